// The text of a capture, and of a failure.
import { parseLevel, TRACE } from "../core/levels.js";
import { Line } from "../core/line.js";
import { root } from "../core/root.js";
import type { FormatOptions } from "../formats/format.js";
import { palette } from "../formats/text/palette.js";
import { TreeFormat } from "../formats/text/tree.js";
import { type Event, routeOf, type SpanData, type SpanPhase } from "../interop.js";
import type { TestEvent, TestSpan } from "../types.js";
import { escapeControls } from "../util/escape.js";
import { type Difference, type Pattern, show } from "./match.js";

export interface Step {
  event: Event;
  spans: readonly SpanData[];
  phase?: SpanPhase;
}

type Item = TestEvent | TestSpan;

const NEAREST = 3;
const MOST_LISTED = 10;
const MOST_LINES = 200;

/** The same from run to run: it has no durations, and counts its spans from 1. */
class SteadyTree extends TreeFormat {
  private readonly numbers = new Map<SpanData, number>();

  protected override numberOf(span: SpanData): number {
    if (!this.numbers.has(span)) this.numbers.set(span, this.numbers.size + 1);
    return this.numbers.get(span) as number;
  }

  protected override durationOf(): string {
    return "";
  }
}

export function treeOf(steps: readonly Step[]): string {
  const format = new SteadyTree({ level: true, target: true, timezone: "utc" } as FormatOptions, palette(false));
  const line = new Line();
  for (const { event, spans, phase } of steps) format.write(line, event, spans, phase);
  return line.toString();
}

/** The end of a text that is too long to print. */
export function excerpt(text: string): string {
  const lines = text.trimEnd().split("\n");
  const earlier = lines.length > MOST_LINES ? [`… ${lines.length - MOST_LINES} earlier lines`] : [];
  return [...earlier, ...lines.slice(-MOST_LINES).map((it) => it.slice(0, 1000))].join("\n");
}

export function linesOf(items: readonly Item[]): string {
  const more = items.length > MOST_LISTED ? [`  … and ${items.length - MOST_LISTED} more`] : [];
  return [...items.slice(0, MOST_LISTED).map(lineOf), ...more].join("\n");
}

function lineOf(item: Item): string {
  const fields = Object.keys(item.fields).length > 0 ? ` ${show(item.fields)}` : "";
  return escapeControls(
    `  ${item.level.toUpperCase()} ${item.target}: ${"name" in item ? item.name : (item.message ?? "")}${fields}`,
  );
}

/** Says what came nearest to a pattern that nothing fits, and what may have kept it out. */
export function missReport(pattern: Pattern, items: readonly Item[], missed: number): string {
  const ranked = items.map((item) => ({ item, differences: pattern.differences(item) }));
  const distance = ({ differences }: (typeof ranked)[number]): number =>
    differences.reduce((sum, it) => sum + weightOf(it), 0);
  const nearest = ranked.sort((a, b) => distance(a) - distance(b)).slice(0, NEAREST);
  return [
    items.length === 0 ? "There were none at all." : `The nearest of ${items.length}:`,
    ...nearest.flatMap(({ item, differences }) => [
      lineOf(item),
      ...differences.map((it) => `    ${it.path} is ${show(it.found)}, not ${show(it.expected)}${spanNote(it, item)}`),
    ]),
    ...(missed > 0 ? [`The capture was full, and ${missed} more were not kept.`] : []),
    ...filterNotes(pattern),
  ].join("\n");
}

/** A line shows the fields of its spans beside its own, so a test may look for one in the wrong place. */
function spanNote({ path, found }: Difference, item: Item): string {
  const [part, key] = path.split(".");
  const isMissing = part === "fields" && found === undefined && "spans" in item;
  const span = isMissing ? item.spans.findLast(({ fields }) => key in fields) : undefined;
  return span ? `. It is a field of the span ${show(span.name)}: match that with toHaveSpan, or under spans` : "";
}

/** Another message makes another event, unless the two texts are much alike. */
function weightOf({ path, expected, found }: Difference): number {
  if (path !== "message" && path !== "name") return 1;
  const [wanted, text] = [expected, found].map((it) => String(it).toLowerCase());
  const pairs = Array.from({ length: Math.min(wanted.length - 1, 100) }, (_, i) => wanted.slice(i, i + 2));
  return 3 - (2 * pairs.filter((it) => text.includes(it)).length) / Math.max(pairs.length, 1);
}

function filterNotes({ parts: { level, target } }: Pattern): string[] {
  const directives = root.dispatcher.summary?.directives ?? "trace";
  if (directives === "trace" || root.guard === undefined) return [];
  const { maxLevel } = routeOf(root.dispatcher, typeof target === "string" ? target : "");
  const wanted = typeof level === "string" ? parseLevel(level) : undefined;
  const isKnown = typeof target === "string" || !/[=,]/.test(directives);
  if (isKnown && (wanted ?? TRACE) <= maxLevel) return [];
  const verb = isKnown && wanted !== undefined ? "keeps" : "may have kept";
  return [
    `The root filter is "${directives}", which ${verb} it out. For every level, give [profile.test] level = "trace".`,
  ];
}
