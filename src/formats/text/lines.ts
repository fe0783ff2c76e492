// What the formats of one line for each event share. Services run on these too, so they are encoded straight to bytes.

import type { Line } from "../../core/line.js";
import type { Entries, Event, SpanData, SpanPhase, Value } from "../../interop.js";
import type { Piece } from "../bytes.js";
import { piece, writePiece } from "../bytes.js";
import type { FormatOptions } from "../format.js";
import { Planner } from "../plan.js";
import { Style, textSyntax } from "./encoding.js";
import type { Palette } from "./palette.js";
import { codesOf } from "./palette.js";
import { TextParts } from "./parts.js";
import { stackText } from "./values.js";

const COLON = 0x3a;

export class LineParts {
  readonly text: TextParts;
  /** Writes each field with a space after it. */
  readonly fields: Planner;
  private readonly spanName: Style;
  private readonly braces: Piece[];

  constructor(options: FormatOptions, paint: Palette) {
    this.text = new TextParts(options, paint, false);
    this.fields = this.planner(options.omit ?? []);
    this.spanName = new Style(...codesOf(paint.bold));
    this.braces = ["{", "}"].map((it) => piece(paint.bold(it)));
  }

  /** Writes fields as `fields` does, but for these. */
  planner(omitted: readonly string[]): Planner {
    return new Planner(textSyntax(this.text), {
      names: (keys) => keys.map((it) => (omitted.includes(it) ? undefined : it)),
    });
  }

  /** Each span, with a colon after it. */
  writeSpans(line: Line, spans: readonly SpanData[], withFields: boolean): void {
    for (const { name, fields } of spans) {
      this.spanName.write(line, name);
      if (withFields && this.fields.planFor(fields.shape).keys.length > 0) {
        writePiece(line, this.braces[0]);
        this.fields.writeLasting(line, fields);
        line.end--;
        writePiece(line, this.braces[1]);
      }
      line.byte(COLON);
    }
  }

  /** The event's fields, each with a space after it. The durations of a span that closes have no quotes. */
  writeFields(line: Line, fields: Entries, phase: SpanPhase | undefined, planner = this.fields): void {
    if (phase === "close") line.text(`${this.text.fields(fields, [], true)} `.trimStart());
    else planner.write(line, fields);
  }

  /** Ends the line, and adds the stacks of its errors. */
  end(line: Line, event: Event, spans: readonly SpanData[], phase: SpanPhase | undefined): void {
    line.byte(0x0a);
    this.writeStacks(line, event.fields);
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    if (phase === "close") this.writeStacks(line, spans[spans.length - 1].fields);
  }

  private writeStacks(line: Line, fields: Entries): void {
    if (!hasError(fields)) return;
    const errors: Entries[] = [];
    this.text.fields(fields, errors);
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
