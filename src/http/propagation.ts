// W3C Trace Context, as it comes with a request and goes with a call.

import { root } from "../core/root.js";
import { enclosingSpan } from "../core/span/context.js";
import { cleanTraceState } from "../core/span/trace.js";
import type { MiddlewareOptions, SpanData } from "../interop.js";
import type { Span } from "../types.js";
import type { Incoming } from "./exchange.js";

/** The `parent` option for a request's span. */
export function parentOf(incoming: Incoming, options: MiddlewareOptions, trustsHeader: boolean): Span | string | null {
  if (options.parent) return options.parent();
  // Our own current span is left over from whatever started the server. An OpenTelemetry SDK's belongs to this request.
  const foreign = root.traceContext && root.spans.run(undefined, enclosingSpan);
  return foreign ?? (trustsHeader ? incoming.header("traceparent") : undefined) ?? null;
}

/** Keeps the request's `tracestate`, if the span continues the request's `traceparent`. */
export function keepTraceState(span: SpanData, { header }: Incoming): void {
  if (span.trace.remoteParent && header("traceparent")?.includes(span.traceId))
    span.trace.state = cleanTraceState(header("tracestate") ?? "");
}

export function outgoingHeaders(span: SpanData): Record<string, string> {
  const traceparent = root.dispatcher.traceparentOf?.(span) ?? span.traceparent;
  return span.trace.state ? { traceparent, tracestate: span.trace.state } : { traceparent };
}
