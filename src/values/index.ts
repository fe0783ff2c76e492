import type { FieldValues } from "../types.js";
import { EMPTY_SHAPE, type Shape } from "./shapes.js";

/** A value as it was at the log call: redacted, within the limits, free of cycles, and never changed afterwards. */
export type Value = string | number | boolean | bigint | null | Value[] | Entries;

/** An object's properties, in order, each key once. */
export interface Entries {
  readonly shape: Shape;
  readonly values: Value[];
  /** Whether it was an Error, which text layers print with its stack. */
  readonly isError: boolean;
}

export function entries(keys: readonly string[], values: Value[]): Entries {
  return { shape: keys.reduce((shape, key) => shape.with(key), EMPTY_SHAPE), values, isError: false };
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
  if (second.values.length === 0) return first;
  const known = first.shape.keys;
  const { keys } = second.shape;
  const values = first.values.slice();
  let { shape } = first;
  for (let i = 0; i < keys.length; i++) {
    const clash = known.indexOf(keys[i]);
    if (clash >= 0) {
      values[clash] = second.values[i];
    } else {
      shape = shape.with(keys[i]);
      values.push(second.values[i]);
    }
  }
  return { shape, values, isError: false };
}

/** A frozen copy made of ordinary objects and arrays. Errors get `errorPrototype`. */
export function toPlain(fields: Entries, errorPrototype: object = Object.prototype): FieldValues {
  const convert = (value: Value): unknown => {
    if (Array.isArray(value)) return Object.freeze(value.map(convert));
    if (!isEntries(value)) return value;
    const object = Object.fromEntries(value.shape.keys.map((key, i) => [key, convert(value.values[i])]));
    return Object.freeze(value.isError ? Object.setPrototypeOf(object, errorPrototype) : object);
  };
  return convert(fields) as FieldValues;
}
