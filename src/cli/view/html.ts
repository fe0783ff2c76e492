import { createHash } from "node:crypto";
import { fileError } from "../../config/read/decode.js";
import { OFF } from "../../core/levels.js";
import { stackText, valueText } from "../../formats/text/values.js";
import type { Entries, SpanData, Value } from "../../interop.js";
import type { Item } from "../../reader/index.js";
import { isError } from "../../values/index.js";
import type { PageData, Row } from "../page/data.js";
import type { Display } from "./printer.js";
import type { Replayed } from "./span-tracker.js";

/** The build bundles cli/page/ into this constant. */
declare const PAGE: { markup: string; style: string; script: string };

const MAX_EVENTS = 200_000;
const MAX_TEXT = 100_000_000;

/** Gathers lines for one self-contained page. */
export class HtmlPage implements Display {
  private readonly file: string;
  private readonly rows: Row[] = [];
  private readonly indexes = new WeakMap<SpanData, number>();
  private events = 0;
  private size = 0;

  constructor(file: string) {
    this.file = file;
  }

  show({ text, source }: Item, replayed: Replayed | undefined): void {
    // A span's own lines are no events, and the ancestors that each line repeats take no room.
    if (!replayed?.phase) this.events++;
    this.size += replayed?.phase ? 0 : text.length;
    if (this.events > MAX_EVENTS || this.rows.length > 3 * MAX_EVENTS || this.size > MAX_TEXT) {
      const limit = `${MAX_EVENTS.toLocaleString("en")} events, ${(3 * MAX_EVENTS).toLocaleString("en")} rows or ${MAX_TEXT / 1e6} MB`;
      throw fileError(
        "INVALID",
        this.file,
        `not written: a page holds at most ${limit}. Choose fewer with --since, --until, --filter, --where or --trace.`,
      );
    }
    if (!replayed) {
      if (text.trim() !== "") this.rows.push([-1, "stray", null, 0, OFF, "", text, []]);
      return;
    }
    const { event, spans, phase } = replayed;
    const time = Number.isNaN(event.time) ? null : event.time;
    let parent = -1;
    for (const span of spans) parent = this.spanRow(span, parent, time, phase === "close" && span === event.span);
    if (phase) return;
    const place = event.location ? ["at", `${event.location.file}:${event.location.line}`] : [];
    this.rows.push([
      parent,
      "event",
      time,
      0,
      event.level,
      event.target,
      event.message ?? "",
      [...fieldTexts(event.fields), ...place, ...(source === undefined ? [] : ["from", source])],
    ]);
  }

  async flush(): Promise<void> {}

  /**
   * The Content-Security-Policy allows only the page's own script and style, so logged text cannot load or run
   * anything.
   */
  html(title: string): string {
    const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
    const data: PageData = { title, rows: this.rows };
    return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hash(PAGE.script)}; style-src ${hash(PAGE.style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Logs</title>
<style>${PAGE.style}</style>
${PAGE.markup}
<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${PAGE.script}</script>
</html>
`;
  }

  /** Makes or updates a span's row, and gives its index. */
  private spanRow(span: SpanData, parent: number, time: number | null, closes: boolean): number {
    const start = Number.isNaN(span.startTime) ? null : span.startTime;
    const index =
      this.indexes.get(span) ?? this.rows.push([parent, "span", start, 0, span.level, span.target, span.name, []]) - 1;
    this.indexes.set(span, index);
    const [, kind, from, duration, level, target] = this.rows[index];
    const timing: [Row[1], number | null, number] = closes
      ? ["timed", time && Math.min(time - (span.duration ?? 0), from ?? time), span.duration ?? 0]
      : [kind, from, kind === "timed" || time === null || from === null ? duration : Math.max(duration, time - from)];
    this.rows[index] = [parent, ...timing, level, target, span.name, fieldTexts(span.fields)];
    return index;
  }
}

function fieldTexts({ shape, values }: Entries): string[] {
  const text = (value: Value): string =>
    isError(value)
      ? `${valueText(value)}\n${stackText(value, "", "")}`
      : typeof value === "string"
        ? value
        : valueText(value);
  return shape.keys.flatMap((key, i) => [key, text(values[i])]);
}
