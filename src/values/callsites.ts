// A log call in a program's source has the same message and keys every time, and most have only values that need no
// copying, redacting or cutting. So what the snapshot made of one call is remembered by its message, and later calls are
// only checked to be of the same sort. Any that is not goes to the snapshot: nothing here changes a value.

import type { Entries, Shape, Value, ValuePolicy } from "../interop.js";
import { interned, quietly } from "../util/index.js";
import { IN_PATH, kindOf, PLAIN, URL_LIKE } from "./key-kinds.js";
import { redactedUrl } from "./policy.js";
import { mayHaveHeaders, Snapshot } from "./snapshot.js";

const MAX_CALLSITES = 2048;
const LONGEST_TEXT = 256;
/**
 * How many unknown calls go by between two tries to learn one. The gap widens with each try: a program's callsites are
 * soon known, and what is left are calls with objects, and messages that never come again.
 */
const FIRST_GAP = 8;
const WIDEST_GAP = 1021;
/** A call that turns out to be of another sort costs about as much as so many of the same sort save. */
const MISS_COST = 4;
const MAX_CREDIT = 64;
/** More than a field counts against the event's limit, apart from its text: a shared shape has only short keys. */
const FIELD_COST = 128;
/** The kind of a key whose value was `undefined`, and so is left out. */
const ABSENT = -1;
const MAX_ABSENT = 16;

export interface Callsite {
  /** The message. */
  readonly text: string;
  /** As they were given, and for each PLAIN, URL_LIKE or ABSENT. */
  readonly keys: readonly string[];
  readonly kinds: readonly number[];
  /** The keys that are not ABSENT, and how many they are. */
  readonly shape: Shape;
  readonly size: number;
  /** Even if every value were a string of this length, no limit would be reached. */
  readonly longest: number;
  /** Rises with each call of the same sort, and falls with the others. Below 0 the callsite is forgotten. */
  credit: number;
  /** The dispatcher's cache. */
  shortcut: unknown;
}

/** A call's keys from the first that was not as before, and what came of reading that one, if it has been read. */
interface Rest {
  readonly keys: string[];
  readonly first?: { value: unknown } | { thrown: unknown };
}

/** Those of all the log calls under one set of rules. Each `source` must be a plain record. */
export class Callsites {
  private readonly policy: ValuePolicy;
  /** The rules leave a message as it is up to this length. */
  private readonly longestText: number;
  private readonly known = new Map<string, Callsite>();
  private last: Callsite | undefined = undefined;
  private gap = FIRST_GAP;
  private untilNextTry = FIRST_GAP;

  constructor(policy: ValuePolicy) {
    const { limits, redaction } = policy;
    this.policy = policy;
    this.longestText =
      redaction.patterns.length > 0 ? -1 : Math.floor(Math.min(LONGEST_TEXT, limits.string / 3, limits.event / 3));
  }

  /** Gives one only for a text that the rules leave as it is. */
  find(text: string): Callsite | undefined {
    const { last } = this;
    if (last !== undefined && last.text === text) return last;
    const site = text.length <= this.longestText ? this.known.get(text) : undefined;
    if (site !== undefined) this.last = site;
    return site;
  }

  /** The values for `site.shape`, if the call is of the same sort. If not, the snapshot's copy of its fields. */
  read(site: Callsite, source: object): Value[] | Entries {
    const { keys, kinds, longest } = site;
    const values = new Array<Value>(site.size);
    let seen = 0;
    let count = 0;
    let rest: Rest | undefined;
    try {
      for (const key in source) {
        // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in V8 drops this form, and not Object.hasOwn
        if (!Object.prototype.hasOwnProperty.call(source, key)) continue;
        if (rest !== undefined) rest.keys.push(key);
        else if (seen === keys.length || key !== keys[seen]) rest = { keys: [key] };
        else {
          try {
            const kind = kinds[seen];
            const value = (source as Record<string, unknown>)[key];
            if (kind === ABSENT ? value !== undefined : !this.staysAsItIs(value, kind, longest)) {
              rest = { keys: [key], first: { value } };
              continue;
            }
            if (kind !== ABSENT) values[count++] = value as Value;
            seen++;
          } catch (thrown) {
            rest = { keys: [key], first: { thrown } };
          }
        }
      }
    } catch {
      // A proxy that will not list its keys, which the snapshot puts into words.
      return new Snapshot(this.policy).record(source);
    }
    if (rest !== undefined || seen < keys.length) return this.handOver(site, source, values, seen, rest);
    if (site.credit < MAX_CREDIT) site.credit++;
    return values;
  }

  /** Takes note of what the snapshot has made of a call that `find` did not know. */
  note(text: string, source: object, fields: Entries): void {
    if (--this.untilNextTry <= 0) this.learn(text, source, fields);
  }

  private staysAsItIs(value: unknown, kind: number, longest: number): boolean {
    if (typeof value !== "string") return typeof value === "number" || typeof value === "boolean" || value === null;
    return (
      value.length <= longest && !mayHaveHeaders(value) && (kind === PLAIN || redactedUrl(value, this.policy) === value)
    );
  }

  /**
   * The first `seen` keys have been read. No getter may run twice, and the keys are not listed again: a getter may have
   * added some, such as its cache.
   */
  private handOver(site: Callsite, source: object, values: Value[], seen: number, rest: Rest = { keys: [] }): Entries {
    site.credit -= MISS_COST;
    if (site.credit < 0) this.forget(site);
    const snapshot = new Snapshot(this.policy);
    // The message counts against the event's limit.
    snapshot.text(site.text);
    const listing = Object.fromEntries([...site.keys.slice(0, seen), ...rest.keys].map((key) => [key, null]));
    return snapshot.record(source, listing, (key) => {
      const at = site.keys.indexOf(key);
      if (at >= 0 && at < seen) return site.kinds[at] === ABSENT ? undefined : values[site.shape.keys.indexOf(key)];
      if (rest.first === undefined || key !== rest.keys[0]) return (source as Record<string, unknown>)[key];
      if ("thrown" in rest.first) throw rest.first.thrown;
      return rest.first.value;
    });
  }

  private learn(text: string, source: object, { shape, values }: Entries): void {
    const { limits } = this.policy;
    this.gap = this.untilNextTry = Math.min(this.gap + 1, WIDEST_GAP);
    if (text.length > this.longestText || !shape.shared) return;
    if (values.some((value) => typeof value === "object" && value !== null)) return;
    const keys = quietly(() => Object.keys(source));
    if (keys === undefined || keys.length > Math.min(limits.items, values.length + MAX_ABSENT)) return;
    const present = keys.filter((key) => shape.keys.includes(key));
    // The snapshot may have renamed a key, or marked a cut, and a getter may have changed the object.
    if (present.length !== values.length || present.some((key, i) => key !== shape.keys[i])) return;
    const kinds = keys.map((key) => (present.includes(key) ? kindOf(key, this.policy) & ~IN_PATH : ABSENT));
    const longest = Math.floor(Math.min(limits.string, limits.event / (keys.length + 2) - FIELD_COST) / 3);
    if (text.length > longest || kinds.some((kind) => kind !== PLAIN && kind !== URL_LIKE && kind !== ABSENT)) return;
    if (this.known.size >= MAX_CALLSITES) this.makeRoom();
    const site = {
      text: interned(text),
      keys,
      kinds,
      shape,
      size: values.length,
      longest,
      credit: 0,
      shortcut: undefined,
    };
    this.known.set(site.text, site);
  }

  /** Keeps only those that have come often since the last time. */
  private makeRoom(): void {
    for (const site of this.known.values()) {
      if (site.credit < MAX_CREDIT) this.forget(site);
      site.credit = 0;
    }
    if (this.known.size >= MAX_CALLSITES) this.known.clear();
  }

  private forget(site: Callsite): void {
    this.known.delete(site.text);
    this.last = undefined;
  }
}
