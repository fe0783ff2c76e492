import type { Level } from "../types.js";

// A level is a number inside the library: the higher, the more verbose. An event passes a threshold at or above it.
export const OFF = 0;
export const ERROR = 1;
export const WARN = 2;
export const INFO = 3;
export const DEBUG = 4;
export const TRACE = 5;

export const LEVEL_NAMES = ["off", "error", "warn", "info", "debug", "trace"] as const;
export const LEVEL_LABELS: readonly string[] = ["OFF", "ERROR", "WARN", "INFO", "DEBUG", "TRACE"];

/** By level: syslog's severity, which the journal calls a priority. */
export const SYSLOG_SEVERITIES: readonly number[] = [7, 3, 4, 6, 7, 7];

/** The name of an event's or span's level. */
export function levelName(level: number): Level {
  return LEVEL_NAMES[level] as Level;
}

/** Reads a name in any case, or a digit from 0 to 5. */
export function parseLevel(text: string): number | undefined {
  if (/^[0-5]$/.test(text)) return Number(text);
  const level = (LEVEL_NAMES as readonly string[]).indexOf(text.toLowerCase());
  return level < 0 ? undefined : level;
}

/** pino's, winston's and syslog's. */
const OTHER_NAMES = new Map(
  Object.entries({
    fatal: ERROR,
    emerg: ERROR,
    alert: ERROR,
    crit: ERROR,
    warning: WARN,
    notice: INFO,
    http: DEBUG,
    verbose: DEBUG,
    silly: TRACE,
  }),
);

/** `parseLevel`, which also takes the names that other loggers have. */
export function levelNamed(name: unknown): number | undefined {
  return parseLevel(String(name)) ?? OTHER_NAMES.get(String(name));
}

/** From a number of pino's or bunyan's, where 10 is trace and 50 is error. */
export function fromPinoLevel(number: number): number {
  return Math.min(Math.max(6 - Math.floor(number / 10), ERROR), TRACE);
}
