// From the arguments of a call to winston, to those of a call to our logger.

import { placeholdersIn } from "../values/placeholders.js";
import { isPlainObject } from "../values/snapshot.js";

const SPLAT = Symbol.for("splat");

/** The first argument is a message of any type, or an *entry*: an object of fields, a message and a level. */
export function asArguments([first = "", ...rest]: unknown[], levelName: string): unknown[] {
  if (!isPlainObject(first)) return [isObject(first) ? first : String(first), ...rest];
  const { level, message, ...others } = first as Record<string | symbol, unknown>;
  const fields = level === levelName || level === undefined ? others : { level, ...others };
  if (message === undefined) return [fields, ...rest];
  if (isObject(message)) return [fields, message, ...rest];
  // An entry's message is a format only for the values that the entry has for it.
  const values = others[SPLAT] ?? others.splat;
  if (!Array.isArray(values) || placeholdersIn(String(message), values).length === 0)
    return [{ message: String(message), ...fields }, ...rest];
  return [{ ...fields, ...(values === others.splat && { splat: undefined }) }, String(message), ...values, ...rest];
}

function isObject(value: unknown): boolean {
  return Object(value) === value;
}
