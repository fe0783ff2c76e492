// Puts a request's id on its response, unless the program sets that header itself, and changes nothing else.

import type { ServerResponse } from "node:http";
import type { Http2ServerResponse, ServerHttp2Stream } from "node:http2";
import type { Exchange } from "./exchange.js";

type Method = (...args: unknown[]) => unknown;

export function setIdOnResponse(response: ServerResponse | Http2ServerResponse, { idHeader, id }: Exchange): void {
  if (!idHeader || response.headersSent || response.hasHeader(idHeader)) return;
  response.setHeader(idHeader, id);
  if ("stream" in response) return;
  // Once a header is set, Node sets those of `writeHead` one by one, which loses repeated ones and refuses pairs.
  wrap(response, "writeHead", (args) => args.map((it) => (Array.isArray(it) ? grouped(it) : it)));
}

export function setIdOnStream(stream: ServerHttp2Stream, { idHeader, id }: Exchange): void {
  const isOurs = (name: unknown): boolean => String(name).toLowerCase() === idHeader;
  const withId = (headers: unknown): unknown => {
    if (Array.isArray(headers))
      return headers.some((it, i) => i % 2 === 0 && isOurs(it)) ? headers : [...headers, idHeader, id];
    return Object.keys(headers ?? {}).some(isOurs) ? headers : { ...(headers as object), [idHeader]: id };
  };
  if (!idHeader) return;
  wrap(stream, "respond", ([headers, ...rest]) => [withId(headers), ...rest]);
  for (const name of ["respondWithFile", "respondWithFD"])
    wrap(stream, name, ([file, headers, ...rest]) => [file, withId(headers), ...rest]);
}

function wrap(object: object, name: string, change: (args: unknown[]) => unknown[]): void {
  const original = Reflect.get(object, name) as Method;
  Reflect.set(object, name, function (this: unknown, ...args: unknown[]): unknown {
    return original.apply(this, change(args));
  });
}

/** From `[name, value, …]` or `[[name, value], …]`. A list that is neither is left for Node to refuse. */
function grouped(list: unknown[]): unknown {
  const flat = Array.isArray(list[0]) ? list.flatMap((pair) => (pair as unknown[]).slice(0, 2)) : list;
  if (flat.length % 2 !== 0) return list;
  const byName = new Map<string, [string, unknown]>();
  for (let i = 0; i < flat.length; i += 2) {
    const name = String(flat[i]);
    const earlier = byName.get(name.toLowerCase());
    byName.set(name.toLowerCase(), earlier ? [earlier[0], [earlier[1], flat[i + 1]].flat()] : [name, flat[i + 1]]);
  }
  return Object.fromEntries(byName.values());
}
