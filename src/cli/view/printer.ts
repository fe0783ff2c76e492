import { once } from "node:events";
import { Line } from "../../core/line.js";
import type { Format, FormatOptions } from "../../formats/format.js";
import { createFormat, SPAN_FORMATTERS } from "../../formats/index.js";
import { forTerminal } from "../../formats/json/encoding.js";
import { palette, wantsColour } from "../../formats/text/palette.js";
import type { Item } from "../../reader/index.js";
import type { Replayed } from "../../reader/span-tracker.js";
import { escapeControls, escapeWithinLines } from "../../util/escape.js";
import { suggest } from "../../util/suggest.js";
import { entries, merge } from "../../values/index.js";
import { type Command, type Flags, UsageError } from "../command.js";

export const PRINT_OPTIONS: Command["options"] = {
  format: { value: "NAME", summary: `One of ${SPAN_FORMATTERS.join(", ")}. Default: tree` },
  hide: { value: "KEY", repeats: true, summary: "Leave this field out" },
  local: { summary: "Show times in the local zone, or that of TZ" },
  ids: { summary: "Show trace ids" },
};

/** Where the chosen lines go. */
export interface Display {
  /** It tells of strays itself, since it does not show them. */
  readonly countsStrays?: boolean;
  /** `replayed` is absent for a stray line. */
  show(item: Item, replayed: Replayed | undefined): void;
  /** Resolves when there is room for more. */
  flush(): Promise<void>;
}

const EVERYTHING: FormatOptions = {
  time: true,
  level: true,
  target: true,
  file: true,
  line: true,
  thread_ids: false,
  thread_names: false,
  trace_ids: false,
  json_span_list: true,
  json_current_span: true,
  json_flatten_event: false,
  timezone: "utc",
};

/** Shorter sources are padded to the longest so far, but not past this. */
const WIDEST_SOURCE = 24;

/** Shows lines on stdout. */
export class Printer implements Display {
  private readonly format: Format | undefined;
  private readonly paint = palette(wantsColour(1));
  private readonly line = new Line();
  /** A line that gets its source in front is formatted here first. */
  private readonly scratch = new Line();
  private sourceWidth = 0;

  private readonly showsIds: boolean;

  constructor({ format = "tree", hide, local, ids }: Flags) {
    const name = String(format).toLowerCase() as (typeof SPAN_FORMATTERS)[number];
    if (!SPAN_FORMATTERS.includes(name))
      throw new UsageError(`"${escapeControls(name)}" is not a format. ${suggest(name, SPAN_FORMATTERS)}`);
    if (name === "json" && (hide || local))
      throw new UsageError(
        "--format json gives lines as they were written, so it goes with neither --hide nor --local",
      );
    const omit = (hide as string[] | undefined)?.flatMap((it) => it.split(","));
    const options: FormatOptions = { ...EVERYTHING, ...(omit && { omit }), timezone: local ? "local" : "utc" };
    this.format = name === "json" ? undefined : createFormat(name, options, wantsColour(1));
    this.showsIds = ids === true;
  }

  show({ text, source }: Item, replayed: Replayed | undefined): void {
    const { format, scratch } = this;
    const line = source === undefined || !format ? this.line : scratch;
    if (replayed && this.showsIds) addTraceId(replayed);
    if (!replayed) line.text(`${escapeWithinLines(text)}\n`);
    else if (format) format.write(line, replayed.event, replayed.spans, replayed.phase);
    else line.text(`${asOneLine(text)}\n`);
    if (source === undefined || scratch.length === 0) return;
    this.sourceWidth = Math.max(this.sourceWidth, Math.min(source.length, WIDEST_SOURCE));
    const label = `${this.paint.dim(`${escapeControls(source).padEnd(this.sourceWidth)} |`)} `;
    for (const row of scratch.toString().slice(0, -1).split("\n")) this.line.text(`${label}${row}\n`);
    scratch.clear();
  }

  async flush(): Promise<void> {
    if (this.line.length === 0) return;
    const bytes = Buffer.from(this.line.content());
    this.line.clear();
    if (!process.stdout.write(bytes)) await once(process.stdout, "drain");
  }
}

/** It becomes a field of the outermost span, or else of the event. */
function addTraceId({ spans, event, logged }: Replayed): void {
  const holder = spans[0] ?? event;
  if (logged.traceId) Object.assign(holder, { fields: merge(holder.fields, entries(["trace_id"], [logged.traceId])) });
}

/** JSON is passed on as it was written, since writing it afresh would lose digits and unknown keys. */
export function asOneLine(json: string): string {
  return forTerminal(json.trim().replace(/[\t\r\n]\s*|,$/g, ""));
}
