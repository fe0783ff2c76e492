import { OFF } from "../../core/levels.js";
import { PassiveSpan } from "../../core/span/passive.js";
import { valueText } from "../../formats/text/values.js";
import type { Entries, Event, SpanPhase } from "../../interop.js";
import type { Logged, LoggedSpan } from "../../reader/logged.js";
import { NO_FIELDS, valueAt } from "../../values/index.js";

/** A logged line as the formatters take it. */
export interface Replayed {
  event: Event;
  spans: PassiveSpan[];
  phase: SpanPhase | undefined;
}

/** Without `close` lines no span is known to end, so those that were seen longest ago are forgotten. */
const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_TEXT = 8_000_000;
const MAX_KEY_LISTS = 16;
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
 * Tells which lines are of the same span. The `json` layer and the flat formats give ids. The `json` formatter does
 * not, so there a span goes by its trace, its parent, its name and its fields, to which more may be added as it goes.
 */
export class SpanTracker {
  /** The span that was seen longest ago comes first. */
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
    for (const [i, given] of logged.spans.entries()) {
      const parent = spans.at(-1);
      const isOwnLine = phase !== undefined && i === logged.spans.length - 1;
      const prefix = `${parent?.serial ?? sender + (logged.traceId ?? "")} ${given.name} `;
      const found =
        isOwnLine && phase === "new"
          ? undefined
          : this.find(prefix, given, i === logged.spans.length - 1 ? logged.spanId : undefined);
      // Where the log does not say, the first line inside a span is the best guess at its target.
      const span =
        found ?? new PassiveSpan(given.name, given.level ?? (isOwnLine ? level : OFF), given.target ?? target, parent);
      if (!found) Object.assign(span, { recording: true, serial: ++this.serial, startTime: given.startTime ?? time });
      if (i === logged.spans.length - 1) span.id ??= logged.spanId;
      span.fields = given.fields ?? span.fields;
      this.remember(span, prefix, given);
      spans.push(span);
    }
    const span = spans.at(-1);
    if (span && phase === "close") {
      const whole = valueAt(fields, "duration_ms");
      span.duration =
        typeof whole === "number"
          ? whole
          : (millisecondsIn(valueAt(fields, "time.busy")) || 0) + (millisecondsIn(valueAt(fields, "time.idle")) || 0);
      this.forget(this.keyOf.get(span) as string);
    }
    return { event: { time, level, target, message, fields, span, location }, spans, phase };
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

  private remember(span: PassiveSpan, prefix: string, { id, name, fields = NO_FIELDS }: LoggedSpan): void {
    const { keys } = fields.shape;
    const text = prefix + fieldsText(fields, keys);
    const key = id ?? text;
    this.forget(this.keyOf.get(span) ?? key);
    this.forget(key);
    this.known.set(key, { span, size: text.length });
    this.keyOf.set(span, key);
    this.size += text.length;
    if (this.known.size > MAX_REMEMBERED || this.size > MAX_REMEMBERED_TEXT) this.forgetOldest();
    if (this.keyLists.size > MAX_REMEMBERED) this.keyLists.clear();
    const lists = this.keyLists.get(name) ?? [];
    if (lists.includes(keys) || lists.some((list) => String(list) === String(keys))) return;
    // The longest list comes first, since it is the nearest to the keys that a span has now.
    this.keyLists.set(
      name,
      [...lists.slice(-MAX_KEY_LISTS), keys].sort((a, b) => b.length - a.length),
    );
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

function fieldsText(fields: Entries, keys: readonly string[]): string {
  return keys.map((key) => `${key}=${valueText(valueAt(fields, key) ?? null)}`).join(" ");
}
