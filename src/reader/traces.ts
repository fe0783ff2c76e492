// Gathers lines into traces. span-tracker.ts has to guess a span's parent as its first line comes, and this file puts
// that right once a later line has the parent's id. tree.ts then orders one trace.

import { ERROR, OFF } from "../core/levels.js";
import type { PassiveSpan } from "../core/span/passive.js";
import type { Entries, Value } from "../interop.js";
import { errorIn, type Request, readerOf, requestOf } from "./fields.js";
import type { Item } from "./index.js";
import { REQUEST_ID, type Replayed, SpanTracker } from "./span-tracker.js";

export interface TracedLine {
  /** Its place in the log. */
  number: number;
  /** What wrote it: the name of its container or of its file. */
  service: string;
  /** A stray has only a text. */
  text: string | undefined;
  replayed: Replayed | undefined;
  span: TracedSpan | undefined;
}

export interface TracedSpan {
  name: string;
  /** Among the lines that name it. */
  first: TracedLine;
  lastTime: number;
  fields: Entries;
  id: string | undefined;
  parentId: string | undefined;
  /** Its parent by the lists of spans on lines, or else by their request's id. */
  likelyParent: TracedSpan | undefined;
  requestId: Value | undefined;
  /** From its access line or its `close` line, which has this number. */
  timing: { end: number; duration: number; number: number } | undefined;
  request: Request | undefined;
  isClosed: boolean;
  hasFailed: boolean;
}

const requestIdOf = readerOf(REQUEST_ID);

/** The lines of one trace id, or else of one outermost span. Any other line is a trace by itself. */
export class Trace {
  readonly key: string;
  readonly lines: TracedLine[] = [];
  /** By id, or by the tracker's object for one that has none. */
  readonly spans = new Map<string | PassiveSpan, TracedSpan>();
  events = 0;
  /** The most severe of its events', or ERROR if a span has failed. OFF if it has neither. */
  level = OFF;
  /** `NaN` if no line has a time. */
  start = Number.NaN;
  end = Number.NaN;
  /** The span that stands for it: its longest request, or else its longest span. */
  main: TracedSpan | undefined = undefined;

  constructor(key: string) {
    this.key = key;
  }

  get duration(): number {
    return this.main?.request?.duration ?? Math.max(this.main?.timing?.duration ?? 0, this.end - this.start || 0);
  }

  add(line: TracedLine): void {
    this.lines.push(line);
    const { replayed } = line;
    if (!replayed?.phase) this.events++;
    if (!replayed) return;
    const { event, spans, phase, logged } = replayed;
    for (const it of spans) line.span = this.spanFor(it, line, line.span);
    const { span } = line;
    if (!phase) this.noteLevel(event.level);
    this.noteTime(event.time);
    if (!span) return;
    span.requestId ??= requestIdOf(replayed);
    span.parentId ??= logged.parentId;
    const request = requestOf(replayed);
    span.request ??= request;
    span.isClosed ||= phase === "close";
    if (request || (phase === "close" && !span.request))
      span.timing = { end: event.time, duration: request?.duration ?? event.span?.duration ?? 0, number: line.number };
    if (request && !logged.spans.at(-1)?.fields) span.fields = event.fields;
    span.hasFailed ||= request ? event.level === ERROR : phase === "close" && errorIn(replayed) !== undefined;
    if (span.hasFailed) this.noteLevel(ERROR);
    if (span.timing) this.noteTime(span.timing.end - span.timing.duration);
    if (this.main && rankOf(span) > rankOf(this.main)) this.main = span;
  }

  private spanFor(seen: PassiveSpan, line: TracedLine, parent: TracedSpan | undefined): TracedSpan {
    const { id, name, fields } = seen;
    const span: TracedSpan = (id === undefined ? undefined : this.spans.get(id)) ??
      this.spans.get(seen) ?? {
        name,
        first: line,
        lastTime: Number.NaN,
        fields,
        id,
        parentId: undefined,
        likelyParent: parent,
        requestId: undefined,
        timing: undefined,
        request: undefined,
        isClosed: false,
        hasFailed: false,
      };
    if (id !== undefined && this.spans.get(seen) === span) this.spans.delete(seen);
    this.spans.set(id ?? seen, span);
    span.id = id;
    span.lastTime = line.replayed?.event.time ?? span.lastTime;
    if (!span.isClosed && fields.values.length > 0) span.fields = fields;
    this.main ??= span;
    return span;
  }

  private noteLevel(level: number): void {
    if (this.level === OFF || level < this.level) this.level = level;
  }

  private noteTime(time: number): void {
    if (Number.isNaN(time)) return;
    if (!(this.start <= time)) this.start = time;
    if (!(this.end >= time)) this.end = time;
  }
}

function rankOf({ request, timing }: TracedSpan): number {
  return request ? 2 ** 40 + request.duration : (timing?.duration ?? -1);
}

/** What the lines of one trace have in common; nothing for a line that stands alone. */
export function traceKeyOf({ logged, spans }: Replayed): string | undefined {
  return logged.traceId ?? (spans.length > 0 ? `span-${spans[0].serial}` : undefined);
}

export class Traces {
  /** By key, the oldest first. */
  readonly all = new Map<string, Trace>();
  events = 0;
  private readonly tracker = new SpanTracker();
  private lastTime = Number.NaN;

  /** `number` is the item's place in the log. */
  add({ logged, text, source, input }: Item, number: number): void {
    if (!logged && text.trim() === "") return;
    const replayed = logged && this.tracker.replay(logged, source);
    const key = (replayed && traceKeyOf(replayed)) ?? `line-${number}`;
    const trace = this.all.get(key) ?? new Trace(key);
    this.all.set(key, trace);
    this.events -= trace.events;
    trace.add({ number, service: source ?? input ?? "", text: logged ? undefined : text, replayed, span: undefined });
    this.events += trace.events;
    // A line with no time stays beside the one before it.
    if (Number.isNaN(trace.start)) trace.start = trace.end = this.lastTime;
    this.lastTime = trace.end;
  }

  /** Forgets the lines before this place. A trace that goes on past it is gathered anew from the rest. */
  forgetBefore(number: number): void {
    for (const [key, trace] of this.all) {
      if (trace.lines[0].number >= number) continue;
      const rest = new Trace(key);
      for (const line of trace.lines) if (line.number >= number) rest.add({ ...line, span: undefined });
      this.events += rest.events - trace.events;
      if (rest.lines.length > 0) this.all.set(key, rest);
      else this.all.delete(key);
    }
  }
}
