// What is logged of an error.
import * as platform from "#platform";
import type { Entries } from "../interop.js";
import { valueAt } from "./index.js";

/** A message longer than this is not repeated. */
export const LONG_MESSAGE = 1024;
export const REPEATED = "…[repeated]";
/** In the stack that a back end shows, what stands before that of each cause. */
export const CAUSED_BY = "\nCaused by: ";
const HEAD = 80;
const MAX_REMEMBERED = 16;

/** Also for an Error of another realm. */
export function isErrorObject(value: unknown): value is Error {
  return value instanceof Error || platform.types.isNativeError(value);
}

/**
 * Unlike those with no prototype, objects made from this one stay fast, and `__proto__` is still a key like any other.
 */
const BARE: object = Object.create(null);

/** An object with the properties to log, each read once. `unreadable` gives the text for a getter that throws. */
export function propertiesOf(error: Error, unreadable: (thrown: unknown) => string): object {
  const properties: Record<string, unknown> = Object.create(BARE);
  const read = (get: (error: Error) => unknown): unknown => {
    try {
      return get(error);
    } catch (thrown) {
      return unreadable(thrown);
    }
  };
  properties.name = read(nameOf);
  properties.message = read((it) => it.message);
  properties.stack = read((it) => it.stack);
  const keys = Object.keys(error);
  if ("cause" in error) keys.push("cause");
  if ("errors" in error) keys.push("errors");
  // A failed `using` block keeps its two errors here.
  if ("suppressed" in error) keys.push("error", "suppressed");
  for (const key of keys) if (!(key in properties)) properties[key] = read((it) => it[key as keyof Error]);
  return properties;
}

/** `class OutOfStock extends Error {}` inherits the name "Error", which says nothing. */
export function nameOf(error: Error): unknown {
  const { name } = error;
  if (name === error.constructor?.name) return name;
  const prototype: object | null = Object.getPrototypeOf(error);
  let owner: object | null = error;
  while (owner !== null && !Object.hasOwn(owner, "name")) owner = Object.getPrototypeOf(owner);
  // A getter, such as DOMException's, gives each error its own.
  const isInherited =
    owner !== error && owner !== prototype && !(owner && Object.getOwnPropertyDescriptor(owner, "name")?.get);
  const type: unknown = isInherited && prototype && Object.hasOwn(prototype, "constructor") && error.constructor;
  return (typeof type === "function" && type.name) || name;
}

/** The start of a long message, in place of all of it. */
export function abbreviated(message: string): string {
  return message.slice(0, HEAD).split("\n")[0] + REPEATED;
}

/** The long messages of one event. A stack repeats its message, and an error often repeats that of its cause. */
export class LongMessages {
  readonly #seen: string[] = [];
  readonly #abbreviate: (message: string) => string;

  constructor(abbreviate: (message: string) => string) {
    this.#abbreviate = abbreviate;
  }

  /** `text` is the message or the stack of an error. */
  once(text: string, isMessage: boolean): string {
    let result = isMessage && this.#seen.some((earlier) => indexOf(earlier, text) >= 0) ? this.#abbreviate(text) : text;
    for (const earlier of this.#seen) {
      for (let at = indexOf(result, earlier); at >= 0; at = indexOf(result, earlier)) {
        result = result.slice(0, at) + this.#abbreviate(earlier) + result.slice(at + earlier.length);
      }
    }
    if (isMessage && this.#seen.length < MAX_REMEMBERED) this.#seen.push(text);
    return result;
  }
}

/** It tries a few places only, since a search for a long text can take the product of the two lengths. */
function indexOf(text: string, long: string): number {
  const head = long.slice(0, 2 * HEAD);
  let at = text.indexOf(head);
  for (let tries = 0; at >= 0 && tries < 4; tries++, at = text.indexOf(head, at + 1)) {
    if (text.startsWith(long, at)) return at;
  }
  return -1;
}

/** `Name: message`, of an error's copy. */
export function headline(error: Entries): string {
  const parts = [valueAt(error, "name"), valueAt(error, "message")];
  return parts.filter((part) => typeof part === "string" && part !== "").join(": ");
}
