import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { logger } from "../core/index.js";
import { root } from "../core/root.js";
import { enclosingSpan } from "../core/span/context.js";
import type { ActiveSpan, MiddlewareOptions } from "../interop.js";
import type { Level, Logger, Span } from "../types.js";
import { keepTraceState, outgoingHeaders } from "./propagation.js";
import { type Emitter, onResponseClosed, pathOf } from "./follow.js";

export interface TraceOptions<Incoming> {
  /**
   * Gives the request's parent: a `traceparent`, a span, or nothing for a new trace. Default: its `traceparent` header.
   * A service that faces the public may not want callers to choose its trace ids.
   */
  extract?(request: Incoming): Span | string | string[] | null | undefined;
  /** Default: one with the target `http`. */
  logger?: Logger;
  /** Default: `info`. */
  level?: Level;
}

interface Facts {
  method: string | undefined;
  url: string;
  header(name: string): string | undefined;
}

/** Middleware that puts each request in a span, from here until its response is finished or its client has gone. */
export function traceRequests<Incoming extends IncomingMessage | Http2ServerRequest = IncomingMessage>(
  options: TraceOptions<Incoming> = {},
): <T>(req: Incoming | Http2ServerRequest, res: ServerResponse | Http2ServerResponse, next: () => T) => T {
  const open = opener(options);
  return <T>(req: Incoming | Http2ServerRequest, res: ServerResponse | Http2ServerResponse, next: () => T): T => {
    if (root.http && !spans.has(req)) return root.http.serve(req, res, next, forTable(options, req as Incoming));
    const url = (req as { originalUrl?: string }).originalUrl ?? req.url ?? "";
    const facts = { method: req.method, url, header: (name: string) => req.headers[name]?.toString() };
    // An application and one that is mounted in it may both use this.
    const span = spans.get(req) ?? follow(open(req as Incoming, facts), req as IncomingMessage, res as ServerResponse);
    const fail = (error: unknown): never => {
      span.record({ error });
      throw error;
    };
    try {
      const result = root.spans.run(span, next);
      return result instanceof Promise ? (result.catch(fail) as T) : result;
    } catch (error) {
      return fail(error);
    }
  };
}

const spans = new WeakMap<object, ActiveSpan>();

function follow(span: ActiveSpan, req: IncomingMessage, res: ServerResponse): ActiveSpan {
  spans.set(req, span);
  // Listeners run in the context of whoever emits, which for a request's body is its connection.
  for (const emitter of [req, res] as NodeJS.EventEmitter[]) {
    const { emit } = emitter;
    emitter.emit = (...args) => root.spans.run(span, () => emit.apply(emitter, args));
  }
  const close = (): void => {
    const aborted = req.httpVersionMajor === 2 ? req.aborted : !res.writableFinished;
    finish(span, res.headersSent ? res.statusCode : undefined, aborted);
  };
  onResponseClosed(res as Emitter, req.httpVersionMajor === 1 ? (req.socket as Emitter) : undefined, close);
  if (res.closed) queueMicrotask(close);
  return span;
}

/** The options as `[http]` takes them. */
function forTable<Incoming>({ extract, level }: TraceOptions<Incoming>, request: Incoming): MiddlewareOptions {
  return { level, parent: extract && (() => parentFrom(extract(request))) };
}

function parentFrom(given: Span | string | string[] | null | undefined): Span | string | null {
  return Array.isArray(given) ? given.join() : (given ?? null);
}

/** Wraps a Fetch-style handler, so that each request is in a span until it has its response or its client has gone. */
export function traceHandler<Incoming extends Request, Rest extends unknown[], Result>(
  handler: (request: Incoming, ...rest: Rest) => Result,
  options: TraceOptions<Incoming> = {},
): (request: Incoming, ...rest: Rest) => Promise<Awaited<Result>> {
  const open = opener(options);
  return async function (this: unknown, request, ...rest): Promise<Awaited<Result>> {
    if (root.http)
      return root.http.serveFetch(request, () => handler.call(this, request, ...rest), forTable(options, request));
    const { method, url, headers, signal } = request;
    const span = open(request, { method, url, header: (name) => headers.get(name) ?? undefined });
    const abort = (): void => finish(span, undefined, true);
    signal?.addEventListener("abort", abort);
    try {
      const response = await root.spans.run(span, () => handler.call(this, request, ...rest));
      finish(span, (response as { status?: number } | undefined)?.status, signal?.aborted === true);
      return response;
    } catch (error) {
      span.record({ error });
      span.end();
      throw error;
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  };
}

/** The headers that make an outgoing call part of the current trace; none outside a trace. */
export function traceHeaders(): Record<string, string> {
  const span = enclosingSpan();
  return span ? outgoingHeaders(span) : {};
}

function opener<Incoming>(options: TraceOptions<Incoming>): (request: Incoming, facts: Facts) => ActiveSpan {
  const { extract, level, logger: log = logger("http") } = options;
  return (request, { method, url, header }) => {
    const traceparent = header("traceparent");
    // The current span can only be left over from an earlier request on the connection. An SDK's is this request's.
    const foreign = (): ActiveSpan | undefined => root.spans.run(undefined, enclosingSpan);
    const parent = parentFrom(extract ? extract(request) : (foreign() ?? traceparent));
    const span = log.startSpan({ name: "request", level, parent }, { method, path: pathOf(url) }) as ActiveSpan;
    keepTraceState(span, header);
    span.serves = true;
    span.hold(true);
    return span;
  };
}

function finish(span: ActiveSpan, status: number | undefined, aborted: boolean): void {
  span.record({ status, aborted: aborted || undefined });
  span.markedFailed ||= !span.ended && (status ?? 0) >= 500;
  span.end();
}
