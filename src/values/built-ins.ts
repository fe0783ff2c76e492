import type { ValueRules } from "../interop.js";
import { redactedUrl } from "./rules.js";

type Loose = Record<string, unknown>;

/**
 * What to log in place of an object whose own properties are empty, huge or unsafe to show; otherwise the object
 * itself. Kinds are told by shape or tag, so they hold across realms and need no import of `node:http`.
 */
export function builtInForm(object: object, rules: ValueRules): unknown {
  const loose = object as Loose;
  if (typeof loose.pipe === "function" && typeof loose.on === "function") return stream(loose);
  const tag = Object.prototype.toString.call(object).slice(8, -1);
  switch (tag) {
    case "Date":
      return dateText(object as Date);
    case "URL":
      return redactedUrl((object as URL).href, rules);
    case "RegExp":
      return String(object);
    case "Number":
    case "String":
    case "Boolean":
    case "BigInt":
    case "Symbol":
      return object.valueOf();
    case "ArrayBuffer":
    case "SharedArrayBuffer":
      return new Uint8Array(object as ArrayBuffer);
    case "DataView": {
      const { buffer, byteOffset, byteLength } = object as DataView;
      return new Uint8Array(buffer, byteOffset, byteLength);
    }
    case "Headers":
    case "URLSearchParams":
    case "FormData":
      return byName(object as Iterable<[string, unknown]>);
    case "Request":
      return { method: loose.method, url: loose.url };
    case "Response":
      return { status: loose.status, url: loose.url };
    case "Blob":
    case "File":
      return { name: loose.name, type: loose.type, size: loose.size };
    case "AbortSignal":
      return { aborted: loose.aborted, reason: loose.reason };
    case "Promise":
    case "WeakMap":
    case "WeakSet":
    case "WeakRef":
    case "Generator":
    case "AsyncGenerator":
      return `[${tag}]`;
    default:
      return isEvent(loose) ? event(loose) : object;
  }
}

const DAY_MS = 86_400_000;
const { toISOString } = Date.prototype;

/** `toISOString`, which takes ten times as long, and so is left for subclasses and for years before 1970 or past 9999. */
function dateText(date: Date): string {
  const time = date.getTime();
  if (!(time >= 0 && time < 2.5e14) || date.toISOString !== toISOString)
    return Number.isNaN(time) ? "Invalid Date" : date.toISOString();
  const days = Math.floor(time / DAY_MS);
  const ms = (time - days * DAY_MS) | 0;
  // Counted from 1 March of the year 0, a leap day is the last of its year, and months follow a formula.
  const quarters = 4 * (days + 719_468) + 3;
  const inCentury = (quarters % 146_097) | 3;
  const inYear = (inCentury % 1461) >> 2;
  const month = ((5 * inYear + 461) / 153) | 0;
  const day = inYear - (((153 * month - 457) / 5) | 0) + 1;
  const year = 100 * ((quarters / 146_097) | 0) + ((inCentury / 1461) | 0) + (month > 12 ? 1 : 0);
  const inCalendar = month > 12 ? month - 12 : month;
  // biome-ignore format: a row for each part
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 0x2d,
    digit(inCalendar, 10), digit(inCalendar, 1), 0x2d,
    digit(day, 10), digit(day, 1), 0x54,
    digit(ms, 36_000_000), digit(ms, 3_600_000), 0x3a,
    digit(ms % 3_600_000, 600_000), digit(ms, 60_000), 0x3a,
    digit(ms % 60_000, 10_000), digit(ms, 1000), 0x2e,
    digit(ms, 100), digit(ms, 10), digit(ms, 1), 0x5a,
  );
}

/** The character of the digit that counts these units. */
function digit(number: number, unit: number): number {
  return 0x30 + (((number / unit) | 0) % 10);
}

/** The DOM's class, or another of that name, such as the one in the package `ws`. */
function isEvent(object: Loose): boolean {
  for (let it = Object.getPrototypeOf(object); it !== null; it = Object.getPrototypeOf(it)) {
    if (it.constructor?.name === "Event") return typeof object.type === "string" && typeof object.toJSON !== "function";
  }
  return false;
}

/** What matters is behind getters. */
function event(it: Loose): unknown {
  const { isTrusted: _, ...own } = it;
  const details = ["error", "message", "code", "reason"]
    .map((key) => [key, it[key] ?? ""])
    .filter(([, value]) => value !== "");
  return { type: it.type, ...own, ...Object.fromEntries(details) };
}

function stream(it: Loose): unknown {
  const { remoteAddress, remotePort } = (it.socket ?? it) as Loose;
  if (Array.isArray(it.rawHeaders)) {
    return it.method
      ? { method: it.method, url: it.originalUrl ?? it.url, remoteAddress, remotePort }
      : { statusCode: it.statusCode, statusMessage: it.statusMessage };
  }
  if (typeof it.setHeader === "function") {
    return { method: it.method, host: it.host, path: it.path, statusCode: it.statusCode };
  }
  const type = it.constructor?.name ?? "Stream";
  if (!("remoteAddress" in it)) return `[${type}]`;
  return { type, remoteAddress, remotePort, localAddress: it.localAddress, localPort: it.localPort };
}

/** A name that comes more than once gets a list. */
function byName(pairs: Iterable<[string, unknown]>): Map<string, unknown> {
  const names = new Map<string, unknown>();
  for (const [name, value] of pairs) {
    const earlier = names.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else names.set(name, names.has(name) ? [earlier, value] : value);
  }
  return names;
}
