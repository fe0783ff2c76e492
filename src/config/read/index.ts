// From bytes to a plain document: decode.ts gives text, parse.ts TOML's tables, and this file resolves the placeholders
// in their strings, through interpolate.ts.

import { escapeControls } from "../../util/escape.js";
import { reason } from "../../util/index.js";
import type { App } from "../app.js";
import { PATH_KEYS } from "../check/references.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { isTable } from "../schema/settings.js";
import { Interpolator } from "./interpolate.js";
import { BACKSLASH_FIX } from "./parse.js";

/** No key lies deeper, so what does is refused anyway. It also ends a cycle in a `config` object. */
const DEEPEST = 5;

/** For the tables and lists that `readConfig` gave out: their strings that look like placeholders but are results. */
const results = new WeakMap<object, Set<string>>();

/** Keeps `init({ config })` from resolving a second time what came out of `$${` or out of a variable. */
export function markResolved(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  const items: unknown[] = Object.values(value);
  results.set(value, new Set(items.filter((item) => typeof item === "string")));
  items.forEach(markResolved);
}

/** A copy of the document with its placeholders resolved. A string that has a problem stays as it is. */
export function resolveStrings(document: unknown, app: App, problems: Problem[]): unknown {
  const interpolator = new Interpolator(app.name);
  const resolve = (text: string, path: KeyPath): string => {
    const isTitle = path[0] === "title";
    // "C:\temp\new" is valid TOML for a tab and a newline, and "\bword" for a backspace.
    const isPlace = path[0] === "writer";
    const control = (isPlace ? /[\x00-\x1f]/ : /[\x00-\x08\x0b\x0c\x0e-\x1f]/).exec(text);
    try {
      if (!control || isTitle) return interpolator.resolve(text, isTitle);
      problems.push({
        path,
        message: `it holds the control character ${escapeControls(control[0])}. ${BACKSLASH_FIX}`,
      });
    } catch (error) {
      const standIn = app.outputsUnused && path[0] !== "filter" ? standInFor(String(path[2]), text) : undefined;
      if (standIn !== undefined) return standIn;
      const isSecret = path[2] === "headers" && !reason(error).includes("is not set");
      problems.push({ path, message: isSecret ? "it has a placeholder that does not resolve." : reason(error) });
    }
    return text;
  };
  const copy = (value: unknown, path: KeyPath, done: Set<string> | undefined): unknown => {
    if (typeof value === "string") return done?.has(value) ? value : resolve(value, path);
    if (path.length >= DEEPEST) return value;
    if (Array.isArray(value)) return value.map((item, i) => copy(item, [...path, i], results.get(value)));
    if (!isTable(value)) return value;
    const set = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(set.map(([key, item]) => [key, copy(item, [...path, key], results.get(value))]));
  };
  return copy(document, [], undefined);
}

/** For a key of an output that is muted, a value that will pass its check. */
function standInFor(key: string, text: string): string | undefined {
  if ([...PATH_KEYS, "service_name"].includes(key)) return text;
  return new Map(
    Object.entries({ headers: "", endpoint: "http://muted.invalid", host: "muted.invalid", port: "1" }),
  ).get(key);
}
