import { escapeControls } from "../core/escape.js";
import { LEVEL_LABELS } from "../core/levels.js";
import type { Line } from "../core/line.js";
import type { SpanRecord } from "../core/span.js";
import type { Event, SpanPhase } from "../core/stages.js";
import type { Entries } from "../core/values.js";
import { type Format, type FormatOptions, threadLabels } from "./format.js";
import type { Palette } from "./palette.js";
import { stackText, valueText } from "./text-values.js";
import { Timestamps } from "./timestamps.js";

export type TextStyle = "full" | "compact" | "pretty";

/** The `full`, `compact` and `pretty` formatters, to the letter as Rust's tracing-subscriber lays them out. */
export class TextFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  private readonly style: TextStyle;
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly timestamps: Timestamps;
  private readonly levels: string[];
  private readonly thread: string;
  /** What stands between a key and its value, and between two fields. */
  private readonly equals: string;
  private readonly gap: string;

  constructor(style: TextStyle, options: FormatOptions, paint: Palette) {
    const pretty = style === "pretty";
    this.style = style;
    this.options = options;
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.timestamps = new Timestamps(options.timezone === "local");
    this.levels = LEVEL_LABELS.map((label, level) => `${paint.levels[level](label.padStart(5))} `);
    const { name, id } = threadLabels(options);
    const threadId = id === undefined ? "" : `ThreadId(${String(id).padStart(pretty ? 1 : 2, "0")})`;
    this.thread = join(" ", escapeControls(name ?? ""), threadId);
    this.equals = pretty ? ": " : paint.dim("=");
    this.gap = pretty ? ", " : " ";
  }

  write(line: Line, event: Event, spans: readonly SpanRecord[], phase?: SpanPhase): void {
    const { options, paint } = this;
    const errors: Entries[] = [];
    let head = options.time ? `${paint.dim(this.timestamps.text(event.time))} ` : "";
    if (options.level) head += this.levels[event.level];
    // The durations of a closing span are the only strings that go unquoted.
    let body = join(
      this.gap,
      escapeControls(event.message ?? ""),
      this.fields(event.fields, errors, phase === "close"),
    );
    if (options.trace_ids && event.span) {
      const { traceId, spanId } = event.span;
      body = join(this.gap, body, this.field("trace_id", traceId) + this.gap + this.field("span_id", spanId));
    }
    // A span's error shows on every line inside it, but its stack only on the line that closes it.
    const closing = phase === "close" ? spans.at(-1) : undefined;
    const spanFields = spans.map((span) => this.fields(span.fields, span === closing ? errors : [], false));
    let text =
      this.style === "pretty"
        ? this.pretty(event, head, body, spans, spanFields)
        : this.oneLine(event, head, body, spans, spanFields);
    for (const error of errors) text += stackText(error);
    line.text(this.style === "pretty" ? `${text}\n` : text);
  }

  private oneLine(event: Event, head: string, body: string, spans: readonly SpanRecord[], fields: string[]): string {
    const { options, paint } = this;
    const compact = this.style === "compact";
    let text = this.thread ? `${head}${this.thread} ` : head;
    for (const [i, span] of spans.entries()) {
      text += paint.bold(escapeControls(span.name));
      if (!compact && fields[i]) text += paint.bold("{") + fields[i] + paint.bold("}");
      text += i === spans.length - 1 ? ": " : ":";
    }
    const place = this.place(event);
    if (options.target) {
      text += paint.dim(`${escapeControls(event.target)}:`) + (compact && place && !options.file ? "" : " ");
    }
    if (place) text += `${paint.dim(`${place}:`)} `;
    text += body;
    if (compact) for (const it of fields) if (it) text += ` ${it}`;
    return `${text}\n`;
  }

  private pretty(event: Event, head: string, body: string, spans: readonly SpanRecord[], fields: string[]): string {
    const { options, paint } = this;
    const target = options.target ? paint.dim(`${escapeControls(event.target)}:`) : "";
    const place = this.place(event);
    const where = join(" ", place && `at ${place}`, this.thread && `on ${this.thread}`);
    let text = `  ${head}${target} ${body}\n${where && `    ${paint.dim(where)}\n`}`;
    for (let i = spans.length - 1; i >= 0; i--) {
      const { target, name } = spans[i];
      const full = (options.target ? `${escapeControls(target)}::` : "") + paint.bold(escapeControls(name));
      text += `    ${paint.dim("in")} ${full}${fields[i] && ` ${paint.dim("with")} ${fields[i]}`}\n`;
    }
    return text;
  }

  /** `file:line`, either one, or nothing. */
  private place({ location }: Event): string {
    if (!location) return "";
    const { file, line } = this.options;
    return join(":", file ? escapeControls(location.file) : "", line ? String(location.line) : "");
  }

  private fields({ shape: { keys }, values }: Entries, errors: Entries[], bare: boolean): string {
    let text = "";
    for (let i = 0; i < keys.length; i++) {
      const value = bare ? escapeControls(String(values[i])) : valueText(values[i], errors);
      text += (i > 0 ? this.gap : "") + this.field(escapeControls(keys[i]), value);
    }
    return text;
  }

  private field(key: string, value: string): string {
    return this.paint.italic(key) + this.equals + value;
  }
}

/** The gap goes in only if there is something on both sides. */
function join(gap: string, first: string, second: string): string {
  return first && second ? first + gap + second : first || second;
}
