const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i;
const DURATION = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/i;

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const UNITS: [RegExp, number][] = [
  [/^ms$/i, 1],
  [/^(?:s|secs?|seconds?)$/i, SECOND],
  // Not "M", which is as likely to mean months.
  [/^(?:m|[Mm]ins?|[Mm]inutes?)$/, MINUTE],
  [/^(?:h|hours?)$/i, HOUR],
  [/^(?:d|days?)$/i, DAY],
  [/^(?:w|weeks?)$/i, 7 * DAY],
];
const NAMED_INTERVALS: Record<string, string> = { minutely: "1m", hourly: "1h", daily: "1d", monthly: "1M" };

/** Bytes, with 1,024 to a kilobyte; `NaN` if it is not a size. */
export function toBytes(size: string | number): number {
  if (typeof size === "number") return Number.isInteger(size) ? size : Number.NaN;
  const [, amount, unit] = SIZE.exec(size.trim()) ?? [];
  if (!unit && amount?.includes(".")) return Number.NaN;
  return Math.floor(Number(amount) * 1024 ** (unit ? "kmgt".indexOf(unit.toLowerCase()) + 1 : 0));
}

/** Milliseconds; `NaN` if it is not a duration. A bare number is not one: `max_age = 14` could mean anything. */
export function toMilliseconds(duration: string): number {
  const [, amount, unit = ""] = DURATION.exec(duration.trim()) ?? [];
  return Number(amount) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? Number.NaN);
}

/**
 * An `Interval` of a rotating_file; `undefined` unless it is whole days, or divides a day's clock evenly.
 */
export function toInterval(interval: string): string | undefined {
  const name = interval.trim().toLowerCase();
  if (Object.hasOwn(NAMED_INTERVALS, name)) return NAMED_INTERVALS[name];
  const ms = toMilliseconds(interval);
  if (!(ms > 0 && ms <= 366 * DAY)) return undefined;
  if (ms % DAY === 0) return `${ms / DAY}d`;
  if (ms % HOUR === 0 && DAY % ms === 0) return `${ms / HOUR}h`;
  if (ms % MINUTE === 0 && HOUR % ms === 0) return `${ms / MINUTE}m`;
  return ms % SECOND === 0 && MINUTE % ms === 0 ? `${ms / SECOND}s` : undefined;
}

/** Permission bits from `0o640` or `"640"`; `NaN` for anything else, and for a mode that its owner cannot write to. */
export function toMode(mode: string | number): number {
  // 400, 440 and 444 are valid bits in decimal too, but nobody means those.
  if (typeof mode === "number" && [400, 440, 444].includes(mode)) return Number.NaN;
  const bits = typeof mode === "number" ? mode : Number.parseInt(/^(?:0o?)?([0-7]{3})$/.exec(mode)?.[1] ?? "", 8);
  return Number.isInteger(bits) && bits > 0 && bits <= 0o777 && bits & 0o200 ? bits : Number.NaN;
}

/** A `[redact]` pattern: a JavaScript regex, which may start with flags as Rust writes them, such as `(?i)`. */
export function toRegExp(pattern: string): RegExp {
  const [prefix = "", flags = ""] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  const source = pattern.slice(prefix.length);
  return new RegExp(source, `g${flags}${/\\[pPu]\{/.test(source) ? "u" : ""}`);
}
