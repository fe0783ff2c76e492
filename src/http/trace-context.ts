import type { IncomingMessage, ServerResponse } from "node:http";
import type { Level, Logger, Span } from "../core/api.js";
import { logger } from "../core/logger.js";
import { root } from "../core/root.js";
import { enclosingSpan, type SpanRecord } from "../core/span.js";
import { cleanTraceState } from "../core/trace.js";

export interface TraceOptions<Incoming> {
  /**
   * Gives the request's parent: a `traceparent`, a span, or nothing for a new trace. Default: its `traceparent` header.
   * A service that faces the public may not want callers to choose its trace ids.
   */
  extract?(request: Incoming): Span | string | null | undefined;
  /** Default: one with the target `http`. */
  logger?: Logger;
  /** Default: `info`. */
  level?: Level;
}

/** The parts of a Fetch `Request` that are used. */
export interface FetchRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: { get(name: string): string | null };
  readonly signal?: AbortSignal;
}

interface Facts {
  method: string | undefined;
  url: string;
  header(name: string): string | undefined;
}

/** Middleware that puts each request in a span, from here until its response is finished or its client has gone. */
export function traceRequests<Incoming extends IncomingMessage = IncomingMessage>(
  options: TraceOptions<Incoming> = {},
): <T>(req: Incoming, res: ServerResponse, next: () => T) => T {
  const open = opener(options);
  return (req, res, next) => {
    const url = (req as { originalUrl?: string }).originalUrl ?? req.url ?? "";
    const span = open(req, { method: req.method, url, header: (name) => req.headers[name]?.toString() });
    // Listeners run in the context of whoever emits, which for a request's body is its connection.
    for (const emitter of [req, res] as NodeJS.EventEmitter[]) {
      const { emit } = emitter;
      emitter.emit = (...args) => root.spans.run(span, () => emit.apply(emitter, args));
    }
    const close = (): void => finish(span, res.headersSent ? res.statusCode : undefined, !res.writableFinished);
    res.once("close", close);
    try {
      return root.spans.run(span, next);
    } catch (error) {
      span.record({ error });
      throw error;
    } finally {
      if (res.closed) close();
    }
  };
}

/** Wraps a Fetch-style handler, so that each request is in a span until it has its response or its client has gone. */
export function traceHandler<Incoming extends FetchRequest, Rest extends unknown[], Result>(
  handler: (request: Incoming, ...rest: Rest) => Result,
  options: TraceOptions<Incoming> = {},
): (request: Incoming, ...rest: Rest) => Promise<Awaited<Result>> {
  const open = opener(options);
  return async function (this: unknown, request, ...rest): Promise<Awaited<Result>> {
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
  if (!span) return {};
  return span.trace.state
    ? { traceparent: span.traceparent, tracestate: span.trace.state }
    : { traceparent: span.traceparent };
}

function opener<Incoming>(options: TraceOptions<Incoming>): (request: Incoming, facts: Facts) => SpanRecord {
  const { extract, level, logger: log = logger("http") } = options;
  return (request, { method, url, header }) => {
    const traceparent = header("traceparent");
    // The current span can only be left over from an earlier request on the connection. An SDK's is this request's.
    const foreign = (): SpanRecord | undefined => root.spans.run(undefined, enclosingSpan);
    const parent = (extract ? extract(request) : (foreign() ?? traceparent)) ?? null;
    const path = url.replace(/^\w+:\/\/[^/?#]*/, "").replace(/[?#].*/s, "") || "/";
    const span = log.startSpan({ name: "request", level, parent }, { method, path }) as SpanRecord;
    if (span.trace.remoteParent && traceparent?.includes(span.traceId))
      span.trace.state = cleanTraceState(header("tracestate") ?? "");
    span.serves = true;
    span.hold(true);
    return span;
  };
}

function finish(span: SpanRecord, status: number | undefined, aborted: boolean): void {
  span.record({ status, aborted: aborted || undefined });
  span.serverError ||= !span.ended && (status ?? 0) >= 500;
  span.end();
}
