// The short ways to write a configuration, each rewritten as the tables that it stands for. What is malformed is left
// as it is, for the checks to find. A type of layer or writer may have short forms of its own.

import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { reason } from "../../util/index.js";
import { isTable, show, type Table, tablesIn, typeOf } from "../document.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { synonymOf } from "../schema/synonyms.js";
import { aliasOf, type Shape, type ZodTable } from "../schema/table.js";
import type { Kind, Types } from "../table-type.js";
import type { Origins } from "./origins.js";

export interface Notes {
  origins: Origins;
  problems: Problem[];
  warnings: Problem[];
}

/** Changes `document`. With `printsByDefault`, one that has a top-level `level` and no layer gets one for stdout. */
export function expandShortForm(document: Table, printsByDefault: boolean, types: Types, notes: Notes): void {
  const short = new ShortForm(document, types, notes);
  if (document.level !== undefined) {
    short.rootFilter();
    const hasNoLayer = isTable(document.layer ?? {}) && Object.keys(document.layer ?? {}).length === 0;
    if (printsByDefault && hasNoLayer) short.add("layer", "main", {}, ["level"]);
  }
  const layers = tablesIn(document.layer);
  for (const [name, layer] of layers) short.inlineWriter(name, layer);
  for (const [name, layer] of layers) short.layerDefaults(name, layer);
  for (const [name, layer] of layers) short.byType("layer", name, layer);
  for (const [name, writer] of tablesIn(document.writer)) {
    short.impliedType("writer", writer);
    short.byType("writer", name, writer);
  }
}

class ShortForm {
  private readonly document: Table;
  private readonly types: Types;
  private readonly notes: Notes;

  constructor(document: Table, types: Types, notes: Notes) {
    this.document = document;
    this.types = types;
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
    for (const key of Object.keys(filterTable().shape).filter((it) => document[it] !== undefined)) {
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
    const keys = this.layerKeys(typeOf(layer));
    if (!isTable(layer.writer) || (keys && !keys.writer)) return;
    const at = ["layer", name, "writer"];
    if (this.add("writer", name, layer.writer)) this.notes.origins.moved(at, ["writer", name]);
    else
      this.complain(at, `it takes the name of its layer, but there is a [${keyText(["writer", name])}]. Rename one.`);
    layer.writer = name;
  }

  layerDefaults(name: string, layer: Table): void {
    // `[layer.a.b]` is a slip that the checks explain.
    const known = this.layerKeys(this.types.layer.implied(layer)) ?? {};
    const isNested = (key: string): boolean =>
      isTable(layer[key]) && !Object.hasOwn(known, key) && !synonymOf(key, ["fields", "writer"]);
    if (!Object.keys(layer).some(isNested)) this.impliedType("layer", layer);
    const { filter } = layer;
    // The default is needed before the check, to add the table of a built-in writer.
    const writer = layer.writer ?? this.layerKeys(typeOf(layer))?.writer?.safeParse(undefined).data;
    if (writer !== undefined) layer.writer = writer;
    const { builtIn } = this.types.writer;
    if (typeof writer === "string" && Object.hasOwn(builtIn, writer))
      this.add("writer", writer, { type: builtIn[writer] }, ["layer", name, "writer"]);
    const level = LEVEL_NAMES.find((it) => typeof filter === "string" && it === filter.toLowerCase());
    if (level === undefined || tablesIn(this.document.filter).has(filter as string)) return;
    layer.filter = level;
    this.add("filter", level, { level, spans: "info" }, ["layer", name, "filter"]);
  }

  impliedType(kind: Kind, table: Table): void {
    const type = table.type ?? this.types[kind].implied(table);
    if (type !== undefined) table.type = type;
  }

  byType(kind: Kind, name: string, table: Table): void {
    const type = this.types[kind].get(typeOf(table));
    if (!type) return;
    const { origins } = this.notes;
    this.aliases(type.table(), table, [kind, name]);
    type.expand?.(table, {
      complain: (key, message) => this.complain([kind, name, key], message),
      derive: (from, to, value) => {
        if (table[to] !== undefined && !this.prevails([kind, name, from], [kind, name, to])) return;
        table[to] = value;
        origins.derived(origins.before([kind, name, from]), [kind, name, to]);
      },
    });
  }

  private aliases(schema: ZodTable, table: Table, path: KeyPath): void {
    for (const [alias, value] of Object.entries(table)) {
      const key = aliasOf(schema, alias);
      if (key === undefined) continue;
      const read = (it: unknown): unknown => schema.shape[alias].safeParse(it).data;
      if (read(value) === undefined) continue;
      if (table[key] === undefined) this.notes.origins.moved([...path, alias], [...path, key]);
      else if (read(table[key]) === !read(value))
        this.complain([...path, alias], `it is another name for ${key}, which says otherwise. Keep one.`);
      table[key] ??= value;
      delete table[alias];
    }
  }

  private layerKeys(type: string | undefined): Shape | undefined {
    return this.types.layer.get(type)?.table().shape;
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
