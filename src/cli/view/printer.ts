import { once } from "node:events";
import { Line } from "../../core/line.js";
import type { Format, FormatOptions } from "../../layers/formats/format.js";
import { createFormat, FORMATTERS, type Formatter } from "../../layers/formats/index.js";
import { wantsColour } from "../../layers/formats/text/palette.js";
import { escapeControls, escapeWithinLines } from "../../util/escape.js";
import { suggest } from "../../util/suggest.js";
import { type Command, type Flags, UsageError } from "../command.js";
import { createQuery, type Query } from "./query.js";
import type { Item } from "./records.js";
import { type Replayed, SpanTracker } from "./span-tracker.js";

export const FORMAT_OPTION: Command["options"] = {
  format: { value: "NAME", summary: `One of ${FORMATTERS.join(", ")}. Default: tree` },
};

/** Where the chosen lines go. */
export interface Display {
  /** `replayed` is absent for a stray line. */
  show(item: Item, replayed: Replayed | undefined): void;
  /** Resolves when there is room for more. */
  flush(): Promise<void>;
}

/** Gives a function that shows the items which the options choose. Strays are always shown. */
export function createSelector(flags: Flags, display: Display): (item: Item, source?: string) => void {
  const query: Query = createQuery(flags);
  const tracker = new SpanTracker();
  return (item, source) => {
    const replayed = item.logged && tracker.replay(item.logged, source);
    if (!item.logged || (replayed && query(replayed, item.logged))) display.show(item, replayed);
  };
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

/** Shows lines on stdout. */
export class Printer implements Display {
  private readonly format: Format | undefined;
  private readonly line = new Line();

  constructor({ format = "tree" }: Flags) {
    const name = String(format).toLowerCase() as Formatter;
    if (!FORMATTERS.includes(name))
      throw new UsageError(`"${escapeControls(name)}" is not a format. ${suggest(name, FORMATTERS)}`);
    this.format = name === "json" ? undefined : createFormat(name, EVERYTHING, wantsColour(1));
  }

  show({ text }: Item, replayed: Replayed | undefined): void {
    if (!replayed) this.line.text(`${escapeWithinLines(text)}\n`);
    else if (this.format) this.format.write(this.line, replayed.event, replayed.spans, replayed.phase);
    else this.line.text(`${asOneLine(text)}\n`);
  }

  async flush(): Promise<void> {
    if (this.line.length === 0) return;
    const bytes = Buffer.from(this.line.content());
    this.line.clear();
    if (!process.stdout.write(bytes)) await once(process.stdout, "drain");
  }
}

/** JSON is passed on as it was written, since writing it afresh would lose digits and unknown keys. */
function asOneLine(json: string): string {
  const unicode = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return json
    .trim()
    .replace(/[\t\r\n]\s*|,$/g, "")
    .replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, unicode);
}
