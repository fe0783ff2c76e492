import { OFF } from "../../core/levels.js";
import type { Line } from "../../core/line.js";
import type { Entries, Event, SpanData, SpanPhase } from "../../interop.js";
import { escapeControls } from "../../util/escape.js";
import { filterEntries, NO_FIELDS, valueAt } from "../../values/index.js";
import type { Format, FormatOptions } from "../format.js";
import { formatDuration } from "../timestamps.js";
import type { Palette } from "./palette.js";
import { join, TextParts } from "./parts.js";
import { stackText, valueText } from "./values.js";

/**
 * The `tree` formatter. Spans are numbered, and where the lines of concurrent work interleave, a `┆` line says which
 * span the next ones belong to.
 */
export class TreeFormat implements Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans = false;
  readonly phases: readonly SpanPhase[] = ["new", "close"];
  private readonly paint: Palette;
  private readonly parts: TextParts;
  /** The spans that have had their opening line, with the fields that have been shown of each. */
  private readonly shown = new WeakMap<SpanData, Entries>();
  /** By depth: the span that a reader would take a line at that depth to be in. */
  private current: SpanData[] = [];
  private lastStacks = "";

  constructor(options: FormatOptions, paint: Palette) {
    this.paint = paint;
    this.locatesEvents = options.file || options.line;
    this.parts = new TextParts(options, paint, false);
  }

  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void {
    const { paint, parts } = this;
    const errors: Entries[] = [];
    let text = this.lead(event, spans);
    if (phase === "close") {
      const span = spans[spans.length - 1];
      const details = join(" ", parts.fields(this.news(span), errors), this.durationOf(span));
      text += this.row(
        event,
        event.level,
        spans.length - 1,
        join(" ", `${paint.dim("└")} ${this.label(span)}`, details),
      );
      this.current.length = spans.length - 1;
    } else if (phase !== "new") {
      const place = parts.place(event);
      const source = join(" ", parts.target(event.target), place && paint.dim(`${place}:`));
      text += this.row(event, event.level, spans.length, join(" ", source, parts.body(event, errors, false)));
    }
    const stacks = errors.map((error) => stackText(error)).join("");
    // A request that `[http]` follows closes right after its access line, which has shown the same error.
    const isShown = phase === "close" && event.span?.conventions !== undefined && stacks === this.lastStacks;
    this.lastStacks = stacks;
    line.text(isShown ? text : text + stacks);
  }

  /** The lines that bring a reader to these spans: where to go back to, and the openings that are still to come. */
  private lead(event: Event, spans: readonly SpanData[]): string {
    const { paint, parts } = this;
    const fresh = spans.findIndex((span) => !this.shown.has(span));
    const known = fresh < 0 ? spans : spans.slice(0, fresh);
    let text = "";
    if (known.some((span, depth) => this.current[depth] !== span)) {
      const path = known.map((span) => `${escapeControls(span.name)} #${this.numberOf(span)}`).join(" › ");
      text += this.row(event, OFF, 0, paint.dim(`┆ ${path}`));
    }
    for (let depth = known.length; depth < spans.length; depth++) {
      const span = spans[depth];
      const opening = join(" ", this.label(span), parts.fields(this.news(span), []));
      text += this.row(event, span.level, depth, `${paint.dim("┌")} ${opening}`);
    }
    // A line outside any span is not indented, and so misleads nobody about the next one.
    if (spans.length > 0) this.current = [...spans];
    return text;
  }

  /** The span's fields that have not been shown, or have changed. They count as shown from now on. */
  private news(span: SpanData): Entries {
    const before = this.shown.get(span) ?? NO_FIELDS;
    const { values } = span.fields;
    this.shown.set(span, span.fields);
    if (before === NO_FIELDS) return span.fields;
    return filterEntries(span.fields, (key, i) => {
      const earlier = valueAt(before, key);
      return earlier === undefined || (earlier !== values[i] && valueText(earlier) !== valueText(values[i]));
    });
  }

  protected numberOf(span: SpanData): number {
    return span.serial;
  }

  protected durationOf(span: SpanData): string {
    return this.paint.dim(formatDuration(span.duration ?? 0));
  }

  private label(span: SpanData): string {
    return `${this.parts.name(span)} ${this.paint.dim(`#${this.numberOf(span)}`)}`;
  }

  private row(event: Event, level: number, depth: number, text: string): string {
    const thread = this.parts.thread(event);
    return `${this.parts.head(event.time, level)}${thread && `${thread} `}${this.paint.dim("│ ".repeat(depth))}${text}\n`;
  }
}
