import type { Value } from "../interop.js";
import { detached } from "../util/index.js";
import { isEntries } from "./index.js";

/** About what the heap takes for a value, apart from its text. */
const VALUE_BYTES = 32;

/**
 * For what keeps values, and must stay within a size: about what they take. Each string is swapped for an equal one
 * that keeps nothing else alive.
 */
export function weigh(values: Value[]): number {
  let bytes = 0;
  for (const [i, value] of values.entries()) {
    if (typeof value === "string") values[i] = detached(value);
    const inner = Array.isArray(value) ? value : isEntries(value) ? value.values : [];
    bytes += VALUE_BYTES + (typeof value === "string" ? value.length : weigh(inner));
  }
  return bytes;
}
