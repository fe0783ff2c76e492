// A log call in a program's source has the same message and keys every time, and most have only values that need no
// copying, redacting or cutting. So what the snapshot made of one call is remembered by its message, and later calls are
// only checked to be of the same sort. Any that is not goes to the snapshot: nothing here changes a value.

import type { Entries, Shape, Value, ValueRules } from "../interop.js";
import { interned, quietly } from "../util/index.js";
import { withShape } from "./index.js";
import { IN_PATH, kindOf, PLAIN, URL_LIKE } from "./key-kinds.js";
import { redactedUrl } from "./rules.js";
import { mayHaveHeaders, Snapshot } from "./snapshot.js";

const MAX_CALLSITES = 2048;
const LONGEST_TEXT = 256;
/** Learning is wasted on a message that never comes again. The others soon get their turn. */
const MISSES_PER_CALLSITE = 31;
/** More than a field counts against the event's limit, apart from its text: a shared shape has only short keys. */
const FIELD_COST = 128;
/** The kind of a key whose value was `undefined`, and so is left out. */
const ABSENT = -1;
const MAX_ABSENT = 16;

export interface Callsite {
  /** The message, or the span's name. */
  readonly text: string;
  /** As they were given, and for each PLAIN, URL_LIKE or ABSENT. */
  readonly keys: readonly string[];
  readonly kinds: readonly number[];
  /** The keys that are not ABSENT, and how many they are. */
  readonly shape: Shape;
  readonly size: number;
  /** Even if every value were a string of this length, no limit would be reached. */
  readonly longest: number;
  /** The dispatcher's cache. */
  shortcut: unknown;
}

/** What came of reading a property. */
type Outcome = { value: unknown } | { thrown: unknown };

/** Those of all the events, or of all the spans, under one set of rules. Each `source` must be a plain record. */
export class Callsites {
  private readonly rules: ValueRules;
  private readonly hasMessages: boolean;
  /** The rules leave a message as it is up to this length. */
  private readonly longestText: number;
  private readonly known = new Map<string, Callsite>();
  private last: Callsite | undefined = undefined;
  private misses = 0;

  /** A message counts against its event's limit, and a span's name does not. */
  constructor(rules: ValueRules, of: "events" | "spans") {
    const { limits, redaction } = rules;
    this.rules = rules;
    this.hasMessages = of === "events";
    this.longestText =
      redaction.patterns.length > 0 ? -1 : Math.floor(Math.min(LONGEST_TEXT, limits.string / 3, limits.event / 3));
  }

  /** Gives one only for a text that the rules leave as it is. */
  find(text: string): Callsite | undefined {
    const { last } = this;
    if (last !== undefined && last.text === text) return last;
    this.last = text.length <= this.longestText ? this.known.get(text) : undefined;
    return this.last;
  }

  /** The values for `site.shape`, if the call is of the same sort. If not, the snapshot's copy of its fields. */
  read(site: Callsite, source: object): Value[] | Entries {
    const { keys, kinds, longest } = site;
    const values = new Array<Value>(site.size);
    let seen = 0;
    let count = 0;
    let outcome: Outcome | undefined;
    try {
      for (const key in source) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in V8 drops this form, and not Object.hasOwn
        if (!Object.prototype.hasOwnProperty.call(source, key)) continue;
        if (seen === keys.length || key !== keys[seen]) return this.handOver(site, source, values, seen, undefined);
        const kind = kinds[seen];
        const value = (source as Record<string, unknown>)[key];
        if (kind === ABSENT ? value !== undefined : !this.staysAsItIs(value, kind, longest)) {
          outcome = { value };
          break;
        }
        if (kind !== ABSENT) values[count++] = value as Value;
        seen++;
      }
    } catch (thrown) {
      outcome = { thrown };
    }
    return seen === keys.length && outcome === undefined ? values : this.handOver(site, source, values, seen, outcome);
  }

  /** Takes note of what the snapshot has made of a call that `find` did not know. */
  note(text: string, source: object, fields: Entries): void {
    if (text.length <= this.longestText && ++this.misses % MISSES_PER_CALLSITE === 0) this.learn(text, source, fields);
  }

  /** The three steps above, for a span. */
  fields(name: string, source: object): Entries {
    const site = this.find(name);
    if (site !== undefined) return entriesOf(site, this.read(site, source));
    const fields = new Snapshot(this.rules).record(source);
    this.note(name, source, fields);
    return fields;
  }

  private staysAsItIs(value: unknown, kind: number, longest: number): boolean {
    if (typeof value !== "string") return typeof value === "number" || typeof value === "boolean" || value === null;
    return (
      value.length <= longest && !mayHaveHeaders(value) && (kind === PLAIN || redactedUrl(value, this.rules) === value)
    );
  }

  /** The first `seen` keys have been read, and the next too if there is an `outcome`. No getter may run twice. */
  private handOver(
    site: Callsite,
    source: object,
    values: Value[],
    seen: number,
    outcome: Outcome | undefined,
  ): Entries {
    this.known.delete(site.text);
    this.last = undefined;
    const snapshot = new Snapshot(this.rules);
    if (this.hasMessages) snapshot.text(site.text);
    return snapshot.record(source, (key) => {
      const at = site.keys.indexOf(key);
      if (at >= 0 && at < seen) return site.kinds[at] === ABSENT ? undefined : values[site.shape.keys.indexOf(key)];
      if (at !== seen || outcome === undefined) return (source as Record<string, unknown>)[key];
      if ("thrown" in outcome) throw outcome.thrown;
      return outcome.value;
    });
  }

  private learn(text: string, source: object, { shape, values }: Entries): void {
    const { limits } = this.rules;
    if (!shape.shared || values.some((value) => typeof value === "object" && value !== null)) return;
    const keys = quietly(() => Object.keys(source));
    if (keys === undefined || keys.length > Math.min(limits.items, values.length + MAX_ABSENT)) return;
    const present = keys.filter((key) => shape.keys.includes(key));
    // The snapshot may have renamed a key, or marked a cut, and a getter may have changed the object.
    if (present.length !== values.length || present.some((key, i) => key !== shape.keys[i])) return;
    const kinds = keys.map((key) => (present.includes(key) ? kindOf(key, this.rules) & ~IN_PATH : ABSENT));
    const longest = Math.floor(Math.min(limits.string, limits.event / (keys.length + 2) - FIELD_COST) / 3);
    if (text.length > longest || kinds.some((kind) => kind !== PLAIN && kind !== URL_LIKE && kind !== ABSENT)) return;
    if (this.known.size >= MAX_CALLSITES) this.known.clear();
    const site = { text: interned(text), keys, kinds, shape, size: values.length, longest, shortcut: undefined };
    this.known.set(site.text, site);
  }
}

/** For what `Callsites.read` gives. */
export function entriesOf(site: Callsite, read: Value[] | Entries): Entries {
  return Array.isArray(read) ? withShape(site.shape, read) : read;
}
