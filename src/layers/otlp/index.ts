// The `otlp` layer turns events and spans into OTLP's JSON records, with attributes.ts for their values and
// conventions.ts for their names. The writer thread makes requests of them, in JSON or protobuf.

import { platform } from "#platform";
import { INFO, LEVEL_LABELS } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import { UNTIMED } from "../../core/span/record.js";
import { type Layer, lossNotice, type Writer } from "../../core/stages.js";
import type { Entries, Event, SpanPhase, SpanRecord } from "../../interop.js";
import { isEntries, isError, valueAt } from "../../values/index.js";
import { type Kind, nanoseconds, type Signal } from "../../writers/network/otlp-bodies.js";
import { closeWith, writeAscii, writeMember, writeString } from "../formats/json/encoding.js";
import { closeList, closeObject, writeAnyValue, writeAttribute, writeAttributes } from "./attributes.js";
import { errorType, spanName, writeException, writeSpanAttributes } from "./conventions.js";

export interface OtlpOptions {
  signals: readonly Signal[];
  labels: readonly string[];
  /** The share of traces whose spans are sent, unless with `followsParent` a caller's `traceparent` has decided. */
  sampler: { ratio: number; followsParent: boolean };
  /** A `sampling` layer has chosen the traces already. */
  isSampled: boolean;
}

/** By level. */
const SEVERITIES = [0, 17, 13, 9, 5, 1];
const KINDS = ["internal", "server", "client", "producer", "consumer"];
const STATUS_ERROR = 2;
const TAB = 0x09;
/** One time for all records, since the queue ends a batch where the time changes. */
const ANY_EVENT = { time: 0, level: INFO };
/** An event's time is in whole milliseconds, so it can miss its span by up to this much. */
const CLOCK_SLACK_MS = 2;

export class OtlpLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly exports: Layer["exports"];
  private readonly options: OtlpOptions;
  private readonly writer: Writer;
  private spare: Line | undefined;

  constructor(options: OtlpOptions, writer: Writer) {
    this.options = options;
    this.writer = writer;
    this.exports = options.signals.includes("traces") ? (span) => this.isSampled(span) : undefined;
    if (options.signals.includes("logs")) writer.onLoss = (count) => this.log(lossNotice(count), []);
  }

  onEvent(event: Event, spans: readonly SpanRecord[]): void {
    const { signals } = this.options;
    if (signals.includes("logs")) this.log(event, spans);
    if (!signals.includes("metrics")) return;
    const name = valueAt(event.fields, "metric");
    const value = valueAt(event.fields, "value");
    if (typeof name !== "string" || !/^(?:number|bigint)$/.test(typeof value) || !Number.isFinite(Number(value)))
      return;
    const line = this.open("gauge", name);
    writeAscii(line, `"timeUnixNano":"${nanoseconds(event.time)}","asDouble":${Number(value)},"attributes":[`);
    this.writeLabels(line, spans, event.fields);
    closeList(line);
    this.close(line, "metrics");
  }

  onSpan(phase: SpanPhase, spans: readonly SpanRecord[], _time: number, parent: SpanRecord | undefined): void {
    if (phase !== "close") return;
    const span = spans[spans.length - 1];
    const { signals, isSampled } = this.options;
    if (signals.includes("metrics")) this.duration(span, spans);
    if (signals.includes("traces") && (isSampled || this.isSampled(span))) this.span(span, parent);
  }

  /** By the trace's id, so that services with one ratio keep the same traces. */
  private isSampled(span: SpanRecord): boolean {
    const { ratio, followsParent } = this.options.sampler;
    if (followsParent && (span.trace.remoteParent || !span.trace.sampled)) return span.trace.sampled;
    return ratio === 1 || Number.parseInt(span.traceId.slice(-13), 16) / 2 ** 52 < ratio;
  }

  private span(span: SpanRecord, parent: SpanRecord | undefined): void {
    const { exactStart, duration = 0, trace, fields } = span;
    const kind = Math.max(KINDS.indexOf(span.kind ?? (span.serves ? "server" : "")), 0) + 1;
    const end = nanoseconds(exactStart, duration);
    const parentId = parent?.spanId ?? trace.remoteParent;
    const failure = errorType(span);
    const error = span.failed ? (valueAt(fields, "error") ?? undefined) : undefined;
    const line = this.open("span", span.target);
    this.writeIds(line, span);
    if (trace.state !== undefined) writeMember(line, "traceState", trace.state);
    if (parentId !== undefined) writeMember(line, "parentSpanId", parentId);
    writeMember(line, "name", spanName(span));
    writeAscii(
      line,
      `"kind":${kind},"startTimeUnixNano":"${nanoseconds(exactStart)}","endTimeUnixNano":"${end}","attributes":[`,
    );
    writeSpanAttributes(line, span);
    writeException(line, fields.values.find(isError), fields);
    if (!fields.shape.keys.includes("error.type")) writeAttribute(line, "error.type", failure);
    closeList(line);
    if (error !== undefined && typeof error !== "boolean") {
      writeAscii(line, `"events":[{"timeUnixNano":"${end}","name":"exception","attributes":[`);
      writeException(line, error);
      closeList(line);
      closeObject(line);
      closeList(line);
    }
    const message = isEntries(error) ? valueAt(error, "message") : error;
    writeAscii(line, failure === undefined ? '"status":{' : `"status":{"code":${STATUS_ERROR},`);
    if (typeof message === "string") writeMember(line, "message", message);
    closeObject(line);
    this.close(line, "traces");
  }

  private log(event: Event, spans: readonly SpanRecord[]): void {
    const span = spans.at(-1) ?? event.span;
    const time = timeWithin(event.time, span);
    const line = this.open("log", event.target);
    const severity = `"severityNumber":${SEVERITIES[event.level]},"severityText":"${LEVEL_LABELS[event.level]}"`;
    writeAscii(line, `"timeUnixNano":"${time}","observedTimeUnixNano":"${time}",${severity},`);
    if (event.message !== undefined) {
      writeAscii(line, '"body":');
      writeAnyValue(line, event.message);
    }
    writeAscii(line, '"attributes":[');
    writeAttributes(line, event.fields);
    writeException(line, event.fields.values.find(isError), event.fields);
    closeList(line);
    if (span) this.writeIds(line, span);
    this.close(line, "logs");
  }

  private duration(span: SpanRecord, spans: readonly SpanRecord[]): void {
    const line = this.take();
    writeAscii(line, "duration\t[");
    writeAttribute(line, "span.name", spanName(span));
    this.writeLabels(line, spans);
    closeWith(line, 0x5d, TAB);
    writeAscii(line, `${span.duration ?? 0}\n`);
    this.send(line, "metrics");
  }

  private writeIds(line: Line, span: SpanRecord): void {
    writeMember(line, "traceId", span.traceId);
    writeMember(line, "spanId", span.spanId);
    writeMember(line, "flags", Number(this.isSampled(span)) | (span.trace.random ? 2 : 0));
  }

  /** Each label is the event's field of that name, or else the innermost span's. */
  private writeLabels(line: Line, spans: readonly SpanRecord[], own?: Entries): void {
    const sources = [...spans.map((span) => span.fields), ...(own ? [own] : [])];
    for (const key of this.options.labels)
      writeAttribute(
        line,
        key,
        sources.map((fields) => valueAt(fields, key)).findLast((it) => it !== undefined),
      );
  }

  /** Starts a line, up to the first member of its item. */
  private open(kind: Kind, group: string): Line {
    const line = this.take();
    writeAscii(line, `${kind}\t`);
    writeString(line, group);
    writeAscii(line, "\t{");
    return line;
  }

  private close(line: Line, signal: Signal): void {
    closeWith(line, 0x7d, 0x0a);
    this.send(line, signal);
  }

  /**
   * Another record may begin in the middle of one: a notice of loss, or one from a hook that runs when an id is made.
   */
  private take(): Line {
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

/** In nanoseconds. */
function timeWithin(time: number, span: SpanRecord | undefined): string {
  if (!span?.recording) return nanoseconds(time);
  const { exactStart, startedAt, isReplayed } = span;
  const isRunning = startedAt !== UNTIMED && !isReplayed;
  const length = span.duration ?? (isRunning ? platform.monotonic() - startedAt : Number.POSITIVE_INFINITY);
  const offset = Math.min(Math.max(time - exactStart, 0), length);
  return Math.abs(time - exactStart - offset) <= CLOCK_SLACK_MS ? nanoseconds(exactStart, offset) : nanoseconds(time);
}
