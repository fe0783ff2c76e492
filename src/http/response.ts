// What `[http]` does to a response: it adds the request's id, unless the program sets that header itself, and may count
// the body. The id is added as the headers go out, because Node treats those given to `writeHead` differently once any
// has been set.
import type { ServerResponse } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import { wrapMethod } from "../util/wrap-method.js";
import { LoggedExchange } from "./logged-exchange.js";

/** `holder` is a response, or the prototype of all. Returns a function that undoes this. */
export function setIdOnResponses(holder: object): () => void {
  return wrapMethod(
    holder,
    "writeHead",
    (base) =>
      function (...args) {
        const exchange = LoggedExchange.of(this);
        if (!exchange?.idHeader) return base.writeHead.apply(this, args);
        const at = typeof args[1] === "string" || args[2] !== undefined ? 2 : 1;
        const isSet = (this as ServerResponse).hasHeader(exchange.idHeader);
        if (isSet) noteOwnId(exchange, (this as ServerResponse).getHeader(exchange.idHeader));
        args[at] = withId(args[at], exchange, isSet);
        return base.writeHead.apply(this, args);
      },
  );
}

/** Lets a handler read the id with `getHeader`, and add to or remove that header as if we had not set it. */
export function showIdOnResponses(holder: object): () => void {
  const concerned = (response: object, name: unknown): LoggedExchange | undefined => {
    const exchange = LoggedExchange.of(response);
    return exchange?.idHeader && isHeader(name, exchange.idHeader) ? exchange : undefined;
  };
  const undos = [
    wrapMethod(
      holder,
      "getHeader",
      (base) =>
        function (name) {
          return base.getHeader.call(this, name) ?? concerned(this, name)?.id;
        },
    ),
    // To append, Express reads the header and sets it to a list.
    wrapMethod(
      holder,
      "setHeader",
      (base) =>
        function (name, value) {
          const id =
            Array.isArray(value) &&
            value.length > 1 &&
            !(this as ServerResponse).hasHeader(String(name)) &&
            concerned(this, name)?.id;
          const isAppended = id && (value as unknown[])[0] === id;
          return base.setHeader.call(this, name, isAppended ? (value as unknown[]).slice(1) : value);
        },
    ),
    wrapMethod(
      holder,
      "removeHeader",
      (base) =>
        function (name) {
          const exchange = concerned(this, name);
          if (exchange) exchange.idHeader = "";
          return base.removeHeader.call(this, name);
        },
    ),
  ];
  return () => {
    for (const undo of undos) undo();
  };
}

export function setIdOnStream(stream: ServerHttp2Stream, exchange: LoggedExchange): void {
  if (!exchange.idHeader) return;
  for (const [name, at] of Object.entries({ respond: 0, respondWithFile: 1, respondWithFD: 1 })) {
    wrapMethod(stream, name, (base) => (...args) => {
      if (exchange.idHeader) args[at] = withId(args[at], exchange, false);
      return base[name].apply(stream, args);
    });
  }
}

/** Call it before the handler, so that what compresses the body comes before the count. */
export function countBytes(response: object, exchange: LoggedExchange): void {
  exchange.bytes = 0;
  for (const name of ["write", "end"]) {
    wrapMethod(
      response,
      name,
      (base) =>
        function (...args) {
          const [chunk, encoding] = args;
          const isCounted =
            (typeof chunk === "string" || ArrayBuffer.isView(chunk)) && !(this as ServerResponse).writableEnded;
          const result = base[name].apply(this, args);
          if (isCounted)
            exchange.bytes =
              (exchange.bytes ?? 0) +
              Buffer.byteLength(chunk as string, typeof encoding === "string" ? (encoding as BufferEncoding) : "utf8");
          return result;
        },
    );
  }
}

/** Headers come as an object, as `[name, value, …]` or as `[[name, value], …]`, and keep their form. */
function withId(headers: unknown, exchange: LoggedExchange, isSet: boolean): unknown {
  const { idHeader, id } = exchange;
  if (headers === undefined) return isSet ? headers : { [idHeader]: id };
  const isList = Array.isArray(headers);
  const isPairs = isList && Array.isArray(headers[0]);
  const flat: unknown[] = isPairs
    ? headers.flatMap((it) => [it?.[0], it?.[1]])
    : isList
      ? headers
      : Object.keys(headers ?? {});
  const at = flat.findIndex((it, i) => (!isList || i % 2 === 0) && isHeader(it, idHeader));
  if (at >= 0) noteOwnId(exchange, isList ? flat[at + 1] : Reflect.get(headers as object, flat[at] as string));
  if (at >= 0 || isSet) return headers;
  return isPairs
    ? [...headers, [idHeader, id]]
    : isList
      ? [...headers, idHeader, id]
      : { ...(headers as object), [idHeader]: id };
}

export function noteOwnId(exchange: LoggedExchange, value: unknown): void {
  exchange.responseId = String(value) === exchange.id ? undefined : String(value);
}

function isHeader(name: unknown, inLowerCase: string): boolean {
  return typeof name === "string" && name.length === inLowerCase.length && name.toLowerCase() === inLowerCase;
}
