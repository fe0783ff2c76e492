// `stats`: counts the lines that `view` would show, and prints tables. src/reader/stats.ts does the counting.

import { palette, wantsColour } from "../formats/text/palette.js";
import type { Item } from "../reader/index.js";
import { FORMAT_ADVICE } from "../reader/index.js";
import type { Replayed } from "../reader/span-tracker.js";
import { byFailure, byRoute, COLUMNS, type Column, type Row, Stats } from "../reader/stats.js";
import { escapeControls, quote } from "../util/escape.js";
import { suggest } from "../util/suggest.js";
import { type Command, type Flags, UsageError } from "./command.js";
import { asOneLine, type Display } from "./view/printer.js";
import { QUERY_OPTIONS } from "./view/query.js";
import { Reading } from "./view/read.js";

const SORTS = [...COLUMNS, "key"] as const;
const FORMATS = ["table", "json"] as const;

interface Section {
  title: string;
  stats: Stats;
  sort: Column | "key";
  top: number;
  columns: readonly Column[];
}

export const stats: Command = {
  operands: "[files]",
  maxOperands: Number.POSITIVE_INFINITY,
  summary: "Count the lines of logs: the slowest routes, the commonest errors, or a table by any key",
  options: {
    by: { value: "KEY", summary: "A row for each value of a field, or of level, target, message, span or error" },
    of: { value: "KEY", summary: "The field that the percentiles are of. Default: duration_ms" },
    sort: { value: "COLUMN", summary: `One of ${SORTS.join(", ")}. Default: count` },
    top: { value: "N", summary: "So many rows. Default: all, but 40 on a terminal" },
    format: { value: "NAME", summary: "table, or json for an object a row" },
    ...QUERY_OPTIONS,
  },
  async run(operands, flags): Promise<number> {
    const isJson = choice("format", flags, FORMATS) === "json";
    const sections = sectionsFor(flags, process.stdout.isTTY && !isJson);
    const counter = new Counter(sections);
    await new Reading(operands, flags, counter).toEnd({ showsProgress: true });
    const isOverview = flags.by === undefined;
    const blocks = isOverview ? [counter.summary(isJson)] : [];
    const notes =
      counter.strays > 0 ? [`${counted(counter.strays, "line")} could not be understood, and did not count.`] : [];
    if (counter.events === 0 && counter.strays > 0) notes.push(FORMAT_ADVICE);
    if (flags.by === "span" && counter.events > 0 && !counter.hasCloses)
      notes.push('no span has a close line, so these are counts of events. Give the layer span_events = "close".');
    for (const section of sections) {
      const { title, top } = section;
      const all = section.stats.rows(section.sort);
      const rows = all.slice(0, top);
      const asJson = (row: Row): string => asOneLine(JSON.stringify(isOverview ? { section: title, ...row } : row));
      if (rows.length > 0) blocks.push(isJson ? rows.map(asJson).join("\n") : table(section, rows));
      if (section.stats.isPartial)
        notes.push(`${title} has too many values: rare ones were left out, and counts may be too low.`);
      if (!isOverview && all.length === 0) notes.push(`no line has ${quote(title)}.`);
      if (!isOverview && all.length > top && !flags.top)
        notes.push(`${counted(all.length - top, "more row")}: see --top.`);
    }
    if (blocks.length > 0) process.stdout.write(`${blocks.join(isJson ? "\n" : "\n\n")}\n`);
    for (const note of notes) console.error(`tracing-config: ${note}`);
    return Number(process.exitCode ?? 0);
  },
};

function sectionsFor(flags: Flags, isForTerminal: boolean): Section[] {
  const { by, of, top: given } = flags as Record<string, string | undefined>;
  if (given !== undefined && !/^[1-9]\d*$/.test(given))
    throw new UsageError(`--top takes a number from 1, not ${quote(given)}`);
  const sort = choice("sort", flags, SORTS);
  const top = Number(given ?? (by === undefined ? 5 : isForTerminal ? 40 : Number.POSITIVE_INFINITY));
  if (by !== undefined) return [{ title: by, stats: new Stats(by, of), sort: sort ?? "count", top, columns: COLUMNS }];
  return [
    { title: "levels", stats: new Stats("level", of), sort: "count", top: 10, columns: ["count"] },
    { title: "slowest routes", stats: new Stats(byRoute, of), sort: sort ?? "p95", top, columns: COLUMNS },
    { title: "commonest errors", stats: new Stats(byFailure, of), sort: "count", top, columns: ["count"] },
  ];
}

function choice<T extends string>(option: string, flags: Flags, choices: readonly T[]): T | undefined {
  const given = flags[option] as T | undefined;
  if (given === undefined || choices.includes(given)) return given;
  throw new UsageError(`--${option} does not take ${quote(given)}. ${suggest(given, choices)}`);
}

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

class Counter implements Display {
  readonly countsStrays = true;
  strays = 0;
  events = 0;
  hasCloses = false;
  private from = Number.POSITIVE_INFINITY;
  private to = Number.NEGATIVE_INFINITY;
  private readonly sections: Section[];

  constructor(sections: Section[]) {
    this.sections = sections;
  }

  show({ text }: Item, line: Replayed | undefined): void {
    if (!line) {
      if (text.trim() !== "") this.strays++;
      return;
    }
    const { time } = line.event;
    if (!line.phase) this.events++;
    this.hasCloses ||= line.phase === "close";
    if (time < this.from) this.from = time;
    if (time > this.to) this.to = time;
    for (const it of this.sections) it.stats.add(line);
  }

  async flush(): Promise<void> {}

  summary(isJson: boolean): string {
    const [from, to] = [this.from, this.to].map((it) => new Date(it).toJSON() as string | null);
    if (isJson) return JSON.stringify({ section: "all", count: this.events, from, to });
    return counted(this.events, "event") + (from ? `, from ${from} to ${to}` : "");
  }
}

/** On a terminal, a long key is cut in its middle, numbers have separators, and a bar shows each row's share. */
function table({ title, columns: wanted, sort }: Section, rows: Row[]): string {
  const { isTTY, columns: width } = process.stdout;
  const paint = palette(wantsColour(1));
  const columns = wanted.filter((column) => rows.some((row) => row[column] !== null));
  const number = (it: number | null): string =>
    it?.toLocaleString("en", {
      useGrouping: isTTY === true,
      ...(Math.abs(it) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 }),
    }) ?? "-";
  const cells = [[title, ...columns], ...rows.map((row) => [String(row.key), ...columns.map((it) => number(row[it]))])];
  for (const line of cells) line[0] = escapeControls(line[0]) || '""';
  const widths = cells[0].map((_, i) => cells.reduce((most, line) => Math.max(most, line[i].length), 0));
  const BAR = 10;
  if (isTTY)
    widths[0] = Math.min(
      widths[0],
      Math.max(
        widths.slice(1).reduce((left, it) => left - it - 2, (width || 80) - BAR - 3),
        20,
      ),
    );
  const amounts = rows.map((row) => row[sort === "key" ? "count" : sort] ?? 0);
  const most = amounts.reduce((a, b) => Math.max(a, b));
  return cells
    .map(([key, ...numbers], n) => {
      const half = widths[0] >> 1;
      const shown = key.length > widths[0] ? `${key.slice(0, half)}…${key.slice(half + 1 - widths[0])}` : key;
      const text = [shown.padEnd(widths[0]), ...numbers.map((it, i) => it.padStart(widths[i + 1]))].join("  ");
      if (n === 0) return paint.bold(text);
      return isTTY
        ? `${text}  ${paint.dim("▇".repeat(Math.max(Math.ceil((BAR * amounts[n - 1]) / most) || 0, 0)))}`
        : text;
    })
    .join("\n");
}
