import { LEVEL_LABELS } from "../core/levels.js";
import type { Line } from "../core/line.js";
import type { SpanRecord } from "../core/span.js";
import type { Event, SpanPhase } from "../core/stages.js";
import { type Format, type FormatOptions, threadLabels } from "./format.js";
import {
  COMMA,
  closeWith,
  type Piece,
  piece,
  renamed,
  writeAscii,
  writeMember,
  writeMembers,
  writePiece,
  writeString,
} from "./json-encoding.js";
import { Timestamps } from "./timestamps.js";

const LEVELS = LEVEL_LABELS.map((label) => piece(`"level":"${label}",`));
const FIELDS = piece('"fields":{');
const MESSAGE = piece('"message":');
const TARGET = piece('"target":');
const SPAN = piece('"span":');
const SPANS = piece('"spans":[');
const NAME = piece('"name":');

const MESSAGE_KEY = ["message"];
/** What a flattened field may not be called, whether or not this line has such a member. */
const LINE_KEYS = ["timestamp", "level", "target", "span", "spans"];

/** `formatter = "json"` of the `fmt` layer. */
export class JsonFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly options: FormatOptions;
  private readonly timestamps: Timestamps;
  private readonly thread: { name?: string; id?: number };
  private readonly taken: readonly string[] | undefined;
  private readonly takenWithMessage: readonly string[];
  private openedAt = Number.NaN;
  private opening: Piece = piece("{");

  constructor(options: FormatOptions) {
    this.options = options;
    this.locatesEvents = options.file || options.line;
    this.timestamps = new Timestamps(options.timezone === "local");
    this.thread = threadLabels(options);
    const { file, line, thread_names, thread_ids, trace_ids } = options;
    const optional = { filename: file, line_number: line, threadName: thread_names, threadId: thread_ids };
    const switched = Object.entries({ ...optional, trace_id: trace_ids, span_id: trace_ids }).filter(([, on]) => on);
    this.taken = options.json_flatten_event ? [...LINE_KEYS, ...switched.map(([key]) => key)] : undefined;
    this.takenWithMessage = [...MESSAGE_KEY, ...(this.taken ?? [])];
  }

  write(line: Line, event: Event, spans: readonly SpanRecord[], phase?: SpanPhase): void {
    const { options } = this;
    if (options.time && event.time !== this.openedAt) {
      this.openedAt = event.time;
      this.opening = piece(`{"timestamp":"${this.timestamps.text(event.time)}",`);
    }
    writePiece(line, this.opening);
    if (options.level) writePiece(line, LEVELS[event.level]);
    if (!options.json_flatten_event) writePiece(line, FIELDS);
    if (event.message !== undefined) writeText(line, MESSAGE, event.message);
    writeMembers(line, event.fields, event.message === undefined ? this.taken : this.takenWithMessage);
    if (!options.json_flatten_event) closeMember(line, 0x7d);
    if (options.target) writeText(line, TARGET, event.target);
    if (event.location) {
      if (options.file) writeMember(line, "filename", event.location.file);
      if (options.line) writeMember(line, "line_number", event.location.line);
    }
    if (spans.length > 0) this.writeSpans(line, spans, phase);
    if (this.thread.name !== undefined) writeMember(line, "threadName", this.thread.name);
    if (this.thread.id !== undefined) writeMember(line, "threadId", `ThreadId(${this.thread.id})`);
    if (options.trace_ids && event.span) {
      writeAscii(line, `"trace_id":"${event.span.traceId}","span_id":"${event.span.spanId}",`);
    }
    closeWith(line, 0x7d);
    line.byte(0x0a);
  }

  private writeSpans(line: Line, spans: readonly SpanRecord[], phase: SpanPhase | undefined): void {
    if (this.options.json_current_span) {
      writePiece(line, SPAN);
      writeSpan(line, spans[spans.length - 1]);
    }
    if (this.options.json_span_list) {
      const entered = phase === undefined || phase === "enter" ? spans.length : spans.length - 1;
      writePiece(line, SPANS);
      for (let i = 0; i < entered; i++) writeSpan(line, spans[i]);
      closeMember(line, 0x5d);
    }
  }
}

function writeText(line: Line, key: Piece, text: string): void {
  writePiece(line, key);
  writeString(line, text);
  line.byte(COMMA);
}

function closeMember(line: Line, bracket: number): void {
  closeWith(line, bracket);
  line.byte(COMMA);
}

/** Its fields sorted by key, then its name. */
function writeSpan(line: Line, { fields: { keys, values }, name }: SpanRecord): void {
  line.byte(0x7b);
  const order = keys.map((_, i) => i).sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
  for (const i of order) writeMember(line, keys[i] === "name" ? renamed("name", keys) : keys[i], values[i]);
  writeText(line, NAME, name);
  closeMember(line, 0x7d);
}
