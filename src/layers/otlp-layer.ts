import { INFO, LEVEL_LABELS } from "../core/levels.js";
import { Line } from "../core/line.js";
import { type Layer, lossNotice, type Writer } from "../core/stages.js";
import type { Entries, Event, SpanPhase, SpanRecord, Value } from "../interop.js";
import { isEntries, isError, valueAt } from "../values/index.js";
import { type Kind, nanoseconds, type Signal } from "../writers/network/otlp-bodies.js";

/** By level. */
const SEVERITIES = [0, 17, 13, 9, 5, 1];
const INTERNAL = 1;
const SERVER = 2;
const STATUS_ERROR = 2;
/** One time for all records, since the queue ends a batch where the time changes. */
const ANY_EVENT = { time: 0, level: INFO };

interface Attribute {
  key: string;
  value: object;
}

/** Turns events and spans into OTLP's JSON records. The writer thread makes requests of them. */
export class OtlpLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  private readonly signals: readonly Signal[];
  private readonly labels: readonly string[];
  private readonly writer: Writer;
  private readonly overridesSampled: boolean;
  private readonly line = new Line();

  /** With `overridesSampled`, spans are sent even if the caller's `traceparent` says that its own are not. */
  constructor(signals: readonly Signal[], labels: readonly string[], writer: Writer, overridesSampled: boolean) {
    this.signals = signals;
    this.labels = labels;
    this.writer = writer;
    this.overridesSampled = overridesSampled;
    if (signals.includes("logs")) writer.onLoss = (count) => this.log(lossNotice(count), [], new Line());
  }

  onEvent(event: Event, spans: readonly SpanRecord[]): void {
    if (this.signals.includes("logs")) this.log(event, spans, this.line);
    if (!this.signals.includes("metrics")) return;
    const name = valueAt(event.fields, "metric");
    const value = valueAt(event.fields, "value");
    if (typeof name !== "string" || (typeof value !== "number" && typeof value !== "bigint")) return;
    const asDouble = Number(value);
    const point = { attributes: this.labelsOf(spans, event.fields), timeUnixNano: nanoseconds(event.time), asDouble };
    if (Number.isFinite(asDouble)) this.put(this.line, "gauge", wellFormed(name), point);
  }

  onSpan(phase: SpanPhase, spans: readonly SpanRecord[], _time: number, parent: SpanRecord | undefined): void {
    if (phase !== "close") return;
    const span = spans[spans.length - 1];
    const { name, exactStart, duration = 0, trace, fields } = span;
    if (this.signals.includes("metrics")) {
      this.put(this.line, "duration", [attribute("span.name", name), ...this.labelsOf(spans)], duration);
    }
    if (!this.signals.includes("traces") || !(trace.sampled || this.overridesSampled)) return;
    const error = valueAt(fields, "error");
    const message = isEntries(error) ? valueAt(error, "message") : error;
    this.put(this.line, "span", wellFormed(span.target), {
      traceId: span.traceId,
      spanId: span.spanId,
      traceState: trace.state,
      parentSpanId: parent?.spanId ?? trace.remoteParent,
      flags: Number(trace.sampled),
      name: wellFormed(name),
      kind: span.serves ? SERVER : INTERNAL,
      startTimeUnixNano: nanoseconds(exactStart),
      endTimeUnixNano: nanoseconds(exactStart, duration),
      attributes: [...attributes(fields), ...exception(fields)],
      status: span.failed
        ? { code: STATUS_ERROR, message: typeof message === "string" ? wellFormed(message) : undefined }
        : {},
    });
  }

  private log(event: Event, spans: readonly SpanRecord[], line: Line): void {
    const span = spans.at(-1) ?? event.span;
    this.put(line, "log", wellFormed(event.target), {
      timeUnixNano: nanoseconds(event.time),
      observedTimeUnixNano: nanoseconds(event.time),
      severityNumber: SEVERITIES[event.level],
      severityText: LEVEL_LABELS[event.level],
      body: event.message === undefined ? undefined : anyValue(event.message),
      attributes: [...attributes(event.fields), ...exception(event.fields)],
      ...(span && { traceId: span.traceId, spanId: span.spanId, flags: Number(span.trace.sampled) }),
    });
  }

  /** Each label is the event's field of that name, or else the innermost span's. */
  private labelsOf(spans: readonly SpanRecord[], own?: Entries): Attribute[] {
    const sources = [...spans.map((span) => span.fields), ...(own ? [own] : [])];
    return this.labels.flatMap((key) => {
      const value = sources.map((fields) => valueAt(fields, key)).findLast((it) => it !== undefined);
      return value === undefined ? [] : attribute(key, value);
    });
  }

  private put(line: Line, kind: Kind, group: unknown, item: unknown): void {
    line.clear();
    // A line must hold no 0x7f: see `copyBytes`.
    line.text(`${kind}\t${JSON.stringify(group)}\t${JSON.stringify(item)}\n`.replaceAll("\x7f", "\\u007f"));
    this.writer.write(line, ANY_EVENT);
  }
}

/** Protobuf's strings are UTF-8, and a receiver may refuse a whole batch for one lone surrogate. */
function wellFormed(text: string): string {
  return text.toWellFormed();
}

function attribute(key: string, value: Value): Attribute {
  return { key: wellFormed(key), value: anyValue(value) };
}

function attributes({ shape, values }: Entries): Attribute[] {
  return shape.keys.map((key, i) => attribute(key, values[i]));
}

/** The first error again, under the names that back ends look for. */
function exception({ shape, values }: Entries): Attribute[] {
  const error = values.find(isError);
  if (!error) return [];
  return Object.entries({ "exception.type": "name", "exception.message": "message", "exception.stacktrace": "stack" })
    .filter(([key, part]) => !shape.keys.includes(key) && valueAt(error, part) !== undefined)
    .map(([key, part]) => attribute(key, valueAt(error, part) as Value));
}

function anyValue(value: Value): object {
  switch (typeof value) {
    case "string":
      return { stringValue: wellFormed(value) };
    case "boolean":
      return { boolValue: value };
    case "bigint":
      return BigInt.asIntN(64, value) === value ? { intValue: String(value) } : { stringValue: String(value) };
    case "number":
      if (Number.isSafeInteger(value)) return { intValue: String(value) };
      return { doubleValue: Number.isFinite(value) ? value : String(value) };
    default:
      if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValue) } };
      return value === null ? {} : { kvlistValue: { values: attributes(value) } };
  }
}
