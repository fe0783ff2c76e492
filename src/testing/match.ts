// A *match* is a string or RegExp for the message or the name, or a part of an event or span.
import * as platform from "#platform";
import { LEVEL_NAMES } from "../core/levels.js";
import type { EventMatch, SpanMatch } from "../types.js";
import { suggest } from "../util/suggest.js";

export interface Difference {
  path: string;
  expected: unknown;
  found: unknown;
}

export interface Pattern {
  readonly parts: Record<string, unknown>;
  readonly text: string;
  fits(candidate: object): boolean;
  differences(candidate: object): Difference[];
}

export const eventPattern = (match: EventMatch): Pattern =>
  patternOf(match, ["message", "level", "target", "fields", "spans"]);

export const spanPattern = (match: SpanMatch): Pattern =>
  patternOf(match, ["name", "level", "target", "fields", "parent", "ended", "failed"]);

/** A string or a RegExp is for the first of the keys. */
function patternOf(match: unknown, keys: string[]): Pattern {
  const parts = (
    typeof match === "string" || isRegExp(match) || isMatcher(match) ? { [keys[0]]: match } : match
  ) as Pattern["parts"];
  if (typeof parts !== "object" || parts === null) throw new TypeError("a match is a string, a RegExp or an object");
  const stray = Object.keys(parts).find((it) => !keys.includes(it));
  if (stray)
    throw new TypeError(
      `a match has no "${stray}". For a field, write { fields: { ${stray}: … } }. ${suggest(stray, keys)}`,
    );
  // With `.not`, a level that nothing has would pass unnoticed.
  if (typeof parts.level === "string" && !LEVEL_NAMES.includes(parts.level as never))
    throw new TypeError(`a match has no level "${parts.level}". ${suggest(parts.level, LEVEL_NAMES)}`);
  const differences = (candidate: object): Difference[] => compare(parts, candidate, "");
  return { parts, text: show(parts), differences, fits: (it) => differences(it).length === 0 };
}

function compare(expected: unknown, found: unknown, path: string): Difference[] {
  const unless = (isSame: boolean): Difference[] => (isSame ? [] : [{ path, expected, found }]);
  if (isRegExp(expected)) return unless(typeof found === "string" && found.search(expected) >= 0);
  if (isMatcher(expected)) return unless(expected.asymmetricMatch(found));
  if (typeof expected !== "object" || expected === null)
    return unless(expected === found || Object.is(expected, found));
  // These two are compared in the form in which they are logged.
  if (platform.types.isNativeError(expected)) return compare({ message: expected.message }, found, path);
  if (typeof (expected as Date).toJSON === "function") return compare((expected as Date).toJSON(), found, path);
  if (typeof found !== "object" || found === null) return unless(false);
  if (Array.isArray(expected) && (found as unknown[]).length !== expected.length) return unless(false);
  return Object.entries(expected).flatMap(([key, it]) =>
    compare(it, Reflect.get(found, key), path ? `${path}.${key}` : key),
  );
}

function isRegExp(value: unknown): value is RegExp {
  return Object.prototype.toString.call(value) === "[object RegExp]";
}

/** Such as `expect.any(Number)`. */
function isMatcher(value: unknown): value is { asymmetricMatch(found: unknown): boolean } {
  return typeof (value as { asymmetricMatch?: unknown } | undefined)?.asymmetricMatch === "function";
}

/** A value on one short line. */
export function show(value: unknown, depth = 0): string {
  if (typeof value === "string") return JSON.stringify(value.length > 200 ? `${value.slice(0, 200)}…` : value);
  if (typeof value !== "object" || value === null || isRegExp(value) || isMatcher(value)) return String(value);
  if (platform.types.isNativeError(value) || "toJSON" in value) return String(value);
  if (depth > 3) return "…";
  const members = Object.entries(value).filter(([key]) => key !== "stack");
  const shown = members.slice(0, 12).map(([key, it]) => (Array.isArray(value) ? "" : `${key}: `) + show(it, depth + 1));
  const text = [...shown, ...(members.length > shown.length ? ["…"] : [])].join(", ");
  return Array.isArray(value) ? `[${text}]` : text ? `{ ${text} }` : "{}";
}
