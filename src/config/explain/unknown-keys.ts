import { quote } from "../../util/escape.js";
import { nearest, suggest } from "../../util/suggest.js";
import { isTable, type Table } from "../document.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { featureTables, sectionTables, topTable } from "../schema/sections.js";
import { meantBy, synonymOf } from "../schema/synonyms.js";
import type { ZodTable } from "../schema/table.js";
import type { Kind, Types } from "../table-type.js";
import { hintForValue, lineFor } from "./hints.js";

const keysOf = (table: ZodTable | undefined): string[] => Object.keys(table?.shape ?? {});

/** What to say of a top-level key that does not exist. `layer` is the name of the file's first layer. */
export function explainStray(key: string, value: unknown, types: Types, layer = "main"): string {
  const known = ["level", ...keysOf(topTable()), "profile"];
  const near = meantBy(key, known);
  if (isTable(value) && !synonymOf(key, ["fields"]))
    return `unknown table. ${fixForTable(key, value, near, known, types)}`;
  if (keysOf(filterTable()).includes(key) && key !== "lines")
    return 'unknown key. It belongs beside a top-level level = "info", or under [filter.NAME].';
  if (near === "level") return `unknown key. Write ${lineFor("level", value)}.`;
  const line = layerLine(key, value, types);
  if (line)
    return `unknown key. It belongs to a layer. Write ${keyText(["layer", layer])}.${line}, or put it under that table.`;
  const home = homeOf(key, undefined, types);
  return `unknown key. ${home ? `${home}${near ? ` Or did you mean "${near}"?` : ""}` : suggest(key, known, near)}`;
}

function fixForTable(key: string, table: Table, near: string | undefined, known: string[], types: Types): string {
  if (/^(?:prod|dev|test|stag)/i.test(key)) return `For a profile, write [${keyText(["profile", key])}].`;
  if (/^(?:log|logs|logger|logging|tracing|default|root)$/i.test(key) && "level" in table)
    return `Delete the line [${key}]: level stands at the top of the file.`;
  if (near === "level") return hintForValue([], near, table).trim();
  if (near === undefined && Object.keys(table).some((it) => layerLine(it, table[it], types)))
    return `For a layer, write [${keyText(["layer", key])}].`;
  return suggest(key, known, near);
}

/** What to say of a key that its table does not have. `table` is that table's path, and `known` its keys. */
export function explainUnknown(
  table: KeyPath,
  key: string,
  value: unknown,
  known: readonly string[],
  types: Types,
): string {
  // Beside a path, each of these keys gives a file writer the type that has it.
  const ours = known.includes("rotation") ? [...known, "max_size", "interval", "compress"] : known;
  const synonym = synonymOf(key, ours);
  const near =
    synonym ??
    nearest(
      key,
      ours.filter((it) => it !== key),
    );
  const here = `[${keyText(table)}]`;
  if (key === "title") return `unknown key. It is one table too deep: move it above the first table.`;
  if (isTable(value)) {
    if (near === "writer" || near === "fields") return `unknown table. ${suggest(key, known, near)}`;
    const own = keysOf(topTable()).includes(key)
      ? ` Write [${key}…] at the top level.`
      : ` Move its keys up into ${here}.`;
    return `unknown table, one level too deep.${own}`;
  }
  const writes = known.includes("formatter") || known.includes("pretty");
  const inline = writes && near !== "ansi" && near !== "formatter" ? writerLine(key, value) : undefined;
  if (inline) return `unknown key. It belongs to the writer: write ${inline}.`;
  const home = homeOf(key, table[0], types);
  const line = near === undefined ? undefined : lineFor(near, value);
  if (home && synonym) return `unknown key. ${home} Here, write ${line}.`;
  if (home) return `unknown key. ${home}${near ? ` Or did you mean "${near}"?` : ""}`;
  if (key === "level") return "unknown key. Move it above the first table.";
  return `unknown key. ${line ? `Did you mean "${near}"? Write ${line}.` : suggest(key, ours, near)}`;
}

/** The line of a layer of the default type that does what this key was meant to. */
function layerLine(key: string, value: unknown, { layer }: Types): string | undefined {
  if (value === true && ["json", "pretty", "compact", "tree"].includes(key)) return `formatter = ${quote(key)}`;
  const near = meantBy(key, keysOf(layer.get(layer.implied({}))?.table()));
  return writerLine(key, value) ?? (near && near !== "type" ? lineFor(near, value) : undefined);
}

/** An inline writer that has this key of a file writer. */
function writerLine(key: string, value: unknown): string | undefined {
  const keys = ["path", "directory_path", "rotation", "max_size", "max_log_files", "max_age", "compress"];
  const near = meantBy(key, keys);
  if (near === undefined || (near.endsWith("path") && typeof value !== "string")) return undefined;
  if (near.endsWith("path")) return lineFor("writer", near === "path" ? { path: value } : { path: `${value}/app.log` });
  return `writer = { path = "logs/app.log", ${lineFor(near, value)} }`;
}

/** Where the key would be right: first on another type of the same kind of table. */
function homeOf(key: string, kind: string | number | undefined, types: Types): string | undefined {
  const having = (tables: Record<string, () => ZodTable>): string[] =>
    Object.keys(tables).filter((name) => keysOf(tables[name]()).includes(key));
  const typesHaving = ({ names, get }: Types[Kind]): string[] =>
    names.filter((name) => keysOf(get(name)?.table()).includes(key));
  const typed: Record<string, string[]> = { layer: typesHaving(types.layer), writer: typesHaving(types.writer) };
  const siblings = kind === "layer" || kind === "writer" ? typed[kind] : [];
  if (key === "level") return kind === "layer" || kind === "writer" ? 'Give the layer filter = "warn".' : undefined;
  if (siblings.length > 0)
    return `It belongs to a ${kind} with type = ${siblings.map((it) => `"${it}"`).join(" or ")}.`;
  const homes = [
    ...having({ "filter.NAME": filterTable }),
    ...Object.keys(typed).flatMap((it) => (typed[it].length > 0 ? [`${it}.NAME`] : [])),
    ...having({ ...sectionTables, ...featureTables }),
  ];
  return homes.length > 0 ? `It belongs under ${homes.map((it) => `[${it}]`).join(" or ")}.` : undefined;
}
