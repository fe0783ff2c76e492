import { OFF } from "../core/levels.js";
import { PassiveSpan } from "../core/span/passive.js";
import { valueText } from "../formats/text/values.js";
import type { Entries, Event, SpanPhase, Value } from "../interop.js";
import { NO_FIELDS, valueAt } from "../values/index.js";
import type { Logged, LoggedSpan } from "./logged.js";

/** A logged line as the formatters take it. */
export interface Replayed {
  event: Event;
  spans: PassiveSpan[];
  phase: SpanPhase | undefined;
  logged: Logged;
}

/** Without `close` lines no span is known to end, so those that were seen longest ago are forgotten. */
const MAX_REMEMBERED = 20_000;
const MAX_REMEMBERED_TEXT = 8_000_000;
const MAX_KEY_LISTS = 16;
export const REQUEST_ID = "request_id";
const UNITS: Record<string, number> = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000 };

/** The milliseconds in a duration such as `12.5µs`; `NaN` for anything else. */
export function millisecondsIn(text: unknown): number {
  const [, amount, unit] = (typeof text === "string" && /^([\d.]+)(ns|us|µs|ms|s)$/.exec(text)) || [];
  return Number(amount) * UNITS[unit];
}

interface KnownSpan {
  span: PassiveSpan;
  size: number;
}

/**
 * Tells which lines are of the same span, as they come. It goes by ids where a line has them. The `json` formatter has
 * none for the outer spans, so such a span goes by its trace, its parent, its name and its fields, to which more may be
 * added.
 */
export class SpanTracker {
  /** By id, and by those other marks. The span that was seen longest ago comes first. */
  private readonly known = new Map<string, KnownSpan>();
  /** By span name, the lists of keys that such spans have had. */
  private readonly keyLists = new Map<string, (readonly string[])[]>();
  private readonly keyOf = new WeakMap<PassiveSpan, string>();
  private size = 0;
  private serial = 0;

  /** `sender` keeps the spans of different senders apart. */
  replay(logged: Logged, sender = ""): Replayed {
    const { time, level, target, message, fields, location, phase } = logged;
    const spans: PassiveSpan[] = [];
    const last = logged.spans.length - 1;
    const exact = this.findByIds(logged);
    for (let i = 0; i <= last; i++) {
      const given = logged.spans[i];
      const parent = spans[i - 1];
      const isOwnLine = phase !== undefined && i === last;
      const id = given.id ?? (i === last ? logged.spanId : i === last - 1 ? logged.parentId : undefined);
      const prefix = given.id ? "" : `${parent?.serial ?? sender + (logged.traceId ?? "")} ${given.name} `;
      const found = exact[i] ?? (isOwnLine && phase === "new" ? undefined : this.find(prefix, given, id));
      // Where the log does not say, the first line inside a span is the best guess at its target.
      const span =
        found ?? new PassiveSpan(given.name, given.level ?? (isOwnLine ? level : OFF), given.target ?? target, parent);
      if (!found) {
        span.recording = true;
        span.serial = ++this.serial;
        span.startTime = given.startTime ?? time;
      }
      span.id ??= id;
      span.fields = given.fields ?? NO_FIELDS;
      if (span.id !== undefined) this.keep(given.id ?? inList(span.id), span);
      if (given.id === undefined) this.remember(span, prefix, given);
      spans.push(span);
    }
    const span = spans.at(-1);
    if (span && phase === "close") {
      const whole = valueAt(fields, "duration_ms");
      span.duration =
        typeof whole === "number"
          ? whole
          : (millisecondsIn(valueAt(fields, "time.busy")) || 0) + (millisecondsIn(valueAt(fields, "time.idle")) || 0);
      // Work may go on in a request after its response.
      if (valueAt(span.fields, REQUEST_ID) === undefined || !span.id) this.forget(this.keyOf.get(span) ?? "");
    }
    return { event: { time, level, target, message, fields, span, location }, spans, phase, logged };
  }

  /** By their places on the line, the span that an id names and those around it. */
  private findByIds({ spans, spanId = "", parentId = "" }: Logged): PassiveSpan[] {
    const found: PassiveSpan[] = [];
    if (spans.at(-1)?.id !== undefined) return found;
    const own = this.known.get(inList(spanId))?.span;
    let span = own ?? this.known.get(inList(parentId))?.span;
    for (let at = spans.length - (own ? 1 : 2); at >= 0 && span?.name === spans[at].name; at--) {
      found[at] = span;
      span = span.parent as PassiveSpan | undefined;
    }
    return found;
  }

  private find(
    prefix: string,
    { id, name, fields = NO_FIELDS }: LoggedSpan,
    spanId: string | undefined,
  ): PassiveSpan | undefined {
    if (id !== undefined) return this.known.get(id)?.span;
    const { keys } = fields.shape;
    const earlier = this.keyLists
      .get(name)
      ?.filter((list) => list.length < keys.length && list.every((key) => keys.includes(key)));
    for (const list of [keys, ...(earlier ?? [])]) {
      const span = this.known.get(prefix + fieldsText(fields, list))?.span;
      if (span && (span.id === undefined || spanId === undefined || span.id === spanId)) return span;
    }
    return undefined;
  }

  private remember(span: PassiveSpan, prefix: string, { name, fields = NO_FIELDS }: LoggedSpan): void {
    const { keys } = fields.shape;
    const key = prefix + fieldsText(fields, keys);
    this.forget(this.keyOf.get(span) ?? key);
    this.keyOf.set(span, key);
    this.keep(key, span);
    if (this.keyLists.size > MAX_REMEMBERED) this.keyLists.clear();
    const lists = this.keyLists.get(name) ?? [];
    if (lists.includes(keys) || lists.some((list) => String(list) === String(keys))) return;
    // The longest list comes first, since it is the nearest to the keys that a span has now.
    this.keyLists.set(
      name,
      [...lists.slice(-MAX_KEY_LISTS), keys].sort((a, b) => b.length - a.length),
    );
  }

  private keep(key: string, span: PassiveSpan): void {
    const size = key.length + sizeOf(span.fields);
    this.forget(key);
    this.known.set(key, { span, size });
    this.size += size;
    if (this.known.size > MAX_REMEMBERED || this.size > MAX_REMEMBERED_TEXT) this.forgetOldest();
  }

  /** Forgets many spans at a time, since finding the start of a Map slows with each entry that was deleted there. */
  private forgetOldest(): void {
    for (const key of this.known.keys()) {
      if (this.known.size < MAX_REMEMBERED * 0.8 && this.size < MAX_REMEMBERED_TEXT * 0.8) return;
      this.forget(key);
    }
  }

  private forget(key: string): void {
    this.size -= this.known.get(key)?.size ?? 0;
    this.known.delete(key);
  }
}

/**
 * The key of a span that comes in lists. Two layers may write one span, and a flat line must not get the other's
 * fields.
 */
const inList = (id: string): string => `#${id}`;

function sizeOf(value: Value): number {
  if (typeof value !== "object" || value === null) return typeof value === "string" ? value.length + 8 : 8;
  let size = 8;
  for (const it of Array.isArray(value) ? value : value.values) size += sizeOf(it);
  return size;
}

/** A request's id tells it apart, whatever becomes of its other fields. */
function fieldsText(fields: Entries, keys: readonly string[]): string {
  const id = valueAt(fields, REQUEST_ID);
  if (typeof id === "string") return id;
  return keys.map((key) => `${key}=${valueText(valueAt(fields, key) ?? null)}`).join(" ");
}
