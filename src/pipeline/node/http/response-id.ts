// Puts a request's id on its response, unless the program sets that header itself. It is added as the headers go out:
// once one has been set, Node treats those given to `writeHead` differently, and the program would see it as its own.

import type { ServerResponse } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { Exchange } from "./exchange.js";

export function setIdOnResponse(response: ServerResponse, exchange: Exchange): void {
  if (!exchange.idHeader) return;
  const writeHead = response.writeHead as (...args: unknown[]) => ServerResponse;
  response.writeHead = function (this: ServerResponse, status: number, second?: unknown, third?: unknown) {
    if (this.hasHeader(exchange.idHeader)) return writeHead.call(this, status, second, third);
    if (typeof second === "string") return writeHead.call(this, status, second, withId(third, exchange));
    return writeHead.call(this, status, withId(third ?? second, exchange));
  };
}

export function setIdOnStream(stream: ServerHttp2Stream, exchange: Exchange): void {
  if (!exchange.idHeader) return;
  wrap(stream, "respond", ([headers, ...rest]) => [withId(headers, exchange), ...rest]);
  for (const name of ["respondWithFile", "respondWithFD"])
    wrap(stream, name, ([file, headers, ...rest]) => [file, withId(headers, exchange), ...rest]);
}

/** Headers come as an object, as `[name, value, …]` or as `[[name, value], …]`, and keep their form. */
function withId(headers: unknown, { idHeader, id }: Exchange): unknown {
  if (headers === undefined) {
    const own: Record<string, string> = {};
    own[idHeader] = id;
    return own;
  }
  const isOurs = (name: unknown): boolean => typeof name === "string" && name.toLowerCase() === idHeader;
  if (!Array.isArray(headers))
    return Object.keys(headers ?? {}).some(isOurs) ? headers : { ...(headers as object), [idHeader]: id };
  if (Array.isArray(headers[0]))
    return headers.some((pair) => isOurs(pair?.[0])) ? headers : [...headers, [idHeader, id]];
  return headers.some((it, i) => i % 2 === 0 && isOurs(it)) ? headers : [...headers, idHeader, id];
}

function wrap(object: object, name: string, change: (args: unknown[]) => unknown[]): void {
  const original = Reflect.get(object, name) as (...args: unknown[]) => unknown;
  Reflect.set(object, name, function (this: unknown, ...args: unknown[]): unknown {
    return original.apply(this, change(args));
  });
}
