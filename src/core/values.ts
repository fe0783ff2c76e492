import type { FieldValues } from "./api.js";

/** A value as it was at the log call: redacted, within the limits, free of cycles, and never changed afterwards. */
export type Value = string | number | boolean | bigint | null | Value[] | Entries;

/** An object's properties, in order, each key once. */
export interface Entries {
  readonly keys: string[];
  readonly values: Value[];
  /** Whether it was an Error, which text layers print with its stack. */
  readonly isError: boolean;
}

export function entries(keys: string[], values: Value[], isError = false): Entries {
  return { keys, values, isError };
}

export const NO_FIELDS: Entries = entries([], []);

export function isEntries(value: Value | undefined): value is Entries {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function valueAt(fields: Entries, key: string): Value | undefined {
  const index = fields.keys.indexOf(key);
  return index < 0 ? undefined : fields.values[index];
}

/** `first`, then `second`. A key in both keeps its place and takes the second value. */
export function merge(first: Entries, second: Entries): Entries {
  if (first.keys.length === 0) return second;
  if (second.keys.length === 0) return first;
  const keys = first.keys.slice();
  const values = first.values.slice();
  for (let i = 0; i < second.keys.length; i++) {
    const clash = first.keys.indexOf(second.keys[i]);
    if (clash >= 0) {
      values[clash] = second.values[i];
    } else {
      keys.push(second.keys[i]);
      values.push(second.values[i]);
    }
  }
  return entries(keys, values);
}

/** A frozen copy made of ordinary objects and arrays. Errors get `errorPrototype`. */
export function toPlain(fields: Entries, errorPrototype: object = Object.prototype): FieldValues {
  const convert = (value: Value): unknown => {
    if (Array.isArray(value)) return Object.freeze(value.map(convert));
    if (!isEntries(value)) return value;
    const object = Object.fromEntries(value.keys.map((key, i) => [key, convert(value.values[i])]));
    return Object.freeze(value.isError ? Object.setPrototypeOf(object, errorPrototype) : object);
  };
  return convert(fields) as FieldValues;
}
