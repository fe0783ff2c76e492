// W3C Trace Context, as it comes with a request and goes with a call.

import * as platform from "#platform";
import { root } from "../core/root.js";
import { enclosingSpan } from "../core/span/context.js";
import { cleanTraceState } from "../core/span/trace.js";
import type { ActiveSpan, MiddlewareOptions, SpanData } from "../interop.js";
import type { Span } from "../types.js";
import type { Incoming } from "./exchange.js";

/** Whether OTEL_PROPAGATORS leaves these headers on. */
export function isPropagated(format: "tracecontext" | "baggage"): boolean {
  return (
    !platform.env("OTEL_PROPAGATORS")?.trim() ||
    new RegExp(`\\b${format}\\b`, "i").test(platform.env("OTEL_PROPAGATORS") as string)
  );
}

/** The span of an OpenTelemetry SDK that the running code is in. */
export function foreignParent(): ActiveSpan | undefined {
  // Our own current span is left over from whatever started the server.
  return root.traceContext && root.spans.run(undefined, enclosingSpan);
}

/** The `parent` option for a request's span. */
export function parentOf(incoming: Incoming, options: MiddlewareOptions, trustsHeader: boolean): Span | string | null {
  if (options.parent) return options.parent();
  const header = trustsHeader ? incoming.header("traceparent") : undefined;
  return foreignParent() ?? (header !== undefined && isPropagated("tracecontext") ? header : null);
}

/** Keeps the request's `tracestate`, if the span continues the request's `traceparent`. */
export function keepTraceState(span: SpanData, incoming: Incoming): void {
  if (span.trace.remoteParent && incoming.header("traceparent")?.includes(span.traceId))
    span.trace.state = cleanTraceState(incoming.header("tracestate") ?? "");
}

export function outgoingHeaders(span: SpanData): Record<string, string> {
  const traceparent = root.dispatcher.traceparentOf?.(span) ?? span.traceparent;
  const { state: tracestate } = span.trace;
  const baggage = root.baggage?.();
  return {
    ...(isPropagated("tracecontext") && { traceparent, ...(tracestate && { tracestate }) }),
    ...(baggage && isPropagated("baggage") && { baggage }),
  };
}
