// Tracing by hand. While the configuration has `[http]`, requests are handed to `root.http`, which may be another
// copy's.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { logger } from "../core/index.js";
import { root } from "../core/root.js";
import { enclosingSpan } from "../core/span/context.js";
import type { ActiveSpan, MiddlewareOptions } from "../interop.js";
import type { Level, Logger, Span } from "../types.js";
import { Exchange, exchangeOf, type Incoming, pathOf } from "./exchange.js";
import { bindEvents, followFetch, followNode, fromFetch, NodeIncoming, runNext } from "./follow.js";
import { keepTraceState, outgoingHeaders, parentOf } from "./propagation.js";

export interface TraceOptions<Req> {
  /**
   * Gives the request's parent: a `traceparent`, a span, or nothing for a new trace. Default: its `traceparent` header.
   * A service that faces the public may not want callers to choose its trace ids.
   */
  extract?(request: Req): Span | string | string[] | null | undefined;
  /** Default: a logger with the target `http`. */
  logger?: Logger;
  /** Default: `info`. */
  level?: Level;
}

/** Middleware that puts each request in a span, from here until its response is finished or its client has gone. */
export function traceRequests<Req extends IncomingMessage | Http2ServerRequest = IncomingMessage>(
  options: TraceOptions<Req> = {},
): <T>(req: Req | Http2ServerRequest, res: ServerResponse | Http2ServerResponse, next: () => T) => T {
  const { logger: log = logger("http") } = options;
  return (req, res, next) => {
    // An application and one that is mounted in it may both use this middleware.
    const known = exchangeOf(req);
    if (known) return runNext(known, next);
    if (root.http) return root.http.serve(req, res, next, optionsFor(req as Req, options));
    const exchange = open(log, new NodeIncoming(req), optionsFor(req as Req, options));
    for (const emitter of [req, res]) {
      exchange.attachTo(emitter);
      bindEvents(emitter);
    }
    followNode(exchange, req, res);
    return runNext(exchange, next);
  };
}

/** Wraps a Fetch-style handler, so that each request is in a span until it has its response or its client has gone. */
export function traceHandler<Req extends Request, Rest extends unknown[], Result>(
  handler: (request: Req, ...rest: Rest) => Result,
  options: TraceOptions<Req> = {},
): (request: Req, ...rest: Rest) => Promise<Awaited<Result>> {
  const { logger: log = logger("http") } = options;
  return async function (this: unknown, request, ...rest): Promise<Awaited<Result>> {
    const next = (): Result => handler.call(this, request, ...rest);
    if (root.http) return await root.http.serveFetch(request, next, optionsFor(request, options));
    return await followFetch(open(log, fromFetch(request), optionsFor(request, options)), request, next);
  };
}

/** The headers that make an outgoing call part of the current trace; none outside a trace. */
export function traceHeaders(): Record<string, string> {
  const span = enclosingSpan();
  return span ? outgoingHeaders(span) : {};
}

function optionsFor<Req>(request: Req, { extract, level }: TraceOptions<Req>): MiddlewareOptions {
  return { level, parent: extract && (() => asParent(extract(request))) };
}

function asParent(extracted: Span | string | string[] | null | undefined): Span | string | null {
  return Array.isArray(extracted) ? extracted.join() : (extracted ?? null);
}

function open(log: Logger, incoming: Incoming, options: MiddlewareOptions): Exchange {
  const described = { name: "request", level: options.level as Level, parent: parentOf(incoming, options, true) };
  const span = log.startSpan(described, { method: incoming.method, path: pathOf(incoming.url) }) as ActiveSpan;
  keepTraceState(span, incoming);
  span.serves = true;
  return new Exchange(span);
}
