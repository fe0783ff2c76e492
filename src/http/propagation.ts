// W3C Trace Context, as it comes with a request and goes with a call.

import { root } from "../core/root.js";
import { cleanTraceState } from "../core/span/trace.js";
import type { SpanData } from "../interop.js";

export function outgoingHeaders(span: SpanData): Record<string, string> {
  const traceparent = root.dispatcher.traceparentOf?.(span) ?? span.traceparent;
  return span.trace.state ? { traceparent, tracestate: span.trace.state } : { traceparent };
}

/** Keeps the `tracestate` of a request, if its span continues the `traceparent` beside that. */
export function keepTraceState(span: SpanData, header: (name: string) => string | undefined): void {
  if (span.trace.remoteParent && header("traceparent")?.includes(span.traceId))
    span.trace.state = cleanTraceState(header("tracestate") ?? "");
}
