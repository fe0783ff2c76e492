// Which span the running code is in.

import type { ActiveSpan, SpanData } from "../../interop.js";
import type { Span } from "../../types.js";
import { DISPOSE } from "../../util/dispose.js";
import { OFF } from "../levels.js";
import { root } from "../root.js";
import { LiveSpan } from "./index.js";

export const NO_SPAN: Span = Object.freeze({
  traceId: undefined,
  spanId: undefined,
  traceparent: undefined,
  record(): void {},
  get(): void {},
  end(): void {},
  cancel(): void {},
  [DISPOSE](): void {},
  run: <T>(fn: (span: Span) => T): T => root.spans.run(undefined, fn, NO_SPAN),
  bind: LiveSpan.prototype.bind,
});

/** The current span. Outside any, an inert one that stands for what `traceContext` gives, if it gives anything. */
export function enclosingSpan(): ActiveSpan | undefined {
  return root.spans.getStore() ?? (root.traceContext && foreignSpan(root.traceContext));
}

function foreignSpan(traceContext: () => string | undefined): ActiveSpan | undefined {
  // It is taken away for the call, in case it logs.
  root.traceContext = undefined;
  try {
    const traceparent = traceContext();
    const span = typeof traceparent === "string" ? new LiveSpan("", OFF, "", traceparent) : undefined;
    return span?.trace.remoteParent ? span : undefined;
  } catch {
    return undefined;
  } finally {
    root.traceContext = traceContext;
  }
}

/** What a `parent` option stands for: a span, a `traceparent`, or nothing. */
export function resolveParent(option: Span | string | null | undefined): SpanData | string | undefined {
  if (option === undefined) return enclosingSpan();
  if (typeof option === "string") return option;
  return (option as ActiveSpan | null)?.trace ? (option as ActiveSpan) : (option?.traceparent ?? undefined);
}
