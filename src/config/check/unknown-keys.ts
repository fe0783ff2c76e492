import { nearest, suggest } from "../../util/suggest.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { layerTables } from "../schema/layer.js";
import { sectionTables } from "../schema/sections.js";
import { isTable } from "../schema/settings.js";
import type { Keys } from "../schema/table.js";
import { writerTables } from "../schema/writer.js";

export const TOP_KEYS = ["title", "filter", "layer", "writer", ...Object.keys(sectionTables)];

type Tables = Record<string, () => Keys>;

/** What to say of a key that its table does not have. `table` is that table's path, and `known` its keys. */
export function explainUnknown(table: KeyPath, key: string, value: unknown, known: readonly string[]): string {
  const near = nearest(key, known);
  const here = `[${keyText(table)}]`;
  if (table.length > 0 && key === "title")
    return `unknown key in ${here}. It is one table too deep: move it above the first table.`;
  if (table.length > 0 && isTable(value)) {
    const own = TOP_KEYS.includes(key) ? ` Write [${key}…] at the top level.` : ` Move its keys up into ${here}.`;
    return `unknown table, one level too deep.${own}`;
  }
  const home = table.length === 0 && isTable(value) ? undefined : homeOf(key, table[0]);
  if (home)
    return `unknown key${table.length > 0 ? ` in ${here}` : ""}. ${home}${near ? ` Or did you mean "${near}"?` : ""}`;
  return `unknown ${isTable(value) ? "table" : "key"}. ${suggest(key, known, near)}`;
}

/** Where the key would be right: first on another type of the same kind of table. */
function homeOf(key: string, kind: string | number | undefined): string | undefined {
  const having = (tables: Tables): string[] => Object.keys(tables).filter((name) => Object.hasOwn(tables[name](), key));
  const typed: Record<string, string[]> = { layer: having(layerTables), writer: having(writerTables) };
  const siblings = kind === "layer" || kind === "writer" ? typed[kind] : [];
  if (siblings.length > 0)
    return `It belongs to a ${kind} with type = ${siblings.map((it) => `"${it}"`).join(" or ")}.`;
  const homes = [
    ...having({ "filter.NAME": filterTable }),
    ...Object.keys(typed).flatMap((it) => (typed[it].length > 0 ? [`${it}.NAME`] : [])),
    ...having(sectionTables),
  ];
  return homes.length > 0 ? `It belongs under ${homes.map((it) => `[${it}]`).join(" or ")}.` : undefined;
}
