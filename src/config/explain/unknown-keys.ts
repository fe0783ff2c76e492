// What to say of a key that its table does not have.

import * as otherLoggers from "#node/config/explain/foreign.js";
import { FORMATTERS } from "../../formats/index.js";
import { nearest, suggest } from "../../util/suggest.js";
import type { Table } from "../document.js";
import { isTable, tablesIn } from "../document.js";
import type { Problem } from "../errors/index.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { SHORT_KEYS } from "../expand/top-level.js";
import { filterTable } from "../schema/filter.js";
import { featureTables, sectionTables, topTable } from "../schema/sections.js";
import { meantBy, plainWord, synonymOf, synonymsOf } from "../schema/synonyms.js";
import type { Shape, ZodTable } from "../schema/table.js";
import { aliasOf } from "../schema/table.js";
import type { Kind, TypedFile, Types } from "../table-type.js";
import { adapt, fileWriterFor, levelFor } from "./adapt.js";
import { lineFor } from "./hints.js";
import { translatePattern } from "./patterns.js";

const keysOf = (table: ZodTable | undefined): string[] => Object.keys(table?.shape ?? {});
const usualLayer = ({ layer }: Types): Shape => layer.get(layer.implied({}))?.table().shape ?? {};

/** Other loggers need to be told what we always do. */
const NEEDLESS =
  /^(?:version|disableexistingloggers|incremental|exitonerror|handleexceptions|handlerejections|status|monitorinterval|scan|scanperiod)$/;

/** For a key at the top of the file. */
export function explainStray(key: string, value: unknown, file: TypedFile): Pick<Problem, "message" | "lines"> {
  const typed = file.merged[key] ?? value;
  // The web build goes without, for its size.
  const foreign = otherLoggers.explainForeign?.(key, typed, file);
  if (foreign) return { ...foreign, message: `unknown table. ${foreign.message}` };
  const known = ["level", ...SHORT_KEYS, ...keysOf(topTable()), "profile"];
  if (isTable(value) && !synonymOf(key, ["fields"]) && key !== "fields")
    return { message: `unknown table. ${fixForTable(key, value, known, file.types)}` };
  return { message: `unknown key. ${fixForStray(key, typed, known, file)}` };
}

function fixForStray(key: string, value: unknown, known: string[], file: TypedFile): string {
  const { merged, types } = file;
  if (NEEDLESS.test(plainWord(key))) return "Delete it: there is no need for it here.";
  if (keysOf(filterTable()).includes(key) && key !== "lines")
    return 'It belongs beside a top-level level, or under [filter.NAME]. Add level = "info".';
  const near = meantBy(key, known);
  const level =
    near === "level" ? levelFor(value) : /^(?:debug|verbose|silent)$/.test(key) && value === true && levelFor(key);
  if (level) return write("level", level, key, merged);
  const toFile = fileWriterFor(
    { ...(isTable(merged.file) ? merged.file : { file: merged.file }), ...withoutOurs(merged, known) },
    types,
  );
  if (toFile.used.includes(key)) {
    const keys = isTable(merged.file) ? { ...toFile.keys, ...ownKeys(merged.file, toFile.used) } : toFile.keys;
    const others = toFile.used.filter((it) => it in merged && it !== "file");
    return write("file", Object.keys(keys).length === 1 ? keys.path : keys, key, merged, others);
  }
  const isFormat = value === true && FORMATTERS.some((it) => it === key);
  const [ours, adapted] = isFormat ? ["formatter", key] : (adapt(key, value, usualLayer(types)) ?? []);
  const hasOtherLayers = [...tablesIn(merged.layer).keys()].some((it) => it !== "main" && it !== "file");
  if ((ours === "formatter" || ours === "pattern") && !hasOtherLayers)
    return write("formatter" in merged ? "formatter" : "format", adapted, key, merged) + noteOn(ours, value);
  if (ours !== undefined) return `It belongs to a layer. ${forLayer(ours, adapted, key, file)}`;
  const home = homeOf(key, undefined, types);
  return home ? `${home}${near ? ` Or did you mean "${near}"?` : ""}` : suggest(key, known, near);
}

const withoutOurs = (table: Table, known: string[]): Table =>
  Object.fromEntries(Object.entries(table).filter(([key]) => !known.includes(key)));
const ownKeys = (table: Table, used: string[]): Table => withoutOurs(table, [...used, "type"]);

function noteOn(key: string, value: unknown): string {
  const note = key === "pattern" && typeof value === "string" && translatePattern(value).note;
  return note ? ` ${note}` : "";
}

/** The line takes the place of the one with `typed`, of any with its own key, and of the `others`. */
function write(key: string, value: unknown, typed: string, table: Table, others: string[] = []): string {
  const replaced = [...new Set([...(key in table ? [key] : []), ...others, typed])];
  return `Write ${lineFor(key, value)}${replaced.length > 1 ? ` in place of ${replaced.join(" and ")}` : ""}.`;
}

/** TOML lets a table be written with a header or with dotted keys, but not with both. */
function forLayer(key: string, value: unknown, typed: string, file: TypedFile): string {
  const line = lineFor(key, value);
  const usual = file.types.layer.implied({});
  const [name, keys] = [...tablesIn(file.merged.layer)].find(([, it]) => (it.type ?? usual) === usual) ?? ["main"];
  const table = keyText(["layer", name]);
  if (keys && key in keys) return `Delete it, and give its value to ${table}.${key}, which is there already.`;
  const hasHeader =
    file.typed([typed])[0] !== "profile" &&
    file.text.replace(/[ \t]/g, "").includes(`[${table.replace(/[ \t]/g, "")}]`);
  return hasHeader ? `Write ${line} under [${table}].` : `Write ${table}.${line}.`;
}

function fixForTable(key: string, table: Table, known: string[], types: Types): string {
  const near = meantBy(key, known);
  if (/^(?:prod|dev|test|stag)/i.test(key)) return `For a profile, write [${keyText(["profile", key])}].`;
  if (near === "level") return `Did you mean "levels"? It gives each target its level.`;
  if (near === undefined && Object.keys(table).some((it) => it in usualLayer(types)))
    return `For a layer, write [${keyText(["layer", key])}].`;
  return suggest(key, known, near);
}

/** For a file writer with several keys of another logger's, which only make sense together. */
export function explainFileWriter(path: KeyPath, unknown: string[], file: TypedFile): Problem | undefined {
  const typed = typedTable(path, file);
  const { keys, used } = fileWriterFor(typed, file.types);
  if (path[0] !== "writer" || "type" in typed || unknown.length < 2 || !unknown.every((it) => used.includes(it)))
    return undefined;
  const all = { ...keys, ...withoutOurs(typed, used) };
  const at = file.typed(path);
  const header = `[${keyText(at)}]`;
  const message = `unknown table of keys: ${unknown.join(", ")}.`;
  if (!file.text.includes(header)) return { path, message: `${message} Write ${lineFor(String(at.at(-1)), all)}.` };
  const lines = [header, ...Object.entries(all).map(([key, it]) => lineFor(key, it))];
  return { path, message: `${message} Write these lines in its place:`, lines };
}

/** `path` is that of the table, in the full form. */
export function explainUnknown(path: KeyPath, key: string, table: Table, schema: ZodTable, file: TypedFile): string {
  const { types } = file;
  const value = table[key];
  const known = keysOf(schema).filter((it) => !aliasOf(schema, it));
  const shape = Object.fromEntries(known.map((it) => [it, schema.shape[it]]));
  const isFileWriter = path[0] === "writer" && "path" in shape;
  const typedAt = file.typed([...path, key]);
  if (key === "title") return "unknown key. It is one table too deep: move it above the first table.";
  const near = synonymOf(key, known) ?? nearest(key, known);
  if (isTable(value) && !(near === "fields" && adapt(key, value, shape))) {
    if (near === "writer") return `unknown table. ${suggest(key, known, near)}`;
    const own = keysOf(topTable()).includes(key)
      ? `Write [${key}…] at the top level.`
      : `Move its keys up into [${keyText(path)}].`;
    return `unknown table, one level too deep. ${own}`;
  }
  if (path[0] === "layer" && "writer" in shape && !("layer" in shape)) {
    const toFile = fileWriterFor(withoutOurs(table, known), types);
    const typed = tablesIn(file.merged.layer).get(String(path[1])) ?? {};
    const own = isTable(typed.writer)
      ? fileWriterFor({ ...typed.writer, ...withoutOurs(table, known) }, types)
      : toFile;
    if (toFile.used.includes(key))
      return `unknown key. It belongs to the writer. ${write("writer", own.keys, key, typed, toFile.used)}`;
  }
  const ofLayer =
    path[0] === "writer" && synonymOf(key, known) === undefined && !homeOf(key, "writer", types)?.includes("type =")
      ? adaptExactly(key, value, usualLayer(types))
      : undefined;
  if (ofLayer && typedAt.at(-2) === "file" && ofLayer[0] !== "writer") {
    return `unknown key. It belongs to the layer. Delete it, and write ${lineFor(...ofLayer)} under [layer.file].`;
  }
  // Beside a path, these keys give a file writer the type that has them.
  const widened =
    isFileWriter && "rotation" in shape && !isTyped(path, "type", file) && !isTyped(path, "rotation", file);
  const pair = adapt(key, value, widened ? { ...cutKeys(types), ...shape } : shape);
  const home = homeOf(key, path[0], types);
  const isSynonym = pair !== undefined && synonymsOf(key, [pair[0]]).length > 0;
  const line = pair && !isTyped(path, pair[0], file) ? lineFor(...pair) : undefined;
  if (home && line && isSynonym) return `unknown key. ${home} Here, write ${line}.`;
  if (home) return `unknown key. ${home}${near ? ` Or did you mean "${near}"?` : ""}`;
  if (key === "level") return "unknown key. Move it above the first table.";
  if (!pair || !line) return `unknown key. ${suggest(key, known, near)}`;
  return `unknown key. Did you mean "${pair[0]}"? Write ${line}.${noteOn(pair[0], value)}`;
}

/** `adapt`, with no guess at a typo. */
function adaptExactly(key: string, value: unknown, shape: Shape): ReturnType<typeof adapt> {
  const word = key === "level" ? "filter" : key;
  return word in shape || synonymOf(word, Object.keys(shape)) ? adapt(word, value, shape) : undefined;
}

function cutKeys({ writer }: Types): Shape {
  const { max_size } = writer.get(writer.implied({ path: "", max_size: 1 }))?.table().shape ?? {};
  return { max_size };
}

/** Whether the table has this key as it was typed, and not only as a default. */
function isTyped(path: KeyPath, key: string, file: TypedFile): boolean {
  return key in typedTable(path, file);
}

function typedTable(path: KeyPath, file: TypedFile): Table {
  const typed = file.typed(path);
  const steps = typed[0] === "profile" ? typed.slice(2) : typed;
  const table = steps.reduce<unknown>((it, step) => (isTable(it) ? it[step] : undefined), file.merged);
  return isTable(table) ? table : {};
}

/** Where the key would be right: first on another type of the same kind of table. */
function homeOf(key: string, kind: string | number | undefined, types: Types): string | undefined {
  const having = (tables: Record<string, () => ZodTable>): string[] =>
    Object.keys(tables).filter((name) => keysOf(tables[name]()).includes(key));
  const typesHaving = ({ names, get }: Types[Kind]): string[] =>
    names.filter((name) => keysOf(get(name)?.table()).includes(key));
  const typed: Record<string, string[]> = { layer: typesHaving(types.layer), writer: typesHaving(types.writer) };
  const siblings = kind === "layer" || kind === "writer" ? typed[kind] : [];
  if (key === "level")
    return kind === "layer" || kind === "writer" ? "A layer's filter chooses its levels." : undefined;
  if (siblings.length > 0)
    return `It belongs to a ${kind} with type = ${siblings.map((it) => `"${it}"`).join(" or ")}.`;
  const homes = [
    ...having({ "filter.NAME": filterTable }),
    ...Object.keys(typed).flatMap((it) => (typed[it].length > 0 ? [`${it}.NAME`] : [])),
    ...having({ ...sectionTables, ...featureTables }),
  ];
  return homes.length > 0 ? `It belongs under ${homes.map((it) => `[${it}]`).join(" or ")}.` : undefined;
}
