// From a key and a value as other loggers have them, to ours. What this file gives has passed its table's own check.

import type * as z from "zod/mini";
import { LEVEL_NAMES } from "../../core/levels.js";
import { nearest } from "../../util/suggest.js";
import type { Table } from "../document.js";
import { meantBy, plainWord, synonymOf, synonymsOf } from "../schema/synonyms.js";
import type { Shape } from "../schema/table.js";
import type { Mend } from "../schema/values.js";
import { levelNameOf } from "../schema/values.js";
import type { Types } from "../table-type.js";

type Pair = [key: string, value: unknown];

/** Our key for a word, with the value as that key takes it. */
export function adapt(word: string, value: unknown, shape: Shape): Pair | undefined {
  const keys = Object.keys(shape).filter((key) => key !== "type");
  const same = keys.filter((key) => plainWord(key) === plainWord(word));
  const synonyms = synonymsOf(word, keys);
  const candidates = same.length + synonyms.length > 0 ? [...same, ...synonyms] : [nearest(word, keys) ?? []].flat();
  for (const key of candidates) {
    const taken = valuesFor(key, word, value)
      .map((it) => accepted(shape[key], it))
      .find((it) => it !== undefined);
    if (taken !== undefined) return [key, taken];
  }
  return undefined;
}

/** The value if the type takes it, or else what its error says was meant. */
function accepted(type: z.ZodMiniType, value: unknown): unknown {
  const [issue] = type.safeParse(value).error?.issues ?? [];
  if (!issue || (typeof value === "string" && /^\$\{[^}]+\}$/.test(value) && issue.code !== "invalid_type"))
    return value;
  if (issue.code === "invalid_value" && typeof value === "string") return synonymOf(value, issue.values.map(String));
  return issue.code === "custom" ? (issue.params as Mend | undefined)?.instead : undefined;
}

/** What the value may stand for under our key. Those of `writer` and `filter` must also name something. */
function valuesFor(key: string, word: string, value: unknown): unknown[] {
  const text = typeof value === "string" ? value : undefined;
  switch (key) {
    case "filter":
    case "level":
      return [levelFor(value)];
    case "writer":
      return [value === 1 ? "stdout" : value === 2 ? "stderr" : text && meantBy(text, ["stdout", "stderr"])];
    case "fields":
      return [
        text !== undefined && !/^(?:base|labels|defaultmeta|fields?)$/.test(plainWord(word))
          ? { service: text }
          : value,
      ];
    case "max_log_files":
      // The others count only the old files.
      return [typeof value === "number" && /backup|history|index/i.test(word) ? value + 1 : value];
    case "max_age":
      return [typeof value === "number" ? `${value}d` : value];
    case "rotation":
    case "interval":
      return [value, periodFor(value, key)];
    case "time":
      return [typeof value === "boolean" ? value : undefined];
    default:
      return [value, text?.split(",").map((it) => it.trim())];
  }
}

export function levelFor(value: unknown): string | undefined {
  if (typeof value === "string" && /^\$\{[^}]+\}$/.test(value)) return value;
  return levelNameOf(value) ?? (typeof value === "string" ? meantBy(value, LEVEL_NAMES) : undefined);
}

/** From Python's `when`, or a date in a file's name. */
function periodFor(value: unknown, key: string): string | undefined {
  if (value === true) return "daily";
  if (typeof value !== "string") return undefined;
  if (/^(?:w\d?|weekly)$/i.test(value)) return key === "rotation" ? "weekly" : "7d";
  if (/^(?:M|1m)$|mm/.test(value)) return "minutely";
  if (/^(?:H|1h)$|HH/i.test(value)) return "hourly";
  return /^(?:D|1d|day|midnight)$|dd|%d|%DATE%/i.test(value) ? "daily" : undefined;
}

/** The keys of a file writer, from those of another logger's; and the words that it has used. */
export function fileWriterFor(given: Table, { writer }: Types): { keys: Table; used: string[] } {
  const [dated, cut] = [{}, { max_size: 1 }].map(
    (it) => writer.get(writer.implied({ path: "", ...it }))?.table().shape ?? {},
  );
  const known = [
    "path",
    "directory_path",
    "rotation",
    "max_size",
    "max_log_files",
    "max_age",
    "max_total_size",
    "compress",
    "symlink",
  ];
  const shape = Object.fromEntries(Object.entries({ ...cut, ...dated }).filter(([key]) => known.includes(key)));
  const found: Table = {};
  const used = Object.keys(given).filter((word) => {
    const isOurs = known.some((key) => plainWord(key) === plainWord(word)) || synonymOf(word, known) !== undefined;
    const [key, value] = (isOurs && adapt(word, given[word], shape)) || [];
    // Python's `interval` is a count of its `when`.
    if (key !== undefined) found[key] ??= value;
    return key !== undefined;
  });
  const {
    path = "app.log",
    directory_path = found.path === undefined ? "logs" : undefined,
    rotation,
    compress,
    ...rest
  } = found;
  const name = String(path).replace(/[-_.]?(?:%DATE%|%d(?:\{[^}]*\})?|%i)/g, "");
  const period = rotation ?? (name === path ? undefined : periodFor(path, "rotation"));
  const keys: Table = {
    path: directory_path === undefined ? name : `${directory_path}/${name}`.replace("//", "/"),
    ...rest,
  };
  if (rest.max_size === undefined && !compress) {
    const needsPeriod = [rest.max_log_files, rest.max_age, rest.max_total_size].some((it) => it !== undefined);
    return { keys: { ...keys, ...((period ?? needsPeriod) && { rotation: period ?? "daily" }) }, used };
  }
  delete keys.symlink;
  const interval = adapt("interval", period, cut)?.[1] ?? (rest.max_size === undefined ? "daily" : undefined);
  return {
    keys: { ...keys, ...(interval !== undefined && { interval }), ...(compress === true && { compress }) },
    used,
  };
}
