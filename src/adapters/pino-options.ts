// What becomes of each of pino's options: it works, or a warning says what to write in its place.

import * as platform from "#platform";
import { warnOnce } from "../core/report.js";
import { suggest } from "../util/suggest.js";
import type { PinoOptions } from "./types.js";

/** Of these, `browser` and `safe` do nothing in pino on Node either. */
const WORKING = `level enabled customLevels useOnlyCustomLevels name base mixin mixinMergeStrategy hooks formatters
  serializers redact msgPrefix nestedKey onChild messageKey errorKey browser safe`.split(/\s+/);

/** For an option that says how lines look or where they go: the advice for a value, unless ours does the same. */
const ADVICE: Record<string, (value: unknown) => string | false> = {
  timestamp: (value) => value !== true && `Give the layer ${value ? 'time_format = "iso"' : "time = false"}.`,
  messageKey: (key) => key !== "msg" && `Give the layer rename = { msg = ${JSON.stringify(key)} }.`,
  errorKey: (key) => key !== "err" && `Give the layer rename = { err = ${JSON.stringify(key)} }.`,
  depthLimit: (limit) => `Write limits.depth = ${limit}.`,
  edgeLimit: (limit) => `Write limits.items = ${limit}.`,
  transport: () => 'Write a [layer.NAME] for each target, with writer = { transport = "TARGET", options = { … } }.',
  prettyPrint: (isOn) => Boolean(isOn) && 'Give the layer formatter = "tree".',
  crlf: (isOn) => Boolean(isOn) && 'Lines end in \\n. To change that, give the layer writer = { type = "custom" }.',
  levelComparison: (order) => order !== "ASC" && "Write level there, and give more severe customLevels higher numbers.",
};

export function warnOfOptions(options: object): void {
  for (const [key, value] of Object.entries(options)) {
    const advice = value !== undefined && Object.hasOwn(ADVICE, key) && ADVICE[key](value);
    if (advice) warnOnce(`pinoLogger() leaves "${key}" to tracing.toml. ${advice}`);
    if (!Object.hasOwn(ADVICE, key) && !WORKING.includes(key))
      warnOnce(`pinoLogger() ignores the option "${key}". ${suggest(key, WORKING)}`);
  }
}

/** A child may have this option too. */
export function warnOfLevelFormatter({ formatters }: PinoOptions<string>): void {
  const advice = 'For a word, give the layer formatter = "flat"; for another key, rename = { level = "severity" }.';
  if (formatters?.level) warnOnce(`pinoLogger() leaves "formatters.level" to tracing.toml. ${advice}`);
}

/** The fields of every line, and which keys of the formatter `pino` they stand in for. */
export function baseOf(options: PinoOptions<string>): { fields: object; keys: string[] } {
  const { name, formatters } = options;
  const isOwn = "base" in options || formatters?.bindings !== undefined;
  const usual = isOwn ? { pid: platform.pid(), hostname: platform.hostname() } : {};
  const given = { ...("base" in options ? options.base : usual), ...(name !== undefined && { name }) };
  const fields = options.base === null ? {} : (formatters?.bindings?.(given) ?? given);
  return { fields, keys: [...Object.keys(usual), ...("name" in fields ? ["name"] : [])] };
}
