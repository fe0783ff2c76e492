// Puts a request's id on its response, unless the program sets that header itself. We add it as the headers go out,
// because Node treats the headers given to `writeHead` differently once any has been set.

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
        if (!exchange?.idHeader || (this as ServerResponse).hasHeader(exchange.idHeader))
          return base.writeHead.apply(this, args);
        if (typeof args[1] === "string") return base.writeHead.call(this, args[0], args[1], withId(args[2], exchange));
        return base.writeHead.call(this, args[0], withId(args[2] ?? args[1], exchange));
      },
  );
}

/** Lets a handler read the id with `getHeader`. It takes and returns what `setIdOnResponses` does. */
export function showIdOnResponses(holder: object): () => void {
  return wrapMethod(
    holder,
    "getHeader",
    (base) =>
      function (name) {
        const exchange = LoggedExchange.of(this);
        const isId = exchange?.idHeader && isHeader(name, exchange.idHeader);
        return base.getHeader.call(this, name) ?? (isId ? exchange.id : undefined);
      },
  );
}

export function setIdOnStream(stream: ServerHttp2Stream, exchange: LoggedExchange): void {
  if (!exchange.idHeader) return;
  for (const [name, at] of Object.entries({ respond: 0, respondWithFile: 1, respondWithFD: 1 })) {
    wrapMethod(stream, name, (base) => (...args) => {
      args[at] = withId(args[at], exchange);
      return base[name].apply(stream, args);
    });
  }
}

/** Headers come as an object, as `[name, value, …]` or as `[[name, value], …]`, and keep their form. */
function withId(headers: unknown, { idHeader, id }: LoggedExchange): unknown {
  if (headers === undefined) return { [idHeader]: id };
  const isOurs = (name: unknown): boolean => isHeader(name, idHeader);
  if (!Array.isArray(headers))
    return Object.keys(headers ?? {}).some(isOurs) ? headers : { ...(headers as object), [idHeader]: id };
  if (Array.isArray(headers[0]))
    return headers.some((pair) => isOurs(pair?.[0])) ? headers : [...headers, [idHeader, id]];
  return headers.some((it, i) => i % 2 === 0 && isOurs(it)) ? headers : [...headers, idHeader, id];
}

function isHeader(name: unknown, inLowerCase: string): boolean {
  return typeof name === "string" && name.toLowerCase() === inLowerCase;
}
