// Counts lines by the value of a key, for `stats` and the page.

import { ERROR, LEVEL_NAMES } from "../core/levels.js";
import { valueText } from "../formats/text/values.js";
import type { Value } from "../interop.js";
import { detached } from "../util/index.js";
import { isEntries, valueAt } from "../values/index.js";
import { errorIn, type Reader, readerOf, requestOf } from "./fields.js";
import { Quantiles } from "./quantiles.js";
import { millisecondsIn, type Replayed } from "./span-tracker.js";

export const COLUMNS = ["count", "errors", "p50", "p95", "p99", "max"] as const;
export type Column = (typeof COLUMNS)[number];
type Key = string | number | boolean | null;

/** The last four columns are `null` where no line had the measure. */
export type Row = { key: Key } & Record<Column, number | null>;

/** What all rows together may hold, in buckets of quantiles. A row counts as `ROW_SIZE` more. */
const ROOM = 500_000;
const ROW_SIZE = 24;
const LONGEST_KEY = 500;

class Tally {
  count = 0;
  errors = 0;
  measures: Quantiles | undefined = undefined;
}

/** A value's events and its closed spans are kept apart, since a span has the fields of those around it. */
interface Group {
  events: Tally;
  spans: Tally;
}

export class Stats {
  /** Whether rare values were forgotten to stay in bounds, so that some counts may be too low. */
  isPartial = false;
  private readonly groups = new Map<Key, Group>();
  private readonly keyOf: Reader;
  private readonly measureOf: Reader;
  /** Where a value has both, which of them the key asks about. With neither, a row is of those that were measured. */
  private readonly subject: keyof Group | undefined;
  private size = 0;

  constructor(by: string | Reader, of = "duration_ms") {
    this.keyOf = typeof by === "string" ? groupingOf(by) : by;
    this.measureOf = readerOf(of);
    const isOfEvents = typeof by !== "string" || ["level", "target", "message", "error"].includes(by);
    this.subject = isOfEvents ? "events" : by === "span" ? "spans" : undefined;
  }

  add(line: Replayed): void {
    const { phase, event } = line;
    const value = phase === undefined || phase === "close" ? this.keyOf(line) : undefined;
    if (value === undefined) return;
    const key = keyFor(value);
    let group = this.groups.get(key);
    if (!group) {
      group = { events: new Tally(), spans: new Tally() };
      this.groups.set(key, group);
      this.size += ROW_SIZE;
    }
    const tally = phase ? group.spans : group.events;
    tally.count++;
    if (phase ? errorIn(line) : event.level === ERROR) tally.errors++;
    const measure = amountIn(this.measureOf(line));
    if (Number.isFinite(measure)) {
      tally.measures ??= new Quantiles();
      this.size -= tally.measures.size;
      tally.measures.add(measure);
      this.size += tally.measures.size;
    }
    if (this.size > ROOM) this.forgetRarest();
  }

  /** The greatest in that column first; or by `key`, in rising order. */
  rows(sort: Column | "key" = "count"): Row[] {
    const rows = [...this.groups].map(([key, { events, spans }]): Row => {
      const subject = this.subject ?? (events.measures ? "events" : "spans");
      const isOfSpans = spans.count > 0 && (events.count === 0 || subject === "spans");
      const { count, errors, measures } = isOfSpans ? spans : events;
      const [p50 = null, p95 = null, p99 = null, max = null] = measures?.at(50, 95, 99, 100) ?? [];
      return { key, count, errors, p50, p95, p99, max };
    });
    const byKey = ({ key: a }: Row, { key: b }: Row): number =>
      typeof a === "number" && typeof b === "number" ? a - b : String(a) < String(b) ? -1 : 1;
    const at = (row: Row): number => (sort === "key" ? 0 : (row[sort] ?? -Number.MAX_VALUE));
    return rows.sort((a, b) => at(b) - at(a) || byKey(a, b));
  }

  private forgetRarest(): void {
    this.isPartial = true;
    const countOf = ({ events, spans }: Group): number => events.count + spans.count;
    for (const [key, { events, spans }] of [...this.groups].sort(([, a], [, b]) => countOf(a) - countOf(b))) {
      if (this.size < ROOM / 2) return;
      this.groups.delete(key);
      this.size -= ROW_SIZE + (events.measures?.size ?? 0) + (spans.measures?.size ?? 0);
    }
  }
}

function groupingOf(key: string): Reader {
  if (key === "error") return (line) => kindOfError(errorIn(line));
  const read = readerOf(key);
  return key === "level" ? (line) => read(line) ?? LEVEL_NAMES[line.event.level] : read;
}

/** Its type, and the frame that threw it. Messages often differ, by an id in them. */
function kindOfError(error: Value | undefined): Value | undefined {
  if (!isEntries(error)) return error;
  const frame = /^\s+(at .*)$/m.exec(String(valueAt(error, "stack")))?.[1];
  const name = valueAt(error, "name") ?? valueAt(error, "type") ?? "Error";
  return frame ? `${name} ${frame}` : `${name}: ${valueAt(error, "message") ?? valueText(error)}`;
}

/** Groups access lines. */
export const byRoute: Reader = (line) => {
  const request = requestOf(line);
  return request && `${request.method} ${request.route ?? request.path}`;
};

/** Groups errors, and by their message the events at that level that have none. */
export const byFailure: Reader = (line) =>
  kindOfError(errorIn(line)) ??
  (line.event.level === ERROR && !line.phase ? (byRoute(line) ?? line.event.message) : undefined);

function keyFor(value: Value): Key {
  if (value === null || typeof value === "number" || typeof value === "boolean") return value;
  const text = typeof value === "string" ? value : valueText(value);
  // A slice would keep all of the text alive.
  return text.length > LONGEST_KEY ? detached(`${text.slice(0, LONGEST_KEY)}…`) : text;
}

function amountIn(value: Value | undefined): number {
  if (typeof value !== "string")
    return typeof value === "number" || typeof value === "bigint" ? Number(value) : Number.NaN;
  return /^-?[\d.]+$/.test(value) ? Number(value) : millisecondsIn(value);
}
