// Which spans each branch of a `LiveDispatcher` shows. `index` is that of a branch.
import type { Dispatcher, Entries, SpanData } from "../../interop.js";
import { OFF } from "../levels.js";

/** What the filters make of a span. It is cached on the span, and only a dispatcher's own is ever read. */
export interface Verdict {
  readonly dispatcher: Dispatcher;
  /** The fields that it was reached on; absent if it holds for any. */
  readonly fields: Entries | undefined;
  /** By branch: the scope that the span gives, if the branch has enabled it; else one of the two below. */
  readonly scopes: readonly number[];
}

/** It shows around the events inside it, but has no lines of its own, and lets nothing more through. */
export const CONTEXT = -1;
export const HIDDEN = -2;
export const NO_SPANS: readonly SpanData[] = [];

/** The span's verdict must be up to date. */
export function scopesOf(span: SpanData): readonly number[] {
  return (span.verdict as Verdict).scopes;
}

export function isEnabled(span: SpanData, index: number): boolean {
  return scopesOf(span)[index] >= OFF;
}

export function enabledParent(span: SpanData, index: number): SpanData | undefined {
  let it = span.parent;
  while (it !== undefined && !isEnabled(it, index)) it = it.parent;
  return it;
}

export function shownSpans(innermost: SpanData | undefined, index: number): readonly SpanData[] {
  if (innermost === undefined) return NO_SPANS;
  if (innermost.parent === undefined) return scopesOf(innermost)[index] === HIDDEN ? NO_SPANS : [innermost];
  const spans: SpanData[] = [];
  for (let it: SpanData | undefined = innermost; it; it = it.parent) {
    if (scopesOf(it)[index] !== HIDDEN) spans.push(it);
  }
  return spans.reverse();
}
