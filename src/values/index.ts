// What is kept of a logged value. A log call copies its arguments once (snapshot.ts) into `Value`s that never change,
// so every layer sees the same thing and none runs the program's getters. The *policy* that it copies under is
// `[redact]` and `[limits]`, compiled. This file works on such copies.
import type { Entries, Shape, Value } from "../interop.js";
import type { FieldValues } from "../types.js";
import { EMPTY_SHAPE } from "./shapes.js";

/** All are made here, so that V8 sees one kind of object. */
export function withShape(shape: Shape, values: Value[], isError = false, prefix?: Entries): Entries {
  return { shape, values, isError, prefix, written: undefined };
}

export function entries(keys: readonly string[], values: Value[]): Entries {
  return withShape(extended(EMPTY_SHAPE, keys), values);
}

function extended(start: Shape, keys: readonly string[]): Shape {
  let shape = start;
  for (let i = 0; i < keys.length; i++) shape = shape.with(keys[i]);
  return shape;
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

/** A key with dots is a field of that name, or else a path into one. */
export function lookUp(fields: Entries, key: string): Value | undefined {
  const whole = valueAt(fields, key);
  const dot = key.indexOf(".");
  const outer = whole === undefined && dot > 0 ? valueAt(fields, key.slice(0, dot)) : undefined;
  return isEntries(outer) ? lookUp(outer, key.slice(dot + 1)) : whole;
}

/** `first`, then `second`. A key in both keeps its place and takes the second value. */
export function merge(first: Entries, second: Entries): Entries {
  if (first.values.length === 0) return second;
  if (second.values.length === 0) return withShape(first.shape, first.values, false, first.prefix ?? first);
  const shape = extended(first.shape, second.shape.keys);
  if (shape.isDistinct !== true) return overridden(first, second);
  const head = first.values;
  const tail = second.values;
  // For short lists this is quicker than `concat`.
  const values = new Array<Value>(head.length + tail.length);
  for (let i = 0; i < head.length; i++) values[i] = head[i];
  for (let i = 0; i < tail.length; i++) values[head.length + i] = tail[i];
  return withShape(shape, values, false, first.prefix ?? first);
}

/** `merge`, for when the two may have a key in common. */
function overridden(first: Entries, second: Entries): Entries {
  const known = first.shape.keys;
  const { keys } = second.shape;
  const values = first.values.slice();
  let { shape } = first;
  for (let i = 0; i < keys.length; i++) {
    const clash = known.indexOf(keys[i]);
    if (clash < 0) shape = shape.with(keys[i]);
    values[clash < 0 ? values.length : clash] = second.values[i];
  }
  return withShape(shape, values);
}

export function filterEntries({ shape, values }: Entries, keeps: (key: string, index: number) => boolean): Entries {
  const keys: string[] = [];
  const kept = values.filter((_, i) => keeps(shape.keys[i], i) && keys.push(shape.keys[i]));
  return entries(keys, kept);
}

/** The fields, with a leading `_` for each whose name is taken. */
export function avoiding(fields: Entries, taken: readonly string[]): Entries {
  const { keys } = fields.shape;
  if (!keys.some((key) => taken.includes(key))) return fields;
  const names = [...keys];
  for (const [i, key] of keys.entries()) if (taken.includes(key)) names[i] = renamed(key, [...names, ...taken]);
  return entries(names, fields.values);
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
  const merged = merge(
    first,
    filterEntries(second, (_, i) => fits[i]),
  );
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
