// JSON lines as the Rust crates write them. This file has the `json` formatter, and detailed.ts the format of the
// `json` layer. Both write values through encoding.ts.

import { copyBytes, type Line } from "../../core/line.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Event, SpanData, SpanPhase } from "../../interop.js";
import { type Piece, piece, writePiece } from "../bytes.js";
import { type Format, type FormatOptions, parentIdOf, threadOf } from "../format.js";
import type { Planner } from "../plan.js";
import {
  CLOSE_LIST,
  CLOSE_OBJECT,
  COMMA,
  closeWith,
  jsonKey,
  membersBeside,
  NEWLINE,
  OPEN_OBJECT,
  Opening,
  writeId,
  writeValue,
} from "./encoding.js";

const [MESSAGE, TARGET, NAME, SPAN, TRACE_ID, SPAN_ID, PARENT_ID] = [
  "message",
  "target",
  "name",
  "span",
  "trace_id",
  "span_id",
  "parent_span_id",
].map(jsonKey);
const [FILE, LINE, THREAD_NAME, THREAD_ID]: Piece[] = ["filename", "line_number", "threadName", "threadId"].map(
  jsonKey,
);
const SPANS = piece('"spans":[');
const SPAN_FIELDS = membersBeside(["name"], true);

/** `formatter = "json"` of the `fmt` layer. */
export class JsonFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly options: FormatOptions;

  private readonly opening: Opening;
  private readonly fieldsAlone: Planner;
  private readonly fieldsAfterMessage: Planner;

  constructor(options: FormatOptions) {
    this.options = options;
    this.locatesEvents = options.file || options.line;

    const flattens = options.json_flatten_event;
    this.opening = new Opening(
      options.time ? options.timezone : undefined,
      options.level,
      flattens ? "" : '"fields":{',
    );
    const taken = flattens ? lineKeys(options) : [];
    this.fieldsAlone = membersBeside(taken);
    this.fieldsAfterMessage = membersBeside(["message", ...taken]);
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { options } = this;
    const { message, location, span } = event;
    this.opening.write(line, event.time, event.level);
    if (message !== undefined) writeValue(line, message, MESSAGE);
    (message === undefined ? this.fieldsAlone : this.fieldsAfterMessage).write(line, event.fields);
    if (!options.json_flatten_event) closeWith(line, CLOSE_OBJECT, COMMA);
    if (options.target) writeValue(line, event.target, TARGET);
    if (location !== undefined) {
      if (options.file) writeValue(line, location.file, FILE);
      if (options.line) writeValue(line, location.line, LINE);
    }
    if (spans.length > 0) this.writeSpans(line, spans, phase);
    if (options.thread_names) writeValue(line, threadOf(event).name, THREAD_NAME);
    if (options.thread_ids) writeValue(line, `ThreadId(${threadOf(event).id})`, THREAD_ID);
    if (options.trace_ids && span !== undefined) {
      writeId(line, traceIdOf(span), TRACE_ID);
      writeId(line, spanIdOf(span), SPAN_ID);
      const parentId = parentIdOf(spans, phase);
      if (parentId) writeId(line, parentId, PARENT_ID);
    }
    closeWith(line, CLOSE_OBJECT, NEWLINE);
  }

  /** The innermost span usually comes twice, and the second is a copy of the first's bytes. */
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
    // The list has only the spans that are entered.
    if (phase === undefined || phase === "enter") {
      if (size === 0) writeSpan(line, spans[last]);
      line.reserve(size);
      copyBytes(line.view, line.start + start, line.view, line.end, size);
      line.end += size;
    }
    closeWith(line, CLOSE_LIST, COMMA);
  }
}

/** What a flattened field may not be called, whether or not its own line has such a member. */
function lineKeys({ file, line, thread_names, thread_ids, trace_ids }: FormatOptions): string[] {
  const optional = { filename: file, line_number: line, threadName: thread_names, threadId: thread_ids };
  const switched = Object.entries({ ...optional, trace_id: trace_ids, span_id: trace_ids }).filter(([, on]) => on);
  return ["timestamp", "level", "target", "span", "spans", ...switched.map(([key]) => key)];
}

/** A span's fields sorted by key, then its name. */
function writeSpan(line: Line, { fields, name }: SpanData): void {
  line.byte(OPEN_OBJECT);
  SPAN_FIELDS.writeLasting(line, fields);
  writeValue(line, name, NAME);
  closeWith(line, CLOSE_OBJECT, COMMA);
}
