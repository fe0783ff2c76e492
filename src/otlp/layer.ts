// The `otlp` layer turns events and spans into OTLP's protobuf records, with conventions.ts for their names. The writer
// thread makes requests of them, in protobuf or JSON.

import * as platform from "#platform";
import { INFO, LEVEL_LABELS } from "../core/levels.js";
import { Line } from "../core/line.js";
import { spanIdOf, traceIdOf, UNTIMED } from "../core/span/passive.js";
import { isInShare } from "../core/span/trace.js";
import { type Layer, lossNotice, type Writer } from "../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase, Value } from "../interop.js";
import { isEntries, isError, valueAt } from "../values/index.js";
import { writeAnyValue, writeAttribute, writeAttributes } from "./attributes.js";
import { errorType, spanName, writeException, writeSpanAttributes } from "./conventions.js";
import { GAUGE_POINT, HISTOGRAM_POINT, ITEMS, LOG_RECORD, RECORD, SPAN, SPAN_EVENT, STATUS } from "./messages.js";
import { begin, end, writeDouble, writeFixed32, writeId, writeInteger, writeString, writeTime } from "./protobuf.js";
import type { OtlpSettings, Signal } from "./spec.js";

interface OtlpOptions extends Pick<OtlpSettings, "signals" | "sampler"> {
  labels: readonly string[];
  /** The layer that wraps this one has chosen the traces already, so the sampler is not asked. */
  isPresampled: boolean;
}

/** By level. */
const SEVERITIES = [0, 17, 13, 9, 5, 1];
const KINDS = ["internal", "server", "client", "producer", "consumer"];
const STATUS_ERROR = 2;
/** One time for all records, since the queue ends a batch where the time changes. */
const ANY_EVENT = { time: 0, level: INFO };
/** An event's time is in whole milliseconds, so it can miss its span by up to this much. */
const CLOCK_SLACK_MS = 2;

export class OtlpLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly phases = ["close"] as const;
  readonly exports: Layer["exports"];
  private readonly options: OtlpOptions;
  private readonly writer: Writer;
  private spare: Line | undefined;

  constructor(options: OtlpOptions, writer: Writer) {
    this.options = options;
    this.writer = writer;
    this.exports = options.signals.includes("traces") ? (span) => this.passesSampler(span) : undefined;
    if (options.signals.includes("logs")) writer.onLoss = (count) => this.sendLog(lossNotice(count), []);
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    const { signals } = this.options;
    if (signals.includes("logs")) this.sendLog(event, spans);
    if (!signals.includes("metrics")) return;
    const name = valueAt(event.fields, "metric");
    const value = valueAt(event.fields, "value");
    if (typeof name !== "string" || !/^(?:number|bigint)$/.test(typeof value) || !Number.isFinite(Number(value)))
      return;
    const line = this.startRecord();
    writeString(line, RECORD.gauge, name);
    const point = begin(line, ITEMS);
    writeTime(line, GAUGE_POINT.timeUnixNano, event.time);
    writeDouble(line, GAUGE_POINT.asDouble, Number(value));
    this.writeLabels(line, GAUGE_POINT.attributes, spans, event.fields);
    end(line, point);
    this.send(line, "metrics");
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[], _time: number, parent: SpanData | undefined): void {
    if (phase !== "close") return;
    const span = spans[spans.length - 1];
    const { signals, isPresampled } = this.options;
    if (signals.includes("metrics")) this.sendDuration(span, spans);
    if (signals.includes("traces") && (isPresampled || this.passesSampler(span))) this.sendSpan(span, parent);
  }

  private passesSampler(span: SpanData): boolean {
    const { ratio, followsParent } = this.options.sampler;
    if (followsParent && (span.trace.remoteParent || !span.trace.sampled)) return span.trace.sampled;
    return ratio === 1 || isInShare(span.traceId, ratio);
  }

  private sendSpan(span: SpanData, parent: SpanData | undefined): void {
    const { exactStart, duration = 0, trace, fields } = span;
    const kind = span.kind ?? (span.serves ? "server" : undefined);
    const parentId = parent ? spanIdOf(parent) : trace.remoteParent;
    const line = this.startRecord();
    writeString(line, RECORD.item, span.target);
    const item = begin(line, ITEMS);
    this.writeIds(line, SPAN, span);
    if (trace.state !== undefined) writeString(line, SPAN.traceState, trace.state);
    if (parentId !== undefined) writeId(line, SPAN.parentSpanId, parentId);
    writeString(line, SPAN.name, spanName(span));
    writeInteger(line, SPAN.kind, kind === undefined ? 1 : Math.max(KINDS.indexOf(kind), 0) + 1);
    writeTime(line, SPAN.startTimeUnixNano, exactStart);
    writeTime(line, SPAN.endTimeUnixNano, exactStart, duration);
    writeSpanAttributes(line, span);
    writeException(line, SPAN.attributes, fields.values.find(isError), fields);
    const failure = errorType(span);
    if (failure === undefined) end(line, begin(line, SPAN.status));
    else writeFailure(line, span, failure);
    end(line, item);
    this.send(line, "traces");
  }

  private sendLog(event: Event, spans: readonly SpanData[]): void {
    const span = spans.at(-1) ?? event.span;
    const [time, offset] = timeWithin(event.time, span);
    const line = this.startRecord();
    writeString(line, RECORD.item, event.target);
    const item = begin(line, ITEMS);
    writeTime(line, LOG_RECORD.timeUnixNano, time, offset);
    writeTime(line, LOG_RECORD.observedTimeUnixNano, time, offset);
    writeInteger(line, LOG_RECORD.severityNumber, SEVERITIES[event.level]);
    writeString(line, LOG_RECORD.severityText, LEVEL_LABELS[event.level]);
    if (event.message !== undefined) writeAnyValue(line, LOG_RECORD.body, event.message);
    writeAttributes(line, LOG_RECORD.attributes, event.fields);
    writeException(line, LOG_RECORD.attributes, event.fields.values.find(isError), event.fields);
    if (span) this.writeIds(line, LOG_RECORD, span);
    end(line, item);
    this.send(line, "logs");
  }

  private sendDuration(span: SpanData, spans: readonly SpanData[]): void {
    const line = this.startRecord();
    const series = begin(line, RECORD.duration);
    writeAttribute(line, HISTOGRAM_POINT.attributes, "span.name", spanName(span));
    this.writeLabels(line, HISTOGRAM_POINT.attributes, spans);
    end(line, series);
    writeDouble(line, ITEMS, span.duration ?? 0);
    this.send(line, "metrics");
  }

  private writeIds(line: Line, numbers: typeof SPAN | typeof LOG_RECORD, span: SpanData): void {
    writeId(line, numbers.traceId, traceIdOf(span));
    writeId(line, numbers.spanId, spanIdOf(span));
    writeFixed32(line, numbers.flags, Number(this.passesSampler(span)) | (span.trace.random ? 2 : 0));
  }

  /** Each label is the event's field of that name, or else the innermost span's. */
  private writeLabels(line: Line, field: number, spans: readonly SpanData[], own?: Entries): void {
    const sources = [...spans.map((span) => span.fields), ...(own ? [own] : [])];
    const valueFor = (key: string): Value | undefined =>
      sources.map((it) => valueAt(it, key)).findLast((it) => it !== undefined);
    for (const key of this.options.labels) writeAttribute(line, field, key, valueFor(key));
  }

  /**
   * Another record may begin in the middle of one: a notice of loss, or one from a hook that runs when an id is made.
   */
  private startRecord(): Line {
    const line = this.spare ?? new Line();
    this.spare = undefined;
    line.clear();
    return line;
  }

  private send(line: Line, signal: Signal): void {
    this.writer.write(line, ANY_EVENT, signal);
    this.spare = line;
  }
}

/** Writes the span's last attribute, and then its event and its status. */
function writeFailure(line: Line, { fields, failed, exactStart, duration }: SpanData, type: string): void {
  const error = failed ? (valueAt(fields, "error") ?? undefined) : undefined;
  if (!fields.shape.keys.includes("error.type")) writeAttribute(line, SPAN.attributes, "error.type", type);
  if (error !== undefined && typeof error !== "boolean") {
    const event = begin(line, SPAN.events);
    writeTime(line, SPAN_EVENT.timeUnixNano, exactStart, duration);
    writeString(line, SPAN_EVENT.name, "exception");
    writeException(line, SPAN_EVENT.attributes, error);
    end(line, event);
  }
  const message = isEntries(error) ? valueAt(error, "message") : error;
  const status = begin(line, SPAN.status);
  writeInteger(line, STATUS.code, STATUS_ERROR);
  if (typeof message === "string") writeString(line, STATUS.message, message);
  end(line, status);
}

/** An event's time, moved into its span if it only just misses it. Gives a time and an offset from that. */
function timeWithin(time: number, span: SpanData | undefined): [number, number] {
  if (!span?.recording) return [time, 0];
  const { exactStart, startedAt, isReplayed } = span;
  const isRunning = startedAt !== UNTIMED && !isReplayed;
  const length = span.duration ?? (isRunning ? platform.monotonic() - startedAt : Number.POSITIVE_INFINITY);
  const offset = Math.min(Math.max(time - exactStart, 0), length);
  return Math.abs(time - exactStart - offset) <= CLOCK_SLACK_MS ? [exactStart, offset] : [time, 0];
}
