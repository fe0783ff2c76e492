// Lines for people. This file and tree.ts lay them out, from the escaped and coloured pieces of parts.ts and values.ts.
import type { Line } from "../../../core/line.js";
import type { Entries, Event, SpanPhase, SpanRecord } from "../../../interop.js";
import { escapeControls } from "../../../util/escape.js";
import type { Format, FormatOptions } from "../format.js";
import type { Palette } from "./palette.js";
import { join, TextParts } from "./parts.js";
import { stackText } from "./values.js";

type TextStyle = "full" | "compact" | "pretty";

/** The `full`, `compact` and `pretty` formatters, to the letter as Rust's tracing-subscriber lays them out. */
export class TextFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly style: TextStyle;
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly parts: TextParts;

  constructor(style: TextStyle, options: FormatOptions, paint: Palette) {
    this.style = style;
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.parts = new TextParts(options, paint, style === "pretty");
  }

  write(line: Line, event: Event, spans: readonly SpanRecord[], phase?: SpanPhase): void {
    const { parts } = this;
    const errors: Entries[] = [];
    const body = parts.body(event, errors, phase === "close");
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    const closing = phase === "close" ? spans.at(-1) : undefined;
    const fields = spans.map((span) => parts.fields(span.fields, span === closing ? errors : []));
    const pretty = this.style === "pretty";
    let text = pretty ? this.pretty(event, body, spans, fields) : this.oneLine(event, body, spans, fields);
    for (const error of errors) text += stackText(error);
    line.text(pretty ? `${text}\n` : text);
  }

  private oneLine(event: Event, body: string, spans: readonly SpanRecord[], fields: string[]): string {
    const { paint, parts } = this;
    const compact = this.style === "compact";
    let text = parts.head(event.time, event.level) + (parts.thread && `${parts.thread} `);
    for (const [i, span] of spans.entries()) {
      text += parts.name(span);
      if (!compact && fields[i]) text += paint.bold("{") + fields[i] + paint.bold("}");
      text += i === spans.length - 1 ? ": " : ":";
    }
    const target = parts.target(event.target);
    const place = parts.place(event);
    if (target) text += compact && place && !this.options.file ? target : `${target} `;
    if (place) text += `${paint.dim(`${place}:`)} `;
    text += body;
    if (compact) for (const it of fields) if (it) text += ` ${it}`;
    return `${text}\n`;
  }

  private pretty(event: Event, body: string, spans: readonly SpanRecord[], fields: string[]): string {
    const { paint, parts } = this;
    const place = parts.place(event);
    const where = join(" ", place && `at ${place}`, parts.thread && `on ${parts.thread}`);
    let text = `  ${parts.head(event.time, event.level)}${parts.target(event.target)} ${body}\n`;
    if (where) text += `    ${paint.dim(where)}\n`;
    for (let i = spans.length - 1; i >= 0; i--) {
      const target = this.options.target && spans[i].target ? `${escapeControls(spans[i].target)}::` : "";
      text += `    ${paint.dim("in")} ${target}${parts.name(spans[i])}${fields[i] && ` ${paint.dim("with")} ${fields[i]}`}\n`;
    }
    return text;
  }
}
