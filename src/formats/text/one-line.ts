import type { Line } from "../../core/line.js";
import type { Repeat } from "../../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase, Value } from "../../interop.js";
import { escapeControls, escapeOne } from "../../util/escape.js";
import { NO_FIELDS } from "../../values/index.js";
import {
  CHARACTER_ROOM,
  NUMBER_ROOM,
  type Piece,
  piece,
  putBoolean,
  putNumber,
  putPiece,
  putString,
  writePiece,
} from "../bytes.js";
import { ByShape, Labels, SpanCache } from "../caches.js";
import { Gap, keyPieces, type Syntax, writeFields } from "../fields.js";
import type { Format, FormatOptions } from "../format.js";
import { Openings } from "../openings.js";
import { fill, suits, type Template, Templates } from "../templates.js";
import type { Palette } from "./palette.js";
import { TextParts } from "./parts.js";
import { stackText, valueText } from "./values.js";

const SPACE = 0x20;
const SYNTAX: Syntax = { spell: escapeOne, separator: SPACE, write: writeField };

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
  private readonly openings = new Openings((time, level) => {
    const head = this.parts.head(time, level);
    return [head, this.options.time ? head.indexOf(".") + 1 : 0];
  });
  private readonly sources = new Labels((line, target) => line.text(this.source(target, "")));
  private readonly bodies = new Templates(SYNTAX, (line, message, _, fields) => this.writeBody(line, message, fields));
  private readonly scopes = new SpanCache((line, spans) => this.writeScope(line, spans));
  private readonly names = new Labels((line, name) => line.text(this.parts.name({ name })));
  private readonly braces: Piece[];
  private readonly keyPiece = keyPieces((key) => this.parts.key(escapeControls(key)));
  private readonly keys = new ByShape(({ keys }) => keys.map(this.keyPiece));

  constructor(style: "full" | "compact", options: FormatOptions, paint: Palette) {
    this.isCompact = style === "compact";
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.parts = new TextParts(options, paint, false);
    this.braces = ["{", "}"].map((it) => piece(paint.bold(it)));
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { parts } = this;
    this.begin(line, event, spans, parts.place(event));
    const bodyAt = line.length;
    this.bodies.write(line, event.message, "", phase === "close" ? NO_FIELDS : event.fields);
    if (phase === "close") line.text(`${parts.fields(event.fields, [], true)} `.trimStart());
    this.finish(line, spans, event.span, bodyAt);
    this.writeStacks(line, event.fields);
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    if (phase === "close") this.writeStacks(line, spans[spans.length - 1].fields);
  }

  templateFor({ message, fields }: Event, bound: Entries): Template | undefined {
    return this.bodies.lastUsed(message, "", fields, bound);
  }

  writeRepeat(line: Line, repeat: Repeat, spans: readonly SpanData[], template: Template): boolean {
    if (!suits(template, repeat.bound)) return false;
    this.begin(line, repeat, spans, "");
    const bodyAt = line.length;
    fill(line, template, repeat.bound, repeat.values);
    this.finish(line, spans, repeat.span, bodyAt);
    this.writeStacks(line, repeat.bound);
    return true;
  }

  private begin(line: Line, { time, level, target }: Event | Repeat, spans: readonly SpanData[], place: string): void {
    const { thread } = this.parts;
    this.openings.write(line, time, level);
    if (thread !== "") line.text(`${thread} `);
    if (spans.length > 0) this.scopes.write(line, spans, spans[spans.length - 1]);
    if (place === "") this.sources.write(line, target);
    else line.text(this.source(target, place));
  }

  private finish(line: Line, spans: readonly SpanData[], span: SpanData | undefined, bodyAt: number): void {
    if (this.options.trace_ids && span) line.text(`${this.parts.ids(span)} `);
    if (line.length > bodyAt) line.end--;
    if (this.isCompact) {
      for (const { fields } of spans) {
        line.byte(SPACE);
        this.writeFields(line, fields);
        line.end--;
      }
    }
    line.byte(0x0a);
  }

  private writeBody(line: Line, message: string | undefined, fields: Entries): void {
    if (message) line.text(`${escapeControls(message)} `);
    this.writeFields(line, fields);
  }

  private writeFields(line: Line, fields: Entries): void {
    writeFields(line, fields, this.keys.get(fields.shape), SYNTAX);
  }

  private writeScope(line: Line, spans: readonly SpanData[]): void {
    for (const { name, fields } of spans) {
      this.names.write(line, name);
      if (!this.isCompact && fields.values.length > 0) {
        writePiece(line, this.braces[0]);
        this.writeFields(line, fields);
        line.end--;
        writePiece(line, this.braces[1]);
      }
      line.byte(0x3a);
    }
    line.byte(SPACE);
  }

  private writeStacks(line: Line, fields: Entries): void {
    if (!hasError(fields)) return;
    const errors: Entries[] = [];
    this.parts.fields(fields, errors);
    for (const error of errors) line.text(stackText(error));
  }

  private source(name: string, place: string): string {
    const target = this.parts.target(name);
    const gap = target === "" || (this.isCompact && place && !this.options.file) ? "" : " ";
    return target + gap + (place && `${this.paint.dim(`${place}:`)} `);
  }
}

function writeField(line: Line, value: Value, key?: Piece): void {
  line.reserve((key?.room ?? 0) + (typeof value === "string" ? value.length * CHARACTER_ROOM : 0) + NUMBER_ROOM + 1);
  const at = key === undefined ? line.end : putPiece(line.view, line.end, key);
  if (typeof value === "string") line.end = putString(line, at, value, escapeOne);
  else if (typeof value === "number") line.end = putNumber(line, at, value);
  else if (typeof value === "boolean") line.end = putBoolean(line.view, at, value);
  else {
    line.end = at;
    if (value instanceof Gap) value.mark();
    else line.text(valueText(value));
  }
  line.byte(SPACE);
}

function hasError(value: Value): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (!Array.isArray(value) && value.isError) return true;
  const values = Array.isArray(value) ? value : value.values;
  for (let i = 0; i < values.length; i++) if (typeof values[i] === "object" && hasError(values[i])) return true;
  return false;
}
