import { LEVEL_LABELS, OFF } from "../../core/levels.js";
import type { Entries, Event, SpanData } from "../../interop.js";
import { escapeControls } from "../../util/escape.js";
import { filterEntries } from "../../values/index.js";
import { type FormatOptions, threadOf } from "../format.js";
import { Timestamps } from "../timestamps.js";
import type { Palette } from "./palette.js";
import { valueText } from "./values.js";

/** The parts that the text formatters lay out, each escaped and coloured. Errors among fields are added to `errors`. */
export class TextParts {
  /** By level: its label and a space, if levels are switched on. A line of no level, `OFF`, gets a blank. */
  readonly levels: readonly string[];
  private readonly options: FormatOptions;
  private readonly paint: Palette;
  private readonly timestamps: Timestamps;
  /** What stands between a key and its value, and between two fields. */
  private readonly equals: string;
  private readonly gap: string;
  private readonly idDigits: number;

  constructor(options: FormatOptions, paint: Palette, pretty: boolean) {
    this.options = options;
    this.paint = paint;
    this.timestamps = new Timestamps(options);
    this.levels = LEVEL_LABELS.map((label, level) =>
      options.level ? `${paint.levels[level]((level === OFF ? "" : label).padStart(5))} ` : "",
    );
    this.idDigits = pretty ? 1 : 2;
    this.equals = pretty ? ": " : paint.dim("=");
    this.gap = pretty ? ", " : " ";
  }

  /** The time and the level, each with a space after it. The time is `NaN` for a line that was read without one. */
  head(time: number, level: number): string {
    const stamp = this.options.time && !Number.isNaN(time) ? `${this.paint.dim(this.timestamps.text(time))} ` : "";
    return stamp + this.levels[level];
  }

  /** The thread's name and id, as far as they are switched on. */
  thread(event: Event): string {
    const { thread_names, thread_ids } = this.options;
    const id = thread_ids ? `ThreadId(${String(threadOf(event).id).padStart(this.idDigits, "0")})` : "";
    return thread_names ? join(" ", escapeControls(threadOf(event).name), id) : id;
  }

  /** With its colon, or nothing. */
  target(target: string): string {
    return this.options.target && target !== "" ? this.paint.dim(`${escapeControls(target)}:`) : "";
  }

  name(span: { name: string }): string {
    return this.paint.bold(escapeControls(span.name));
  }

  /** `file:line`, either one, or nothing. */
  place({ location }: Event): string {
    if (!location) return "";
    const { file, line } = this.options;
    return join(":", file ? escapeControls(location.file) : "", line && location.line > 0 ? String(location.line) : "");
  }

  /**
   * The message, the fields and the trace's ids. With `bare`, strings go unquoted, as a closing span's durations do.
   */
  body(event: Event, errors: Entries[], bare: boolean, parentId?: string): string {
    const text = join(this.gap, escapeControls(event.message ?? ""), this.fields(event.fields, errors, bare));
    return this.options.trace_ids && event.span ? join(this.gap, text, this.ids(event.span, parentId)) : text;
  }

  ids({ traceId, spanId }: SpanData, parentId: string | undefined): string {
    const own = this.key("trace_id") + traceId + this.gap + this.key("span_id") + spanId;
    return parentId ? own + this.gap + this.key("parent_span_id") + parentId : own;
  }

  fields(given: Entries, errors: Entries[], bare = false): string {
    const { omit } = this.options;
    const {
      shape: { keys },
      values,
    } = omit ? filterEntries(given, (key) => !omit.includes(key)) : given;
    let text = "";
    for (let i = 0; i < keys.length; i++) {
      const value = values[i];
      const shown = bare && typeof value === "string" ? escapeControls(value) : valueText(value, errors);
      text += (i > 0 ? this.gap : "") + this.key(escapeControls(keys[i])) + shown;
    }
    return text;
  }

  /** With what stands between it and its value. */
  key(key: string): string {
    return this.paint.italic(key) + this.equals;
  }
}

/** The gap goes in only if there is something on both sides. */
export function join(gap: string, first: string, second: string): string {
  return first && second ? first + gap + second : first || second;
}
