// The `otlp` layer turns events and spans into OTLP's protobuf records, with conventions.ts for their names. The writer
// thread makes requests of them, in protobuf or JSON.

import * as platform from "#platform";
import { INFO, LEVEL_LABELS } from "../core/levels.js";
import { Line } from "../core/line.js";
import { spanIdOf, traceIdOf, UNTIMED } from "../core/span/passive.js";
import { isInShare } from "../core/span/trace.js";
import { type Layer, lossNotice, type Writer } from "../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase, Trace, Value } from "../interop.js";
import { entries, merge, NO_FIELDS, valueAt } from "../values/index.js";
import { writeAnyValue, writeAttribute, writeAttributes } from "./attributes.js";
import { httpLabelsOf, spanName, withException } from "./conventions.js";
import { GAUGE_POINT, HISTOGRAM_POINT, ITEMS, LOG_RECORD, RECORD, SPAN } from "./messages.js";
import { begin, end, writeDouble, writeFixed32, writeId, writeInteger, writeString, writeTime } from "./protobuf.js";
import { writeSpan } from "./spans.js";
import type { OtlpSettings, Signal } from "./spec.js";

interface OtlpOptions extends Pick<OtlpSettings, "signals" | "sampler" | "longest"> {
  labels: readonly string[];
  /** The layer that wraps this one has chosen the traces already, so the sampler is not asked. */
  isPresampled: boolean;
}

/** By level. */
const SEVERITIES = [0, 17, 13, 9, 5, 1];
/** Of one request to an ignored path. */
const MOST_HELD = 100;
/** One time for all records, since the queue ends a batch where the time changes. */
const ANY_EVENT = { time: 0, level: INFO };
/** An event's time is in whole milliseconds, so it can miss its span by up to this much. */
const CLOCK_SLACK_MS = 2;
/** A span that has not ended is missed by as long as the program stood still while that read its two clocks. */
const PAUSE_SLACK_MS = 1000;

export class OtlpLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly phases = ["close"] as const;
  readonly exports: Layer["exports"];
  private readonly options: OtlpOptions;
  private readonly writer: Writer;
  private spare: Line | undefined;
  /** The spans inside requests to ignored paths, which are sent only if something there fails. */
  private readonly held = new WeakMap<Trace, (() => void)[]>();

  constructor(options: OtlpOptions, writer: Writer) {
    this.options = options;
    this.writer = writer;
    this.exports = options.signals.includes("traces") ? (span) => this.passesSampler(span) : undefined;
    if (options.signals.includes("logs")) writer.onLoss = (count) => this.sendLog(lossNotice(count), []);
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    const { signals } = this.options;
    if (event.traits?.isAccessLine && event.span) this.release(event.span.trace);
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
    const { trace } = span;
    if (!signals.includes("traces") || trace.cancelled || !(isPresampled || this.passesSampler(span))) return;
    if (trace.isIgnored && !span.failed) {
      this.held.set(trace, [...(this.held.get(trace) ?? []).slice(1 - MOST_HELD), () => this.sendSpan(span, parent)]);
      return;
    }
    if (trace.isIgnored !== undefined) this.release(trace);
    this.sendSpan(span, parent);
  }

  private release(trace: Trace): void {
    if (trace.isIgnored) trace.isIgnored = false;
    for (const send of this.held.get(trace) ?? []) send();
    this.held.delete(trace);
  }

  private passesSampler(span: SpanData): boolean {
    const { ratio, followsParent } = this.options.sampler;
    if (followsParent && (span.trace.remoteParent || !span.trace.sampled)) return span.trace.sampled;
    return ratio === 1 || isInShare(span.traceId, ratio);
  }

  private sendSpan(span: SpanData, parent: SpanData | undefined): void {
    const { trace, target } = span;
    const version = span.details?.tracerVersion;
    const parentId = parent ? spanIdOf(parent) : trace.remoteParent;
    const line = this.startRecord();
    writeString(line, RECORD.item, version ? `${target}\0${version}` : target);
    const item = begin(line, ITEMS);
    this.writeIds(line, SPAN, span);
    if (trace.state !== undefined) writeString(line, SPAN.traceState, trace.state);
    if (parentId !== undefined) writeId(line, SPAN.parentSpanId, parentId);
    writeSpan(line, span, this.options.longest.spans);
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
    const fields = merge(
      spans.reduce((all, it) => merge(all, it.fields), NO_FIELDS),
      withException(event.fields),
    );
    writeAttributes(line, LOG_RECORD.attributes, fields, this.options.longest.logs);
    if (span) this.writeIds(line, LOG_RECORD, span);
    end(line, item);
    this.send(line, "logs");
  }

  private sendDuration(span: SpanData, spans: readonly SpanData[]): void {
    this.sendInSeries(RECORD.duration, span, entries(["span.name"], [spanName(span)]), spans);
    if (span.conventions)
      this.sendInSeries(span.serves ? RECORD.serverDuration : RECORD.clientDuration, span, httpLabelsOf(span), []);
  }

  private sendInSeries(histogram: number, span: SpanData, labels: Entries, spans: readonly SpanData[]): void {
    const line = this.startRecord();
    const series = begin(line, histogram);
    writeAttributes(line, HISTOGRAM_POINT.attributes, labels);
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

/** An event's time, moved into its span if it only just misses it. Gives a time and an offset from that. */
function timeWithin(time: number, span: SpanData | undefined): [number, number] {
  if (!span?.recording) return [time, 0];
  const { exactStart, startedAt, isReplayed } = span;
  const isRunning = startedAt !== UNTIMED && !isReplayed;
  const length = span.duration ?? (isRunning ? platform.monotonic() - startedAt : Number.POSITIVE_INFINITY);
  const offset = Math.min(Math.max(time - exactStart, 0), length);
  const slack = isRunning && span.duration === undefined ? PAUSE_SLACK_MS : CLOCK_SLACK_MS;
  return Math.abs(time - exactStart - offset) <= slack ? [exactStart, offset] : [time, 0];
}
