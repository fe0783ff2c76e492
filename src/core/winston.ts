// winston's calls, on a plain logger. The types leave all but `log` out, so new code does not use them. The whole of
// winston's interface is in adapters/winston-logger.ts.

import type { Level } from "../types.js";
import { quietly } from "../util/index.js";
import type { Call } from "../values/call.js";
import { isErrorObject } from "../values/errors.js";
import { filterEntries, valueAt } from "../values/index.js";
import { isPlainObject } from "../values/snapshot.js";
import { INFO, levelNamed } from "./levels.js";
import { warnOnce } from "./report.js";

export abstract class WinstonForms {
  abstract enabled(level: Level): boolean;
  abstract log(...args: unknown[]): void;
  declare private profiles: Profiles | undefined;

  set level(level: unknown) {
    warnOnce("a logger has no level to set. Edit the file, or call guard.setFilter()");
    Object.defineProperty(this, "level", { value: level, writable: true, configurable: true });
  }

  isLevelEnabled(level: Level): boolean {
    return this.enabled(level);
  }

  startTimer(): { done(info?: object): void } {
    const start = Date.now();
    return { done: (info) => this.log(timed(start, info)) };
  }

  profile(id: unknown, info?: object): void {
    this.profiles ??= new Map();
    const entry = profiled(this.profiles, id, info);
    if (entry) this.log(entry);
  }
}

/** By its id, the start of each `profile` that is running. */
export type Profiles = Map<string, number>;

/** What to log when a timer is done. */
export function timed(start: number, info: object | undefined, message?: unknown): object {
  // Spreading an Error would lose its message and stack.
  const fields = isErrorObject(info) ? { error: info } : info;
  return { level: "info", message, ...fields, durationMs: Date.now() - start };
}

/** Starts the profile, or ends it and gives what to log. */
export function profiled(profiles: Profiles, id: unknown, info: object | undefined): object | undefined {
  const key = String(id);
  const start = profiles.get(key);
  if (start === undefined) profiles.set(key, Date.now());
  else profiles.delete(key);
  return start === undefined ? undefined : timed(start, info, key);
}

for (const level of ["Error", "Warn", "Info", "Verbose", "Debug", "Silly"]) {
  define(`is${level}Enabled`, function () {
    return this.enabled(level.toLowerCase() as Level);
  });
}
for (const name of ["add", "remove", "clear", "configure", "close", "end"]) {
  define(name, function () {
    const fix = /^(?:close|end)$/.test(name) ? "Lines are flushed at exit" : "Write a [layer.NAME] in the file";
    warnOnce(`a logger's ${name}() does nothing. ${fix}`);
    return this;
  });
}

for (const name of ["http", "verbose", "silly"]) {
  define(name, function (...args) {
    this.log(name, ...args);
  });
}

function define(name: string, value: (this: WinstonForms, ...args: unknown[]) => unknown): void {
  Object.defineProperty(WinstonForms.prototype, name, { value, writable: true, configurable: true });
}

/** The level and the other arguments of `log("warn", message)`, `log({ level, message })` or `log(message)`. */
export function withLevel(args: readonly unknown[]): [number, readonly unknown[]] {
  const [first, ...rest] = args;
  const level = typeof first === "string" && rest.length > 0 && levelNamed(first);
  if (level) return [level, rest];
  const name = quietly(() => (first as { level?: unknown }).level);
  const own = typeof name === "string" && levelNamed(name);
  if (!own || !isPlainObject(first)) return [own || INFO, args];
  const { level: _, message, ...fields } = first as Record<string, unknown>;
  return [own, [message, fields, ...rest]];
}

/** A call that has no message takes its field `message` for one, if that is text. */
export function withMessage(call: Call): Call {
  const message = valueAt(call.fields, "message");
  if (typeof message !== "string") return call;
  return { ...call, message, fields: filterEntries(call.fields, (key) => key !== "message") };
}
