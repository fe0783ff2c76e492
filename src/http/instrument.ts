// `[http]`: spans for the requests that a program serves and the calls that it makes, with no code of its own.
// servers.ts finds the requests, and clients.ts the calls, mostly through Node's diagnostics channels. Only a
// configuration that has the table runs any of this.

import { root } from "../core/root.js";
import type { MiddlewareOptions } from "../interop.js";
import { quietly } from "../util/index.js";
import { followFetch, fromFetch, type NodeRequest, type NodeResponse, runNext } from "./follow.js";
import { LoggedExchange } from "./logged-exchange.js";
import { noteOwnId } from "./response.js";
import { followRequest } from "./servers.js";
import type { CurrentSettings, Settings } from "./settings.js";

export { traceFetchCalls } from "./fetch-calls.js";
export { traceNodeCalls } from "./node-calls.js";
export { traceServers } from "./servers.js";
export { settingsFrom } from "./settings.js";

/** Makes `traceRequests` and `traceHandler` obey the table. Returns a function that undoes this. */
export function directMiddleware(current: CurrentSettings): () => void {
  root.http = {
    serve(request, response, next, options) {
      const settings = current();
      if (!settings) return next();
      return runNext(followRequest(request as NodeRequest, response as NodeResponse, settings, options), next);
    },
    requestId: () => LoggedExchange.current()?.id,
    get hasAccessLog() {
      return current()?.access_log;
    },
    serveFetch: (request, next, options) => serveFetch(request as Request, next, current(), options),
  };
  return () => {
    root.http = undefined;
  };
}

async function serveFetch<T>(
  request: Request,
  next: () => T,
  settings: Settings | undefined,
  options: MiddlewareOptions,
): Promise<Awaited<T>> {
  // Under a Node server, the request has its exchange already.
  const outer = settings && LoggedExchange.current();
  if (outer || !settings) {
    try {
      return await next();
    } catch (error) {
      outer?.fail(error);
      throw error;
    }
  }
  const exchange = new LoggedExchange(fromFetch(request), settings, options);
  return await followFetch(exchange, request, async () => {
    const response = await next();
    const { idHeader, id } = exchange;
    const headers = (response as Partial<Response> | undefined)?.headers;
    // The headers of a response that came from `fetch` cannot be changed.
    if (idHeader)
      quietly(() => (headers?.has(idHeader) ? noteOwnId(exchange, headers.get(idHeader)) : headers?.set(idHeader, id)));
    if (settings.include.includes("bytes"))
      exchange.bytes = Number(headers?.get("content-length") ?? Number.NaN) || undefined;
    return response;
  });
}
