// What is kept of a logged value. A log call copies its arguments once (snapshot.ts), under `[redact]` and `[limits]`
// (policy.ts), into `Value`s that never change. So every layer sees the same thing, and none runs the program's getters.
// This file works on such copies.
import type { Entries, Shape, Value } from "../interop.js";
import type { FieldValues } from "../types.js";
import { EMPTY_SHAPE } from "./shapes.js";

/** All but `Joined` are made here, so that V8 sees few kinds of object. */
export function withShape(shape: Shape, values: Value[], isError = false, prefix?: Entries): Entries {
  return { shape, values, isError, prefix, encoded: undefined };
}

export function entries(keys: readonly string[], values: Value[]): Entries {
  return withShape(
    keys.reduce<Shape>((shape, key) => shape.with(key), EMPTY_SHAPE),
    values,
  );
}

export const NO_FIELDS: Entries = entries([], []);

export function isEntries(value: Value | undefined): value is Entries {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isError(value: Value | undefined): value is Entries {
  return isEntries(value) && value.isError;
}

export function valueAt(fields: Entries, key: string): Value | undefined {
  const index = fields.shape.keys.indexOf(key);
  return index < 0 ? undefined : fields.values[index];
}

/** `first`, then `second`. A key in both keeps its place and takes the second value. */
export function merge(first: Entries, second: Entries): Entries {
  if (first.values.length === 0) return second;
  if (second.values.length === 0) return withShape(first.shape, first.values, false, first.prefix ?? first);
  const { joined } = second.shape;
  if (joined === undefined || joined.after !== first.shape) return mergeAndLearn(first, second);
  return new Joined(joined.shape, first, second.values);
}

/**
 * Fields after those of a child logger or a span. Most formats have the earlier ones encoded already, so the list of
 * all the values is made only if it is asked for.
 */
class Joined implements Entries {
  readonly shape: Shape;
  readonly isError = false;
  readonly prefix: Entries;
  readonly tail: Value[];
  readonly #head: Value[];
  #all: Value[] | undefined;

  constructor(shape: Shape, first: Entries, tail: Value[]) {
    this.shape = shape;
    this.prefix = first.prefix ?? first;
    this.tail = tail;
    this.#head = first.values;
  }

  get values(): Value[] {
    if (this.#all === undefined) {
      const head = this.#head;
      const { tail } = this;
      // For short lists this is quicker than `concat`.
      const values = new Array<Value>(head.length + tail.length);
      for (let i = 0; i < head.length; i++) values[i] = head[i];
      for (let i = 0; i < tail.length; i++) values[head.length + i] = tail[i];
      this.#all = values;
    }
    return this.#all;
  }
}

function mergeAndLearn(first: Entries, second: Entries): Entries {
  const known = first.shape.keys;
  const { keys } = second.shape;
  const values = first.values.slice();
  let { shape } = first;
  for (let i = 0; i < keys.length; i++) {
    const clash = known.indexOf(keys[i]);
    if (clash < 0) shape = shape.with(keys[i]);
    values[clash < 0 ? values.length : clash] = second.values[i];
  }
  if (shape.shared && values.length === known.length + keys.length) second.shape.joined = { after: first.shape, shape };
  return withShape(shape, values);
}

/** The key under which an object's cut is marked. */
export const CUT_KEY = "…";

/** `merge` for what may grow without end, as a span's fields may. Keys past `maxKeys` are counted, not kept. */
export function mergeWithin(first: Entries, second: Entries, maxKeys: number): Entries {
  if (first.values.length + second.values.length <= maxKeys || first.values.length === 0) {
    // The result lasts, and so is a prefix of its own.
    const { shape, values } = merge(first, second);
    return withShape(shape, values);
  }
  const known = first.shape.keys;
  let room = maxKeys - known.length;
  const fits = second.shape.keys.map((key) => known.includes(key) || room-- > 0);
  const isKept = (_: unknown, i: number): boolean => fits[i];
  const merged = merge(first, entries(second.shape.keys.filter(isKept), second.values.filter(isKept)));
  const cut = fits.filter((it) => !it).length;
  if (cut === 0) return merged;
  const earlier = Number(/^\[(\d+) more cut\]$/.exec(String(valueAt(merged, CUT_KEY)))?.[1] ?? 0);
  return merge(merged, entries([CUT_KEY], [`[${earlier + cut} more cut]`]));
}

/** A name for a field whose own is taken: with a leading `_`, or as many as it takes. */
export function renamed(key: string, others: readonly string[]): string {
  let name = `_${key}`;
  while (others.includes(name)) name = `_${name}`;
  return name;
}

/** A frozen copy made of ordinary objects and arrays. Errors get `errorPrototype`. */
export function toPlain(fields: Entries, errorPrototype: object = Object.prototype): FieldValues {
  const convert = (value: Value): unknown => {
    if (Array.isArray(value)) return Object.freeze(value.map(convert));
    if (!isEntries(value)) return typeof value === "string" ? value.toWellFormed() : value;
    const object = Object.fromEntries(value.shape.keys.map((key, i) => [key, convert(value.values[i])]));
    return Object.freeze(value.isError ? Object.setPrototypeOf(object, errorPrototype) : object);
  };
  return convert(fields) as FieldValues;
}
