// From bytes to a plain document: decode.ts gives text, parse.ts TOML's tables, and this file resolves the placeholders
// in their strings, through interpolate.ts.

import * as platform from "#platform";
import { escapeControls } from "../../util/escape.js";
import { reason } from "../../util/index.js";
import type { App } from "../app.js";
import { isTable, type Table } from "../document.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { explain } from "../explainer.js";
import { Interpolator } from "./interpolate.js";
import { BACKSLASH_FIX } from "./parse.js";

/** Deeper than any key or constant field is likely to lie. It ends a cycle in a `config` object. */
const DEEPEST = 10;

/** The strings of each table and list that `readConfig` gave out. They may look like placeholders, but are not. */
const results = new WeakMap<object, Set<string>>();

/** Keeps `init({ config })` from resolving a second time what came out of `$${` or out of a variable. */
export function markResolved(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  const items: unknown[] = Object.values(value);
  results.set(value, new Set(items.filter((item) => typeof item === "string")));
  items.forEach(markResolved);
}

export function isResolved(value: unknown): boolean {
  return results.has(value as object);
}

/** Gives `copy`, in which the marked strings of `original` are marked too. */
export function shareMarks(original: Table, copy: Table): Table {
  const marks = results.get(original);
  if (marks) results.set(copy, marks);
  return copy;
}

/** The table and key that a path leads into. The keys of an inline writer, and of `file`, count as that writer's. */
export function settingAt(path: KeyPath): { kind: string; name: string; key: string } {
  const [kind, name, key, inner] = path.map(String);
  if (kind === "file") return { kind: "writer", name: kind, key: name ?? "path" };
  return kind === "layer" && key === "writer" && inner ? { kind: "writer", name, key: inner } : { kind, name, key };
}

/** A copy of the document with its placeholders resolved. A string that has a problem stays as it is. */
export function resolveStrings(document: Table, app: App, problems: Problem[]): Table {
  const interpolator = new Interpolator(app);
  const resolve = (text: string, path: KeyPath): string => {
    const { kind, key } = settingAt(path);
    const isTitle = kind === "title";
    if (app.skipsPlaceholders && /\$\{(?!sl:|meta:)/.test(text)) {
      problems.push({ path, message: "it has a placeholder." });
      return text;
    }
    // "C:\temp\new" is valid TOML for a tab and a newline, and "\bword" for a backspace.
    const isPlace = kind === "writer" && key !== "options";
    const control = (isPlace ? /[\x00-\x1f]/ : /[\x00-\x08\x0b\x0c\x0e-\x1f]/).exec(text);
    try {
      if (!control || isTitle) return interpolator.resolve(isPlace ? withShellVariable(key, text) : text, isTitle);
      problems.push({
        path,
        message: `it holds the control character ${escapeControls(control[0])}. ${BACKSLASH_FIX}`,
      });
    } catch (error) {
      const standIn = app.outputsUnused && kind !== "filter" ? standInFor(key, text) : undefined;
      if (standIn !== undefined) return standIn;
      const pattern = /^(?:format|formatter|pattern)$/.test(String(path.at(-1)))
        ? explain().fromTemplate(text, path)
        : undefined;
      if (pattern) {
        problems.push(pattern);
        return text;
      }
      const isSecret = (key === "headers" || path.includes("options")) && !reason(error).includes("is not set");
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
  return copy(document, [], undefined) as Table;
}

/** A path may start with a variable as a shell writes it, `$HOME` or `%APPDATA%`, if that is set. */
function withShellVariable(key: string, text: string): string {
  if (!["path", "directory_path", "dump_to"].includes(key)) return text;
  return text.replace(/^(?:\$(\w+)|%(\w+)%)(?=$|[/\\])/, (written, unix?: string, windows?: string) => {
    const name = unix ?? windows ?? "";
    return platform.env(name) ? `\${env:${name}}` : written;
  });
}

/** For a key of an output that is muted, a value that will pass its check. */
function standInFor(key: string, text: string): string | undefined {
  if (
    ["path", "directory_path", "file_name", "file_ext", "symlink", "dump_to", "service_name", "options"].includes(key)
  )
    return text;
  return new Map(
    Object.entries({ headers: "", endpoint: "http://muted.invalid", host: "muted.invalid", port: "1" }),
  ).get(key);
}
