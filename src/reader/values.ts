// Turns JSON text into our values, within limits that keep a damaged log from using up memory.

import type { Entries, Value } from "../interop.js";
import { CAUSED_BY, headline } from "../values/errors.js";
import { entries, isEntries, merge, valueAt } from "../values/index.js";

export type Json = Record<string, unknown>;

/** Text that goes on for longer than this without a newline is cut, or taken for a line. */
export const LONGEST_LINE = 8 * 1024 * 1024;

/** A private-use character that marks an integer too long for a double, such as a Rust program's ids. */
const LONG = "\ue000";
const SIXTEEN_DIGITS = new RegExp("\\d".repeat(16));
const DEEPEST = 200;
const PINO_CAUSED_BY = "\ncaused by: ";
const MAX_CAUSES = 20;
const MAX_ITEMS = 50_000;
/** Each of these characters becomes several when it is shown, and takes far more memory on the way. */
const ESCAPED = /[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069"\\]/g;
const CONTROLS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const MAX_ESCAPED = 100_000;

export function parseObject(text: string): Json | undefined {
  try {
    const json: unknown = JSON.parse(keepDigits(text));
    return isObject(json) ? json : undefined;
  } catch {
    return undefined;
  }
}

function keepDigits(json: string): string {
  // With the digits spelled out, V8 can skip ahead, and rules most lines out several times as fast.
  if (!SIXTEEN_DIGITS.test(json) || !/[:,[\s]-?\d{16}/.test(json)) return json;
  let inString = false;
  return json.replace(/\\.|"|-?[\d.]+(?:[eE][+-]?\d+)?/g, (token) => {
    if (token === '"') inString = !inString;
    return !inString && /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${LONG}${token}"` : token;
  });
}

/** Cuts and marks a line that has more control characters than a readable one could. */
export function boundedLine(text: string): string {
  return bounded(text, CONTROLS);
}

function bounded(text: string, costly: RegExp): string {
  if (text.length <= MAX_ESCAPED) return text;
  costly.lastIndex = 0;
  for (let count = 0; count < MAX_ESCAPED; count++) if (!costly.test(text)) return text;
  return `${text.slice(0, costly.lastIndex)}…[${text.length - costly.lastIndex} more characters cut]`;
}

export function entriesOf(object: Json, keys: string[] = Object.keys(object), depth = 0): Entries {
  const kept = keys.length > MAX_ITEMS ? keys.slice(0, MAX_ITEMS) : keys;
  const values = kept.map((key) => toValue(object[key], depth + 1));
  if (kept !== keys) return entries([...kept, "…"], [...values, `[${keys.length - MAX_ITEMS} more cut]`]);
  return entries(kept, values);
}

function toValue(json: unknown, depth: number): Value {
  if (typeof json === "string")
    return json[0] === LONG && /^.-?\d{16,}$/.test(json) ? BigInt(json.slice(1)) : bounded(json, ESCAPED);
  if (typeof json !== "object" || json === null) return json as Value;
  if (depth > DEEPEST) return "[too deep]";
  if (!Array.isArray(json)) return errorOf(json as Json, depth) ?? entriesOf(json as Json, undefined, depth);
  const items = json.slice(0, MAX_ITEMS).map((item) => toValue(item, depth + 1));
  return json.length > MAX_ITEMS ? [...items, `[${json.length - MAX_ITEMS} more cut]`] : items;
}

/** Reads an object as an error if it has a name, a message and a stack, whatever its logger calls them. */
function errorOf(object: Json, depth: number): Entries | undefined {
  if (typeof object.message !== "string") return undefined;
  const name = Object.keys(object).find(
    (key) => ["name", "type", "kind"].includes(key) && typeof object[key] === "string",
  );
  const stack = ["stack", "stack_trace"].find((key) => typeof object[key] === "string");
  if (!name || !stack) return undefined;
  const ours = new Map([
    [name, "name"],
    [stack, "stack"],
    ["aggregateErrors", "errors"],
  ]);
  const { shape, values } = entriesOf(object, undefined, depth);
  const keys = shape.keys.map((key) => (Object.hasOwn(object, ours.get(key) ?? key) ? key : (ours.get(key) as string)));
  return withCauses({ ...entries(keys, values), isError: true });
}

/** pino adds each cause's message and stack to the error's, and some of our layouts add the stack. This undoes that. */
function withCauses(error: Entries): Entries {
  const [message, stack] = ["message", "stack"].map((key) => String(valueAt(error, key)));
  const given = valueAt(error, "cause");
  if (isEntries(given)) {
    const start = CAUSED_BY + String(valueAt(given, "stack") ?? headline(given)).slice(0, 200);
    const at = stack.indexOf(start);
    return at < 0 ? error : { ...merge(error, entries(["stack"], [stack.slice(0, at)])), isError: true };
  }
  if (given !== undefined || !stack.includes(PINO_CAUSED_BY)) return error;
  const [own, ...causes] = stack.split(PINO_CAUSED_BY).map((part) => {
    const [, name = "", text = ""] = /^([^:\n]*)(?:: (.*))?/.exec(part) ?? [];
    return { name, text, part };
  });
  if (causes.length > MAX_CAUSES || message !== [own, ...causes].map(({ text }) => text).join(": ")) return error;
  const cause = causes.reduceRight<Entries | undefined>((inner, { name, text, part }) => {
    const members = entries(["name", "message", "stack"], [name, text, part]);
    return { ...(inner ? merge(members, entries(["cause"], [inner])) : members), isError: true };
  }, undefined);
  return {
    ...merge(error, entries(["message", "stack", "cause"], [own.text, own.part, cause ?? null])),
    isError: true,
  };
}

export function isObject(json: unknown): json is Json {
  return typeof json === "object" && json !== null && !Array.isArray(json);
}

export function textOf(json: unknown): string | undefined {
  return typeof json === "string" ? bounded(json, ESCAPED) : undefined;
}

/**
 * Gives milliseconds for a date as text, a count of seconds or of a smaller unit, or protobuf's `{ seconds, nanos }`.
 */
export function parseTime(json: unknown): number | undefined {
  if (typeof json === "string" && /^\d{4}[-/]|^\w{3},? \w+ \w+ \d{4}/.test(json)) {
    const time = Date.parse(json.includes(",") ? json.replace(/(?<=:\d\d),(?=\d)/, ".") : json);
    return Number.isNaN(time) ? undefined : time;
  }
  if (isObject(json)) return parseTime(Number(json.seconds) + Number(json.nanos ?? 0) / 1e9);
  const count = typeof json === "string" ? Number(json.replace(LONG, "")) : json;
  // A smaller number is more likely a duration.
  if (typeof count !== "number" || !(count >= 1e8 && count < 1e20)) return undefined;
  return count < 1e11
    ? Math.round(count * 1e6) / 1000
    : count < 1e14
      ? count
      : count < 1e17
        ? count / 1e3
        : count / 1e6;
}
