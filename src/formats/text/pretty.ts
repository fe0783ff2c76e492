import type { Line } from "../../core/line.js";
import type { Entries, Event, SpanData, SpanPhase } from "../../interop.js";
import { escapeControls } from "../../util/escape.js";
import type { Format, FormatOptions } from "../format.js";
import { parentIdOf } from "../format.js";
import type { Palette } from "./palette.js";
import { join, TextParts } from "./parts.js";
import { stackText } from "./values.js";

/** The `pretty` formatter, to the letter as Rust's tracing-subscriber lays it out. */
export class PrettyFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly parts: TextParts;

  constructor(options: FormatOptions, paint: Palette) {
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.parts = new TextParts(options, paint, true);
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { parts } = this;
    const errors: Entries[] = [];
    const body = parts.body(
      event,
      errors,
      phase === "close",
      this.options.trace_ids ? parentIdOf(spans, phase) : undefined,
    );
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    const closing = phase === "close" ? spans.at(-1) : undefined;
    const fields = spans.map((span) => parts.fields(span.fields, span === closing ? errors : []));
    line.text(`${this.layOut(event, body, spans, fields)}${errors.map((it) => stackText(it)).join("")}\n`);
  }

  private layOut(event: Event, body: string, spans: readonly SpanData[], fields: string[]): string {
    const { paint, parts } = this;
    const place = parts.place(event);
    const thread = parts.thread(event);
    const where = join(" ", place && `at ${place}`, thread && `on ${thread}`);
    let text = `  ${parts.head(event.time, event.level)}${parts.target(event.target)} ${body}\n`;
    if (where) text += `    ${paint.dim(where)}\n`;
    for (let i = spans.length - 1; i >= 0; i--) {
      const target = this.options.target && spans[i].target ? `${escapeControls(spans[i].target)}::` : "";
      text += `    ${paint.dim("in")} ${target}${parts.name(spans[i])}${fields[i] && ` ${paint.dim("with")} ${fields[i]}`}\n`;
    }
    return text;
  }
}
