// Reads the spans of the `json` formatter and the `json` layer, ours or the Rust crates'.

import type { Entries, SpanPhase } from "../interop.js";
import { NO_FIELDS } from "../values/index.js";
import { levelOf } from "./levels.js";
import type { Logged, LoggedSpan } from "./logged.js";
import { entriesOf, isObject, type Json, parseTime, textOf } from "./values.js";

/** Showing a line takes time and memory by the square of its depth. */
const MAX_SPANS = 128;

export function spansOf(line: Json, message: string | undefined, fields: Entries): Pick<Logged, "spans" | "phase"> {
  const listed = Array.isArray(line.spans) ? withinMaxSpans(line.spans.filter(isObject)) : undefined;
  const current = isObject(line.span) ? line.span : undefined;
  // The `json` layer's `span` has ids and no name.
  if (typeof current?.name !== "string") {
    const isFromLayer = (span: Json): boolean => isObject(span.fields) || "uuid" in span;
    return {
      spans: listed?.map((span) => (isFromLayer(span) ? layerSpan(span) : formatterSpan(span))) ?? [],
      phase: undefined,
    };
  }
  const { keys } = fields.shape;
  const isClose = message === "close" && keys.includes("time.busy");
  const isStep = keys.length === 0 && (message === "new" || message === "enter" || message === "exit");
  const isListed =
    listed !== undefined &&
    listed.length > 0 &&
    (!(isClose || isStep) || JSON.stringify(listed.at(-1)) === JSON.stringify(current));
  // A span's own line leaves it out of the list, except on entering. Otherwise the program has logged that word.
  const phase = isClose || (isStep && (message === "enter" || !isListed)) ? (message as SpanPhase) : undefined;
  return { spans: [...(listed ?? []), ...(isListed && !isClose ? [] : [current])].map(formatterSpan), phase };
}

function withinMaxSpans(spans: Json[]): Json[] {
  if (spans.length <= MAX_SPANS) return spans;
  const mark = { name: `[${spans.length - MAX_SPANS} more spans cut]` };
  return [...spans.slice(0, MAX_SPANS / 2), mark, ...spans.slice(-MAX_SPANS / 2)];
}

function formatterSpan(span: Json): LoggedSpan {
  return {
    name: textOf(span.name) ?? "span",
    fields: entriesOf(
      span,
      Object.keys(span).filter((key) => key !== "name"),
    ),
  };
}

function layerSpan(span: Json): LoggedSpan {
  return {
    name: textOf(span.name) ?? "span",
    fields: isObject(span.fields) ? entriesOf(span.fields) : NO_FIELDS,
    id: textOf(span.uuid),
    level: levelOf(span.level),
    target: textOf(span.target),
    startTime: parseTime(span.timestamp),
  };
}
