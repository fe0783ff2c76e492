import type { Entries, Value } from "../interop.js";
import { isEntries, valueAt } from "./index.js";

const TYPES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
/** These are not enumerable on a real one. */
const HIDDEN = ["name", "message", "stack", "cause", "errors"];

/** A real Error, from the copy of one. It is not frozen, since error trackers mark what they have seen. */
export function toError(copy: Entries): Error {
  const error = new (TYPES.find(({ name }) => name === valueAt(copy, "name")) ?? Error)();
  error.stack = undefined;
  for (const [i, key] of copy.shape.keys.entries()) {
    const value = revived(copy.values[i]);
    Object.defineProperty(error, key, { value, writable: true, configurable: true, enumerable: !HIDDEN.includes(key) });
  }
  return error;
}

function revived(value: Value): unknown {
  if (Array.isArray(value)) return value.map(revived);
  if (!isEntries(value)) return typeof value === "string" ? value.toWellFormed() : value;
  if (value.isError) return toError(value);
  return Object.fromEntries(value.shape.keys.map((key, i) => [key, revived(value.values[i])]));
}
