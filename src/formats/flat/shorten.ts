// For a line that is longer than its back end takes.

import type { Entries, Value } from "../../interop.js";
import { cutFurther } from "../../values/cuts.js";
import { CUT_KEY, entries, isEntries, renamed, withShape } from "../../values/index.js";

/** How much is kept of each string, and of each list or object. */
export interface Room {
  bytes: number;
  items: number;
}

/** Less room each time, so that the largest values lose first. The last leaves next to nothing. */
export function* rooms(longestLine: number): Generator<Room> {
  for (let bytes = Math.floor(longestLine * 0.9); bytes > 0; bytes = Math.floor(bytes * 0.6))
    yield { bytes, items: Math.ceil(bytes / 256) };
}

export function shortenText(text: string, { bytes }: Room): string {
  // A short one would only grow by its mark.
  return text.length * 3 <= bytes || text.length < 64 ? text : cutFurther(text, bytes);
}

export function shortenEntries({ shape, values, isError }: Entries, room: Room, most = room.items): Entries {
  // An error's name, message and stack come first.
  const [kept, mark] = shortenItems(values, room, Math.max(most, 8));
  const keys = shape.keys.slice(0, kept.length);
  const object = mark
    ? entries([...keys, keys.includes(CUT_KEY) ? renamed(CUT_KEY, keys) : CUT_KEY], [...kept, mark])
    : entries(keys, kept);
  return withShape(object.shape, object.values, isError);
}

function shorten(value: Value, room: Room): Value {
  if (typeof value === "string") return shortenText(value, room);
  if (!Array.isArray(value))
    return isEntries(value) ? (room.bytes < 8 ? "[too deep]" : shortenEntries(value, room)) : value;
  const [kept, mark] = shortenItems(value, room, room.items);
  return mark ? [...kept, mark] : kept;
}

/** Gives the first items, and a mark that counts the others with those that were cut before. */
function shortenItems(values: readonly Value[], room: Room, most: number): [Value[], string | undefined] {
  const kept = values.slice(0, most).map((it) => shorten(it, room));
  if (values.length <= most) return [kept, undefined];
  const earlier = Number(/^\[(\d+) more cut\]$/.exec(String(values.at(-1)))?.[1] ?? 1);
  return [kept, `[${values.length - most - 1 + earlier} more cut]`];
}
