// JSON lines, encoded straight to bytes. This file has the `json` formatter and records.ts the `json` layer. Both write
// values through encoding.ts, and that through ../bytes.ts.

import { copyBytes, type Line } from "../../core/line.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Repeat } from "../../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase } from "../../interop.js";
import { piece, writePiece } from "../bytes.js";
import { SpanCache } from "../caches.js";
import { type Format, type FormatOptions, threadLabels } from "../format.js";
import type { Openings } from "../openings.js";
import { fill, suits, type Template, Templates } from "../templates.js";
import { Timestamps } from "../timestamps.js";
import {
  COMMA,
  closeWith,
  JSON_SYNTAX,
  labelsUnder,
  MESSAGE,
  openingsOf,
  writeId,
  writeMember,
  writeMembers,
  writeValue,
} from "./encoding.js";

const TARGETS = labelsUnder("target");
const NAME = piece('"name":');
const SPAN = piece('"span":');
const SPANS = piece('"spans":[');
const TRACE_ID = piece('"trace_id":');
const SPAN_ID = piece('"span_id":');

const MESSAGE_KEY = ["message"];
const NAME_KEY = ["name"];
/** What a flattened field may not be called, whether or not this line has such a member. */
const LINE_KEYS = ["timestamp", "level", "target", "span", "spans"];

/** `formatter = "json"` of the `fmt` layer. */
export class JsonFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly options: FormatOptions;
  private readonly thread: { name?: string; id?: number };
  private readonly taken: readonly string[] | undefined;
  private readonly takenWithMessage: readonly string[];
  private readonly openings: Openings;
  private readonly bodies = new Templates(JSON_SYNTAX, this.writeBody.bind(this));
  private readonly endings = new SpanCache((line, spans, current) => this.writeEnding(line, spans, current));

  constructor(options: FormatOptions) {
    this.options = options;
    this.locatesEvents = options.file || options.line;
    const times = options.time ? new Timestamps(options.timezone === "local") : undefined;
    this.openings = openingsOf(times, options.level, options.json_flatten_event ? "" : '"fields":{');
    this.thread = threadLabels(options);
    const { file, line, thread_names, thread_ids, trace_ids } = options;
    const optional = { filename: file, line_number: line, threadName: thread_names, threadId: thread_ids };
    const switched = Object.entries({ ...optional, trace_id: trace_ids, span_id: trace_ids }).filter(([, on]) => on);
    this.taken = options.json_flatten_event ? [...LINE_KEYS, ...switched.map(([key]) => key)] : undefined;
    this.takenWithMessage = this.taken ? [...MESSAGE_KEY, ...this.taken] : MESSAGE_KEY;
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { options } = this;
    this.openings.write(line, event.time, event.level);
    this.bodies.write(line, event.message, event.target, event.fields);
    if (event.location) {
      if (options.file) writeMember(line, "filename", event.location.file);
      if (options.line) writeMember(line, "line_number", event.location.line);
    }
    this.finish(line, spans, event.span, phase);
  }

  templateFor({ message, target, fields }: Event, bound: Entries): Template | undefined {
    return this.bodies.lastUsed(message, target, fields, bound);
  }

  writeRepeat(line: Line, repeat: Repeat, spans: readonly SpanData[], template: Template): boolean {
    if (!suits(template, repeat.bound)) return false;
    this.openings.write(line, repeat.time, repeat.level);
    fill(line, template, repeat.bound, repeat.values);
    this.finish(line, spans, repeat.span);
    return true;
  }

  private finish(line: Line, spans: readonly SpanData[], span: SpanData | undefined, phase?: SpanPhase): void {
    if (span !== undefined && phase === undefined) this.endings.write(line, spans, span);
    else this.writeEnding(line, spans, span, phase);
    closeWith(line, 0x7d, 0x0a);
  }

  private writeBody(line: Line, message: string | undefined, target: string, fields: Entries): void {
    if (message !== undefined) writeValue(line, message, MESSAGE);
    writeMembers(line, fields, message === undefined ? this.taken : this.takenWithMessage, false);
    if (!this.options.json_flatten_event) closeWith(line, 0x7d, COMMA);
    if (this.options.target) TARGETS.write(line, target);
  }

  private writeEnding(line: Line, spans: readonly SpanData[], current: SpanData | undefined, phase?: SpanPhase): void {
    if (spans.length > 0) this.writeSpans(line, spans, phase);
    if (this.thread.name !== undefined) writeMember(line, "threadName", this.thread.name);
    if (this.thread.id !== undefined) writeMember(line, "threadId", `ThreadId(${this.thread.id})`);
    if (this.options.trace_ids && current !== undefined) {
      writeId(line, traceIdOf(current), TRACE_ID);
      writeId(line, spanIdOf(current), SPAN_ID);
    }
  }

  private writeSpans(line: Line, spans: readonly SpanData[], phase: SpanPhase | undefined): void {
    const last = spans.length - 1;
    let start = 0;
    let size = 0;
    if (this.options.json_current_span) {
      writePiece(line, SPAN);
      start = line.length;
      writeSpan(line, spans[last]);
      size = line.length - start;
    }
    if (!this.options.json_span_list) return;
    writePiece(line, SPANS);
    for (let i = 0; i < last; i++) writeSpan(line, spans[i]);
    if (phase === undefined || phase === "enter") {
      if (size === 0) writeSpan(line, spans[last]);
      line.reserve(size);
      copyBytes(line.view, line.start + start, line.view, line.end, size);
      line.end += size;
    }
    closeWith(line, 0x5d, COMMA);
  }
}

/** A span's fields sorted by key, then its name. */
const SPAN_OBJECTS = new Templates(JSON_SYNTAX, (line, _, name, fields) => {
  line.byte(0x7b);
  writeMembers(line, fields, NAME_KEY, true);
  writeValue(line, name, NAME);
  closeWith(line, 0x7d, COMMA);
});

function writeSpan(line: Line, { fields, name }: SpanData): void {
  SPAN_OBJECTS.write(line, undefined, name, fields);
}
