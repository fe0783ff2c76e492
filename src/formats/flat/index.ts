// Lines for log back ends, with every field at the top level. A back end is data, in layouts.ts. fields.ts gathers an
// event's fields and keys.ts names them. This file encodes them as JSON, and logfmt.ts as logfmt.

import type { Line } from "../../core/line.js";
import { root } from "../../core/root.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Entries, Event, Location, SpanData, SpanPhase, Value } from "../../interop.js";
import { entries, filterEntries, isError } from "../../values/index.js";
import { appendPiece, type Piece, piece, pieceOf, writePiece } from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import { parentIdOf, threadOf } from "../format.js";
import {
  appendNested,
  appendValue,
  CLOSE_OBJECT,
  closeWith,
  escapeJson,
  jsonKey,
  NEWLINE,
  writeId,
  writeValue,
} from "../json/encoding.js";
import { Planner } from "../plan.js";
import { EPOCH, Timestamps } from "../timestamps.js";
import { textAt, withObjectCauses } from "./errors.js";
import { FlatFields } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";
import { rooms, shortenEntries, shortenText } from "./shorten.js";

export class FlatFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  protected readonly layout: Layout;
  protected readonly options: FormatOptions;
  private readonly fields: FlatFields;
  /** The keys of the parts that are written. */
  private readonly parts: Partial<Record<Part, Piece>>;
  private readonly times: Timestamps | undefined;
  /** By level: the level's member, with the brace if it opens the line. */
  private readonly levels: Piece[];
  private readonly constants: Piece;
  private readonly tracePrefix: string;

  constructor(layout: Layout, options: FormatOptions) {
    this.layout = layout;
    this.options = options;
    this.locatesEvents = options.file || options.line;
    const keys = new LineKeys(layout, options);
    const { time, level } = keys.parts;
    this.fields = new FlatFields(layout, keys, { key: keyPiece, append: appendTyped });
    this.parts = keys.mapParts(keyPiece);
    const time_format = (layout.takesAnyTime ? options.time_format : undefined) ?? (layout.epoch ? EPOCH : "iso");
    const quote = time_format === EPOCH ? "" : '"';
    const opening = time === undefined ? undefined : (layout.epoch ? "" : "{") + keyText(time) + quote;
    this.times = opening === undefined ? undefined : new Timestamps({ ...options, time_format }, opening, `${quote},`);
    const brace = time === undefined || layout.epoch ? "{" : "";
    this.levels = layout.levels.map((it) =>
      piece(level === undefined ? brace : `${brace}${keyText(level)}${JSON.stringify(it)},`),
    );
    this.constants = pieceOf((line) => TYPED_MEMBERS.write(line, keys.constants));
    this.tracePrefix = layout.tracePrefix?.() ?? "";
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { fields, error } = this.fields.of(event, spans, phase);
    const { longestLine, needsMessage } = this.layout;
    const message = event.message ?? textAt(error, "message") ?? (needsMessage ? "" : undefined);
    const start = line.length;
    this.writeParts(line, event, spans, phase, message, fields, error);
    if (longestLine === undefined || line.length - start <= longestLine) return;
    for (const room of rooms(longestLine)) {
      line.end = line.start + start;
      // The line's own fields are the last to go.
      const [own, thrown] = [fields, error].map((it) => it && shortenEntries(it, room, room.bytes));
      this.writeParts(line, event, spans, phase, message && shortenText(message, room), own as Entries, thrown);
      if (line.length - start <= longestLine) return;
    }
  }

  private writeParts(
    line: Line,
    event: Event,
    spans: readonly SpanData[],
    phase: SpanPhase | undefined,
    message: string | undefined,
    fields: Entries,
    error: Entries | undefined,
  ): void {
    const { layout, parts, times } = this;
    if (times !== undefined && !layout.epoch) times.write(line, event.time);
    writePiece(line, this.levels[event.level - 1]);
    if (times !== undefined && layout.epoch) times.write(line, event.time);
    if (message !== undefined && parts.message !== undefined) writeValue(line, message, parts.message);
    writePiece(line, this.constants);
    if (parts.threadName) writeValue(line, threadOf(event).name, parts.threadName);
    if (parts.threadId) writeValue(line, threadOf(event).id, parts.threadId);
    if (parts.target !== undefined) writeValue(line, event.target, parts.target);
    this.fields.planner.write(line, fields);
    if (error !== undefined) {
      const stack = textAt(error, "stack");
      if (parts.error) line.end = appendTyped(line, appendPiece(line, line.end, parts.error), error);
      if (parts.stack && stack) writeValue(line, stack, parts.stack);
    }
    if (event.span !== undefined) this.writeSpan(line, spans, event.span, phase);
    if (event.location !== undefined) this.writeLocation(line, event.location);
    closeWith(line, CLOSE_OBJECT, NEWLINE);
  }

  private writeLocation(line: Line, location: Location): void {
    const { parts, options } = this;
    if (parts.file) writeValue(line, location.file, parts.file);
    if (parts.line) writeValue(line, location.line, parts.line);
    if (!parts.location) return;
    // Google's JSON has every 64-bit number as a string.
    const both = entries(["file", "line"], [location.file, String(location.line)]);
    writeValue(
      line,
      filterEntries(both, (key) => options[key as "file" | "line"]),
      parts.location,
    );
  }

  /** The name is that of the innermost span that the layer shows. The ids are those of the event's own. */
  private writeSpan(line: Line, spans: readonly SpanData[], span: SpanData, phase: SpanPhase | undefined): void {
    const { span: name, traceId, spanId, parentId, sampled } = this.parts;
    if (name && spans.length > 0) writeValue(line, spans[spans.length - 1].name, name);
    if (traceId) writeId(line, this.tracePrefix ? this.tracePrefix + span.traceId : traceIdOf(span), traceId);
    if (spanId) writeId(line, spanIdOf(span), spanId);
    const parent = parentIdOf(spans, phase);
    if (parent && spanId && parentId) writeId(line, parent, parentId);
    if (sampled) writeValue(line, root.dispatcher.isSampled?.(span) ?? span.trace.sampled, sampled);
  }
}

const TYPED_MEMBERS = new Planner({ key: jsonKey, append: appendTyped });

/** `appendValue` for an index, which refuses a line in which a field has changed its type. */
function appendTyped(line: Line, end: number, value: Value): number {
  if (typeof value !== "object" || value === null)
    return appendValue(line, end, typeof value === "number" && !Number.isFinite(value) ? null : value);
  return appendNested(line, end, isError(value) ? withObjectCauses(value) : value, TYPED_MEMBERS);
}

/** `"key":`, in ASCII whatever the key. */
function keyText(key: string): string {
  return `${JSON.stringify(key.toWellFormed()).replace(/[^ -~]/g, escapeJson)}:`;
}

function keyPiece(key: string): Piece {
  return piece(keyText(key));
}
