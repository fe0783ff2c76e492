import type { Line } from "../../core/line.js";
import type { Event, SpanData, SpanPhase } from "../../interop.js";
import type { Piece } from "../bytes.js";
import { piece, SPACE, writePiece } from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import { parentIdOf } from "../format.js";
import { Timestamps } from "../timestamps.js";
import { Style, writeEscaped } from "./encoding.js";
import { LineParts } from "./lines.js";
import type { Palette } from "./palette.js";
import { codesOf } from "./palette.js";

/** The `full` and `compact` formatters, to the letter as Rust's tracing-subscriber lays them out. */
export class OneLineFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly isCompact: boolean;
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly parts: LineParts;
  private readonly times: Timestamps | undefined;
  /** By level: its label. */
  private readonly levels: Piece[];
  private readonly target: Style;

  constructor(style: "full" | "compact", options: FormatOptions, paint: Palette) {
    this.isCompact = style === "compact";
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.parts = new LineParts(options, paint);
    const [dim, undim] = codesOf(paint.dim);
    this.times = options.time ? new Timestamps(options, dim, `${undim} `) : undefined;
    this.levels = this.parts.text.levels.map(piece);
    this.target = new Style(dim, `:${undim}`);
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { parts } = this;
    if (this.times !== undefined && !Number.isNaN(event.time)) this.times.write(line, event.time);
    writePiece(line, this.levels[event.level]);
    const thread = parts.text.thread(event);
    if (thread !== "") line.text(`${thread} `);
    if (spans.length > 0) {
      parts.writeSpans(line, spans, !this.isCompact);
      line.byte(SPACE);
    }
    this.writeSource(line, event);
    this.writeBody(line, event, spans, phase);
    if (this.isCompact) {
      for (const { fields } of spans) {
        line.byte(SPACE);
        parts.fields.writeLasting(line, fields);
        line.end--;
      }
    }
    parts.end(line, event, spans, phase);
  }

  private writeSource(line: Line, event: Event): void {
    const place = this.parts.text.place(event);
    if (this.options.target && event.target !== "") {
      this.target.write(line, event.target);
      // In `compact`, a line number without a file follows the target at once.
      if (!this.isCompact || place === "" || this.options.file) line.byte(SPACE);
    }
    if (place !== "") line.text(`${this.paint.dim(`${place}:`)} `);
  }

  /** Each part is written with a space after it, and the last is taken back. */
  private writeBody(
    line: Line,
    { message, fields, span }: Event,
    spans: readonly SpanData[],
    phase: SpanPhase | undefined,
  ): void {
    const start = line.length;
    if (message) {
      writeEscaped(line, message);
      line.byte(SPACE);
    }
    this.parts.writeFields(line, fields, phase);
    if (this.options.trace_ids && span) line.text(`${this.parts.text.ids(span, parentIdOf(spans, phase))} `);
    if (line.length > start) line.end--;
  }
}
