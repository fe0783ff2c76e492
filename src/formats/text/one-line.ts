import type { Line } from "../../core/line.js";
import type { Entries, Event, SpanData, SpanPhase, Value } from "../../interop.js";
import { type Piece, piece, SPACE, writePiece } from "../bytes.js";
import type { Format, FormatOptions } from "../format.js";
import { Planner } from "../plan.js";
import { Timestamps } from "../timestamps.js";
import { Style, textSyntax, writeEscaped } from "./encoding.js";
import { codesOf, type Palette } from "./palette.js";
import { TextParts } from "./parts.js";
import { stackText } from "./values.js";

const COLON = 0x3a;

/**
 * The `full` and `compact` formatters, to the letter as Rust's tracing-subscriber lays them out. Services run on these
 * too, so they are encoded straight to bytes. Each part of the body is written with a space after it.
 */
export class OneLineFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly isCompact: boolean;
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly parts: TextParts;
  private readonly fields: Planner;
  private readonly times: Timestamps | undefined;
  /** By level: its label. */
  private readonly levels: Piece[];
  private readonly spanName: Style;
  private readonly target: Style;
  private readonly braces: Piece[];

  constructor(style: "full" | "compact", options: FormatOptions, paint: Palette) {
    this.isCompact = style === "compact";
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    const parts = new TextParts(options, paint, false);
    this.parts = parts;
    this.fields = new Planner(textSyntax(parts));
    const [dim, undim] = codesOf(paint.dim);
    this.times = options.time ? new Timestamps(options.timezone, dim, `${undim} `) : undefined;
    this.levels = parts.levels.map(piece);
    this.spanName = new Style(...codesOf(paint.bold));
    this.target = new Style(dim, `:${undim}`);
    this.braces = ["{", "}"].map((it) => piece(paint.bold(it)));
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    if (this.times !== undefined && !Number.isNaN(event.time)) this.times.write(line, event.time);
    writePiece(line, this.levels[event.level]);
    const thread = this.parts.thread(event);
    if (thread !== "") line.text(`${thread} `);
    if (spans.length > 0) this.writeScope(line, spans);
    this.writeSource(line, event);
    this.writeBody(line, event, phase);
    if (this.isCompact) {
      for (const { fields } of spans) {
        line.byte(SPACE);
        this.fields.writeLasting(line, fields);
        line.end--;
      }
    }
    line.byte(0x0a);
    this.writeStacks(line, event.fields);
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    if (phase === "close") this.writeStacks(line, spans[spans.length - 1].fields);
  }

  private writeScope(line: Line, spans: readonly SpanData[]): void {
    for (const { name, fields } of spans) {
      this.spanName.write(line, name);
      if (!this.isCompact && fields.values.length > 0) {
        writePiece(line, this.braces[0]);
        this.fields.writeLasting(line, fields);
        line.end--;
        writePiece(line, this.braces[1]);
      }
      line.byte(COLON);
    }
    line.byte(SPACE);
  }

  private writeSource(line: Line, event: Event): void {
    const place = this.parts.place(event);
    if (this.options.target && event.target !== "") {
      this.target.write(line, event.target);
      // In `compact`, a line number without a file follows the target at once.
      if (!this.isCompact || place === "" || this.options.file) line.byte(SPACE);
    }
    if (place !== "") line.text(`${this.paint.dim(`${place}:`)} `);
  }

  private writeBody(line: Line, { message, fields, span }: Event, phase: SpanPhase | undefined): void {
    const start = line.length;
    if (message) {
      writeEscaped(line, message);
      line.byte(SPACE);
    }
    if (phase === "close") line.text(`${this.parts.fields(fields, [], true)} `.trimStart());
    else this.fields.write(line, fields);
    if (this.options.trace_ids && span) line.text(`${this.parts.ids(span)} `);
    if (line.length > start) line.end--;
  }

  private writeStacks(line: Line, fields: Entries): void {
    if (!hasError(fields)) return;
    const errors: Entries[] = [];
    this.parts.fields(fields, errors);
    for (const error of errors) line.text(stackText(error));
  }
}

function hasError(value: Value): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (!Array.isArray(value) && value.isError) return true;
  const values = Array.isArray(value) ? value : value.values;
  for (let i = 0; i < values.length; i++) if (typeof values[i] === "object" && hasError(values[i])) return true;
  return false;
}
