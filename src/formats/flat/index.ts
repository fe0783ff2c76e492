// Lines for log back ends, with every field at the top level. A back end is data, in layouts.ts. fields.ts gathers an
// event's fields and keys.ts names them. This file encodes them as JSON, and logfmt.ts as logfmt.

import type { Line } from "../../core/line.js";
import { spanIdOf, traceIdOf } from "../../core/span/passive.js";
import type { Event, SpanData, SpanPhase } from "../../interop.js";
import { type Piece, piece, pieceOf, writePiece } from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import {
  appendValue,
  CLOSE_OBJECT,
  closeWith,
  escapeJson,
  MEMBERS,
  NEWLINE,
  writeId,
  writeValue,
} from "../json/encoding.js";
import { Timestamps } from "../timestamps.js";
import { FlatFields, textAt } from "./fields.js";
import { LineKeys } from "./keys.js";
import type { Layout, Part } from "./layouts.js";

export class FlatFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly layout: Layout;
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
    this.locatesEvents = options.file || options.line;
    const keys = new LineKeys(layout, options);
    const { time, level } = keys.parts;
    this.fields = new FlatFields(layout, keys, { key: keyPiece, append: appendValue });
    this.parts = keys.mapParts(keyPiece);
    if (time === undefined) this.times = undefined;
    else if (layout.epoch) this.times = new Timestamps("epoch", keyText(time), ",");
    else this.times = new Timestamps(options.timezone, `{${keyText(time)}"`, '",');
    const brace = time === undefined || layout.epoch ? "{" : "";
    this.levels = layout.levels.map((it) =>
      piece(level === undefined ? brace : `${brace}${keyText(level)}${JSON.stringify(it)},`),
    );
    this.constants = pieceOf((line) => MEMBERS.write(line, keys.constants));
    this.tracePrefix = layout.tracePrefix?.() ?? "";
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { layout, parts, times } = this;
    const { fields, error } = this.fields.of(event, spans, phase);
    const message = event.message ?? textAt(error, "message") ?? (layout.needsMessage ? "" : undefined);
    if (times !== undefined && !layout.epoch) times.write(line, event.time);
    writePiece(line, this.levels[event.level - 1]);
    if (times !== undefined && layout.epoch) times.write(line, event.time);
    if (message !== undefined && parts.message !== undefined) writeValue(line, message, parts.message);
    writePiece(line, this.constants);
    if (parts.target !== undefined) writeValue(line, event.target, parts.target);
    this.fields.planner.write(line, fields);
    if (error !== undefined) {
      const stack = textAt(error, "stack");
      if (parts.error) writeValue(line, error, parts.error);
      if (parts.stack && stack) writeValue(line, stack, parts.stack);
    }
    if (event.span !== undefined) this.writeSpan(line, spans, event.span);
    if (event.location !== undefined) {
      if (parts.file) writeValue(line, event.location.file, parts.file);
      if (parts.line) writeValue(line, event.location.line, parts.line);
    }
    closeWith(line, CLOSE_OBJECT, NEWLINE);
  }

  /** The name is that of the innermost span that the layer shows. The ids are those of the event's own. */
  private writeSpan(line: Line, spans: readonly SpanData[], span: SpanData): void {
    const { span: name, traceId, spanId, sampled } = this.parts;
    if (name && spans.length > 0) writeValue(line, spans[spans.length - 1].name, name);
    if (traceId) writeId(line, this.tracePrefix ? this.tracePrefix + span.traceId : traceIdOf(span), traceId);
    if (spanId) writeId(line, spanIdOf(span), spanId);
    if (sampled) writeValue(line, span.trace.sampled, sampled);
  }
}

/** `"key":`, in ASCII whatever the key. */
function keyText(key: string): string {
  return `${JSON.stringify(key.toWellFormed()).replace(/[^ -~]/g, escapeJson)}:`;
}

function keyPiece(key: string): Piece {
  return piece(keyText(key));
}
