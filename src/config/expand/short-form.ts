// The short ways to write a configuration, each rewritten as the tables that it stands for. What is malformed is left
// as it is, for the checks to find.

import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { reason } from "../../util/index.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { layerTables } from "../schema/layer.js";
import { isTable, show, type Table, tablesIn, typeOf } from "../schema/values.js";
import { synonymOf } from "../schema/synonyms.js";
import { BUILT_IN_WRITERS, PATH_KEYS } from "../../writers/file/keys.js";
import type { Origins } from "./origins.js";

export interface Notes {
  origins: Origins;
  problems: Problem[];
  warnings: Problem[];
}

/** Changes `document`. With `printsByDefault`, one that has a top-level `level` and no layer gets one for stdout. */
export function expandShortForm(document: Table, printsByDefault: boolean, notes: Notes): void {
  const short = new ShortForm(document, notes);
  if (document.level !== undefined) {
    short.rootFilter();
    const hasNoLayer = isTable(document.layer ?? {}) && Object.keys(document.layer ?? {}).length === 0;
    if (printsByDefault && hasNoLayer) short.add("layer", "main", {}, ["level"]);
  }
  const layers = tablesIn(document.layer);
  for (const [name, layer] of layers) short.inlineWriter(name, layer);
  for (const [name, layer] of layers) short.layerDefaults(name, layer);
  for (const [name, writer] of tablesIn(document.writer)) short.path(name, writer);
}

class ShortForm {
  private readonly document: Table;
  private readonly notes: Notes;

  constructor(document: Table, notes: Notes) {
    this.document = document;
    this.notes = notes;
  }

  /** Adds `[kind.name]`, unless there is one. Gives whether it did. */
  add(kind: string, name: string, table: Table, from?: KeyPath): boolean {
    const group = this.document[kind] ?? {};
    if (!isTable(group) || Object.hasOwn(group, name)) return false;
    this.document[kind] = { ...group, [name]: table };
    if (from) this.notes.origins.derived(from, [kind, name]);
    return true;
  }

  rootFilter(): void {
    const { document } = this;
    const { origins } = this.notes;
    this.add("filter", "root", {}, ["level"]);
    const root = tablesIn(document.filter).get("root") ?? {};
    const { level, directives } = this.splitLevel(document.level);
    document.level = level;
    for (const key of Object.keys(filterTable()).filter((it) => document[it] !== undefined)) {
      const inTable = ["filter", "root", key];
      if (root[key] === undefined || this.prevails([key], inTable)) {
        root[key] = document[key];
        origins.moved([key], inTable);
      }
      delete document[key];
    }
    const listed = root.directives ?? [];
    if (Array.isArray(listed)) {
      const list = ["filter", "root", "directives"];
      const sources = listed.map((_, i) => origins.before([...list, i]));
      root.directives = [...directives, ...listed];
      for (const [i, from] of [...directives.map(() => ["level"]), ...sources].entries())
        origins.derived(from, [...list, i]);
    }
    root.spans ??= "info";
    root.env_replaces ??= true;
  }

  inlineWriter(name: string, layer: Table): void {
    if (!isTable(layer.writer) || ["sampling", "otlp", "custom"].includes(typeOf(layer))) return;
    const at = ["layer", name, "writer"];
    if (this.add("writer", name, layer.writer)) this.notes.origins.moved(at, ["writer", name]);
    else
      this.complain(at, `it takes the name of its layer, but there is a [${keyText(["writer", name])}]. Rename one.`);
    layer.writer = name;
  }

  layerDefaults(name: string, layer: Table): void {
    // `[layer.a.b]` is a slip that the checks explain.
    const known = (key: string): boolean => Object.hasOwn(layerTables.fmt(), key);
    const isNested = (key: string): boolean =>
      !known(key) && isTable(layer[key]) && !synonymOf(key, ["fields", "writer"]);
    if (!Object.keys(layer).some(isNested)) layer.type ??= "fmt";
    if (["fmt", "json"].includes(typeOf(layer))) layer.writer ??= "stdout";
    const { writer, filter } = layer;
    if (typeof writer === "string" && Object.hasOwn(BUILT_IN_WRITERS, writer)) {
      this.add("writer", writer, { type: BUILT_IN_WRITERS[writer] }, ["layer", name, "writer"]);
    }
    const level = LEVEL_NAMES.find((it) => typeof filter === "string" && it === filter.toLowerCase());
    if (level === undefined || tablesIn(this.document.filter).has(filter as string)) return;
    layer.filter = level;
    this.add("filter", level, { level, spans: "info" }, ["layer", name, "filter"]);
  }

  path(name: string, writer: Table): void {
    const { path } = writer;
    if (path === undefined) return;
    const isCut = ["max_size", "interval", "compress"].some((key) => writer[key] !== undefined);
    writer.type ??= isCut ? "rotating_file" : "file";
    if (!["file", "rotating_file"].includes(typeOf(writer)) || typeof path !== "string") return;
    const at = ["writer", name, "path"];
    const parts = splitPath(path);
    delete writer.path;
    if (!parts) {
      const example = `${path.replace(/[/\\]+$/, "") || "logs"}/app.log`;
      this.complain(at, `${show(path)} names no file. Write path = ${show(example)}.`);
      return;
    }
    for (const [i, key] of PATH_KEYS.entries()) {
      if (writer[key] !== undefined && !this.prevails(at, ["writer", name, key])) continue;
      writer[key] = parts[i];
      this.notes.origins.derived(this.notes.origins.before(at), ["writer", name, key]);
    }
    if (typeOf(writer) === "file") writer.rotation ??= "never";
  }

  /** `"info,app=debug"` as a filter's level and directives. */
  private splitLevel(text: unknown): { level: unknown; directives: string[] } {
    if (typeof text !== "string" || !/[=,[\s]|::/.test(text.trim())) return { level: text, directives: [] };
    try {
      const all = parseDirectives(text).map((directive) => directive.text);
      const isLevel = (it: string): boolean => parseLevel(it) !== undefined;
      // A lone word where the level is missing is far more likely a misspelt level than a target.
      const level = all.findLast(isLevel) ?? all.find((it) => /^\w+$/.test(it));
      if (level === undefined) {
        const fix = `Write level = ${show(`info,${text}`)}, or start with "off," if that is meant.`;
        this.notes.warnings.push({ path: ["level"], message: `all other targets are off. ${fix}` });
      }
      return { level: level ?? "off", directives: all.filter((it) => it !== level && !isLevel(it)) };
    } catch (error) {
      this.complain(["level"], reason(error));
      return { level: "off", directives: [] };
    }
  }

  /** Of two keys that set the same thing, the profile's counts. If that does not decide it, it is a problem. */
  private prevails(short: KeyPath, full: KeyPath): boolean {
    const [ours, theirs] = [short, full].map((path) => this.notes.origins.typed(path));
    const isProfiles = ours[0] === "profile";
    if (isProfiles === (theirs[0] === "profile")) {
      this.complain(full, `${keyText(ours)} sets this too. Keep one of the two.`);
    }
    return isProfiles && theirs[0] !== "profile";
  }

  private complain(path: KeyPath, message: string): void {
    this.notes.problems.push({ path, message });
  }
}

/** The directory, name and extension. A dot or slash inside `${sl:KEY}` does not count. */
function splitPath(path: string): [string, string, string] | undefined {
  const plain = path.replace(/\$\{[^}]*\}/g, (placeholder) => "_".repeat(placeholder.length));
  const start = Math.max(plain.lastIndexOf("/"), plain.lastIndexOf("\\")) + 1;
  const base = path.slice(start);
  if (/^\.{0,2}$/.test(base.trim()) || path === "~") return undefined;
  const dot = /[^.]\.[^.]+$/.test(plain.slice(start)) ? plain.lastIndexOf(".") : path.length;
  const directory = path.slice(0, /^(?:[a-z]:)?[/\\]$/i.test(path.slice(0, start)) ? start : Math.max(start - 1, 0));
  return [directory || ".", path.slice(start, dot), path.slice(dot + 1)];
}
