// The short ways to write a layer or a writer, each rewritten as the tables that it stands for. What is malformed is
// left as it is, for the checks to find. A type may have short forms of its own.

import type { Table } from "../document.js";
import { isTable, tablesIn, typeOf } from "../document.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { synonymOf } from "../schema/synonyms.js";
import type { Shape, ZodTable } from "../schema/table.js";
import { aliasOf } from "../schema/table.js";
import { levelNameOf } from "../schema/values.js";
import type { Kind } from "../table-type.js";
import type { Rewriter } from "./rewriter.js";

export function expandTables(rewriter: Rewriter): void {
  const layers = tablesIn(rewriter.document.layer);
  for (const [name, layer] of layers) inlineWriter(rewriter, name, layer);
  for (const [name, layer] of layers) layerDefaults(rewriter, name, layer);
  for (const [name, layer] of layers) levelFilter(rewriter, name, layer);
  for (const [name, layer] of layers) byType(rewriter, "layer", name, layer);
  for (const [name, writer] of tablesIn(rewriter.document.writer)) {
    impliedType(rewriter, "writer", writer);
    byType(rewriter, "writer", name, writer);
  }
  for (const layer of layers.values()) writersFormatter(rewriter, layer);
}

function writersFormatter(rewriter: Rewriter, layer: Table): void {
  const writer = tablesIn(rewriter.document.writer).get(String(layer.writer));
  const formatter = writer && rewriter.types.writer.get(typeOf(writer))?.formatter;
  if (formatter && layer.pattern === undefined && layerKeys(rewriter, typeOf(layer))?.formatter)
    layer.formatter ??= formatter;
}

function inlineWriter(rewriter: Rewriter, name: string, layer: Table): void {
  const keys = layerKeys(rewriter, typeOf(layer));
  if (!isTable(layer.writer) || (keys && !keys.writer)) return;
  const at = ["layer", name, "writer"];
  if (rewriter.add("writer", name, layer.writer)) rewriter.notes.origins.movedAgain(at, ["writer", name]);
  else
    rewriter.complain(at, `it takes the name of its layer, but there is a [${keyText(["writer", name])}]. Rename one.`);
  layer.writer = name;
}

function layerDefaults(rewriter: Rewriter, name: string, layer: Table): void {
  const { types } = rewriter;
  // `[layer.a.b]` is a slip that the checks explain.
  const known = layerKeys(rewriter, types.layer.implied(layer)) ?? {};
  const isNested = (key: string): boolean =>
    isTable(layer[key]) && !Object.hasOwn(known, key) && !synonymOf(key, ["fields", "writer"]);
  if (!Object.keys(layer).some(isNested)) impliedType(rewriter, "layer", layer);
  // The default is needed before the check, to add the table of a built-in writer.
  const writer = layer.writer ?? layerKeys(rewriter, typeOf(layer))?.writer?.safeParse(undefined).data;
  if (writer !== undefined) layer.writer = writer;
  const { builtIn } = types.writer;
  if (typeof writer === "string" && Object.hasOwn(builtIn, writer))
    rewriter.add("writer", writer, { type: builtIn[writer] }, ["layer", name, "writer"]);
}

/** `filter = "warn"` and `filter = "<warn"`, unless the file has a filter of that name. */
function levelFilter(rewriter: Rewriter, name: string, layer: Table): void {
  const { filter } = layer;
  if (typeof filter !== "string" || tablesIn(rewriter.document.filter).has(filter)) return;
  const [, sign, word] = /^(<?)\s*(\D*)$/.exec(filter) ?? [];
  const level = levelNameOf(word);
  if (level === undefined) return;
  layer.filter = sign + level;
  rewriter.add("filter", sign + level, { [sign ? "below" : "level"]: level, spans: "info" }, ["layer", name, "filter"]);
}

function impliedType({ types }: Rewriter, kind: Kind, table: Table): void {
  const type = table.type ?? types[kind].implied(table);
  if (type !== undefined) table.type = type;
}

function byType(rewriter: Rewriter, kind: Kind, name: string, table: Table): void {
  const type = rewriter.types[kind].get(typeOf(table));
  if (!type) return;
  const { origins } = rewriter.notes;
  const at = (key: string): KeyPath => [kind, name, key];
  const derive = (from: string, to: string, value: unknown): void => {
    if (table[to] !== undefined && !rewriter.prevails(at(from), at(to))) return;
    table[to] = value;
    origins.derived(origins.before(at(from)), at(to));
  };
  aliases(rewriter, type.table(), table, [kind, name]);
  type.expand?.(table, {
    derive,
    rename(from, to) {
      derive(from, to, table[from]);
      delete table[from];
    },
    isOverridden: (key, by) => rewriter.overrides(at(by), at(key)),
    complain: (key, message) => rewriter.complain(at(key), message),
  });
}

function aliases(rewriter: Rewriter, schema: ZodTable, table: Table, path: KeyPath): void {
  for (const [alias, value] of Object.entries(table)) {
    const key = aliasOf(schema, alias);
    if (key === undefined) continue;
    const read = (it: unknown): unknown => schema.shape[alias].safeParse(it).data;
    if (read(value) === undefined) continue;
    if (table[key] === undefined) rewriter.notes.origins.moved([...path, alias], [...path, key]);
    else if (read(table[key]) === !read(value))
      rewriter.complain([...path, alias], `it is another name for ${key}, which says otherwise. Keep one.`);
    table[key] ??= value;
    delete table[alias];
  }
}

function layerKeys({ types }: Rewriter, type: string | undefined): Shape | undefined {
  return types.layer.get(type)?.table().shape;
}
