// One span, as OTLP's protobuf has it from its name on.

import type { Line } from "../core/line.js";
import { SPAN_KINDS } from "../core/span/passive.js";
import type { SpanData, SpanDetails } from "../interop.js";
import { entries, filterEntries, isEntries, valueAt } from "../values/index.js";
import { writeAttributes } from "./attributes.js";
import { adding, attributesOf, errorType, exceptionOf, spanName, withException } from "./conventions.js";
import { LINK, SPAN, SPAN_EVENT, STATUS } from "./messages.js";
import { begin, end, writeId, writeInteger, writeString, writeTime } from "./protobuf.js";

const STATUS_ERROR = 2;

/** `longest` is the most characters of a string among its attributes. */
export function writeSpan(line: Line, span: SpanData, longest: number): void {
  const { exactStart, duration = 0, fields, details } = span;
  const kind = span.kind ?? (span.serves ? "server" : undefined);
  writeString(line, SPAN.name, spanName(span));
  writeInteger(line, SPAN.kind, kind === undefined ? 1 : Math.max(SPAN_KINDS.indexOf(kind), 0) + 1);
  writeTime(line, SPAN.startTimeUnixNano, exactStart);
  writeTime(line, SPAN.endTimeUnixNano, exactStart, duration);
  const failure = details?.isFromApi ? undefined : errorType(span);
  const error = failure !== undefined && span.failed ? (valueAt(fields, "error") ?? undefined) : undefined;
  const thrown = typeof error === "boolean" ? undefined : error;
  let attributes = details?.hasAddedError ? filterEntries(fields, (key) => key !== "error") : attributesOf(span);
  if (!details?.isFromApi) attributes = withException(attributes, thrown === undefined);
  if (failure !== undefined) attributes = adding(attributes, entries(["error.type"], [failure]));
  writeAttributes(line, SPAN.attributes, attributes, longest);
  if (details) for (const event of details.events) writeEvent(line, event, longest);
  if (thrown !== undefined)
    writeEvent(line, { name: "exception", time: exactStart, fields: exceptionOf(thrown) }, longest, duration);
  if (details) for (const link of details.links) writeLink(line, link, longest);
  const status = begin(line, SPAN.status);
  const code = details?.status?.code ?? (failure === undefined ? undefined : STATUS_ERROR);
  const message = details?.status?.message ?? (isEntries(thrown) ? valueAt(thrown, "message") : thrown);
  if (code !== undefined) writeInteger(line, STATUS.code, code);
  if (code === STATUS_ERROR && typeof message === "string") writeString(line, STATUS.message, message);
  end(line, status);
}

function writeEvent(
  line: Line,
  { name, time, fields }: SpanDetails["events"][number],
  longest: number,
  later = 0,
): void {
  const event = begin(line, SPAN.events);
  writeTime(line, SPAN_EVENT.timeUnixNano, time, later);
  writeString(line, SPAN_EVENT.name, name);
  writeAttributes(line, SPAN_EVENT.attributes, fields, longest);
  end(line, event);
}

function writeLink(
  line: Line,
  { traceId, spanId, state, fields }: SpanDetails["links"][number],
  longest: number,
): void {
  const link = begin(line, SPAN.links);
  writeId(line, LINK.traceId, traceId);
  writeId(line, LINK.spanId, spanId);
  if (state) writeString(line, LINK.traceState, state);
  writeAttributes(line, LINK.attributes, fields, longest);
  end(line, link);
}
