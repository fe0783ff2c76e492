// The tables of log4j, logback, Python, winston and pino, as the lines to write in their place.

import { parseDirectives } from "../../filters/directive.js";
import { quietly } from "../../util/index.js";
import type { Table } from "../document.js";
import { isTable, tablesIn } from "../document.js";
import type { Problem } from "../errors/index.js";
import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { plainWord, synonymOf } from "../schema/synonyms.js";
import type { TableType, TypedFile } from "../table-type.js";
import { adapt, fileWriterFor, levelFor } from "./adapt.js";
import { lineFor } from "./hints.js";
import { translatePattern } from "./patterns.js";

const DESTINATIONS = /^(?:appenders?|handlers?|transports?|targets|outputs?|sinks|streams)$/;
const TERMINALS = /^(?:console|terminal|stdout|stderr)$/;
const LOGGERS = /^(?:loggers?|categories|modules|namespaces)$/;
const WHOLE = /^(?:root|rootlogger|default|logs?|logging|tracing|configuration)$/;
const LAYOUTS = /^(?:formatters|layouts)$/;
/** These choose or join the other tables, which a layer does by itself. */
const WIRING =
  /^(?:type|class|name|target|transport|stream|mode|encoding|delay|append|mkdir|handlers|appenders?|appenderref|ref|propagate|additivity|version|interval)$/;

/** What a foreign table comes to. */
interface Translation {
  level?: string | undefined;
  levels: Table;
  layers: Map<string, Table>;
  /** Its keys that have no place here. */
  lost: string[];
  note?: string;
}

/** Gives nothing for a key that is no other logger's table. */
export function explainForeign(
  key: string,
  value: unknown,
  file: TypedFile,
): Pick<Problem, "message" | "lines"> | undefined {
  if (LAYOUTS.test(plainWord(key)) && isTable(value)) return { message: "Delete it: each layer has its own pattern." };
  const result: Translation = { levels: {}, layers: new Map(), lost: [] };
  if (typeof value !== "object" || !translate(key, value, result, file)) return undefined;
  const { level, levels, layers, lost } = result;
  const tables: [KeyPath, Table][] = [...layers].map(([name, keys]) => [["layer", name], keys]);
  if (Object.keys(levels).length > 0) tables.unshift([["levels"], levels]);
  const lines = tables.flatMap(([path, keys]) => [
    `[${keyText(path)}]`,
    ...Object.entries(keys).map(([it, to]) => lineFor(it, to)),
  ]);
  const top =
    level &&
    `${lineFor("level", level)} ${file.merged.level === undefined ? "above the first table" : "in place of level"}`;
  const rest =
    (lost.length > 0 ? `There is nothing like its ${[...new Set(lost)].join(", ")}. ` : "") + (result.note ?? "");
  if (lines.length === 0) return { message: `${rest}Delete it${top ? `, and write ${top}` : ""}.` };
  return { message: `${rest}Write ${top ? `${top}, and ` : ""}these lines in its place:`, lines };
}

function translate(key: string, value: unknown, result: Translation, file: TypedFile): boolean {
  const word = plainWord(key);
  if (DESTINATIONS.test(word)) for (const [name, keys] of destinationsIn(value)) addLayer(name, keys, result, file);
  else if (TERMINALS.test(word) && isTable(value)) addLayer(word, value, result, file);
  else if (LOGGERS.test(word) && !(word === "logger" && isTable(value) && "level" in value))
    addLevels(value, [], result);
  else if ((WHOLE.test(word) || word === "logger") && isTable(value)) translateWhole(value, result, file);
  else return false;
  return true;
}

/** A table that holds what we have at the top of the file, and maybe the other tables. */
function translateWhole(table: Table, result: Translation, file: TypedFile): void {
  const rest: Table = {};
  for (const [key, value] of Object.entries(table)) {
    const isLevel = plainWord(key) === "level" || synonymOf(key, ["level"]) !== undefined;
    const isNames = Array.isArray(value) && !value.some(isTable);
    if (isLevel) addLevels(value, [], result);
    else if (isNames || LAYOUTS.test(key) || typeof value !== "object" || !translate(key, value, result, file))
      rest[key] = value;
  }
  const leaves = Object.entries(leavesOf(rest)).filter(([key]) => !WIRING.test(plainWord(key)) || key === "name");
  if (leaves.length === 0) return;
  // Spring has `file.name`, and `pattern.console`.
  const keys = Object.fromEntries(leaves);
  if (isTable(rest.file) && "name" in rest.file) Object.assign(keys, { path: rest.file.name, name: undefined });
  if (isTable(rest.pattern))
    Object.assign(keys, { console: undefined, file: undefined, pattern: Object.values(rest.pattern)[0] });
  const { writer, ...look } = layerFor("main", keys, result, file);
  result.layers.set("main", typeof writer === "string" ? { ...look, writer } : look);
  if (isTable(writer)) result.layers.set("file", { ...look, writer });
}

/** A logger's level may be its value, or stand in its table. */
function addLevels(value: unknown, path: string[], result: Translation): void {
  if (Array.isArray(value)) {
    for (const it of value.filter(isTable)) addLevels(it.level, [String(it.name ?? "root")], result);
  } else if (isTable(value)) {
    for (const [key, it] of Object.entries(value))
      if (!WIRING.test(plainWord(key)) || isTable(it)) addLevels(it, key === "level" ? path : [...path, key], result);
  } else {
    const [target, level] = [path.join("."), levelFor(value)];
    if (/^(?:root|default|)$/i.test(target)) result.level = level;
    else if (level && quietly(() => parseDirectives(`${target}=off`).length) === 1) result.levels[target] = level;
    else result.lost.push(target);
  }
}

/** They come as a list, as tables by name, or as one table. */
function destinationsIn(value: unknown): [string, Table][] {
  if (isTable(value) && Array.isArray(value.targets)) return destinationsIn(value.targets);
  if (Array.isArray(value)) return value.map((it) => ["", isTable(it) ? it : { type: it }]);
  if (!isTable(value)) return [];
  const isByName = Object.values(value).every((it) => isTable(it) || Array.isArray(it));
  return isByName
    ? Object.entries(value).flatMap(([name, it]) =>
        [it]
          .flat()
          .filter(isTable)
          .map((keys): [string, Table] => [name, keys]),
      )
    : [["", value]];
}

function addLayer(given: string, table: Table, result: Translation, file: TypedFile): void {
  const { name: own, ...keys } = leavesOf(table);
  const transport =
    /^(?!pino[-/](?:pretty|file|roll)$)(?:@|\.|pino-)/.test(String(table.target)) && String(table.target);
  const layer = transport
    ? { ...(levelFor(table.level) && { filter: levelFor(table.level) }), writer: { transport } }
    : layerFor(`${given} ${own}`, keys, result, file);
  if (transport && table.options) result.note = "Give the writer of each transport its options too. ";
  const base =
    (typeof own === "string" && own) || given || (transport ? "transport" : isTable(layer.writer) ? "file" : "console");
  let name = base;
  const taken = [...result.layers.keys(), ...tablesIn(file.merged.layer).keys(), ...(file.merged.file ? ["file"] : [])];
  for (let n = 2; taken.includes(name); n++) name = `${base}${n}`;
  result.layers.set(name, layer);
}

function layerFor(name: string, given: Table, { lost }: Translation, { types, merged }: TypedFile): Table {
  // Python's handlers name a table of `[formatters]`.
  const named = [merged, ...tablesIn(merged).values()]
    .map((it) => tablesIn(it.formatters).get(String(given.formatter)))
    .find(Boolean);
  const keys = { ...given, ...(named && { formatter: undefined, ...leavesOf(named) }) };
  const kind = [name, ...["type", "class", "target", "transport", "stream"].map((it) => given[it])]
    .join(" ")
    .toLowerCase();
  // log4js has the date of a file's name under `pattern` too.
  const datePattern =
    given.fileNamePattern ?? given.filePattern ?? (/[%{]/.test(String(given.pattern)) ? undefined : given.pattern);
  const toFile = fileWriterFor({ ...keys, ...(datePattern !== undefined && { datePattern }) }, types);
  const { shape } = (types.layer.get(types.layer.implied({})) as TableType).table();
  const layer: Table = /pretty/.test(kind) ? { formatter: "tree" } : given.json === true ? { formatter: "json" } : {};
  for (const [word, value] of Object.entries(keys)) {
    if (value === undefined || value === datePattern || toFile.used.includes(word) || word === "json") continue;
    const isOurs = Object.hasOwn(shape, word) || synonymOf(word, Object.keys(shape)) !== undefined;
    const isWiring = WIRING.test(plainWord(word)) && word !== "name";
    const [key, adapted] = (isOurs && !isWiring && adapt(word === "level" ? "filter" : word, value, shape)) || [];
    if (key !== undefined) layer[key] ??= adapted;
    else if (!isWiring) lost.push(word);
    const timeFormat = key === "pattern" && translatePattern(String(value)).timeFormat;
    if (timeFormat) layer.time_format ??= timeFormat;
  }
  if (layer.pattern !== undefined) delete layer.formatter;
  const hasPath = toFile.used.some(
    (word) => /file|path|dest|dir/i.test(word) && typeof keys[word as keyof typeof keys] === "string",
  );
  if (hasPath || (/file|roll/.test(kind) && layer.writer === undefined && !kind.includes("pino/file"))) {
    const isNumbered =
      /\brotatingfilehandler/.test(kind) && toFile.keys.max_size && Number(toFile.keys.max_log_files) > 1;
    layer.writer = { ...toFile.keys, ...(isNumbered ? { naming: "numbered" } : {}) };
  } else if (/stderr|system[._]err/.test(kind)) {
    layer.writer = "stderr";
  }
  return layer;
}

/** The keys of a table and of those inside it, as one table. An outer key hides an inner one. */
function leavesOf(table: Table): Table {
  const isInner = ([key, it]: [string, unknown]): boolean => isTable(it) && synonymOf(key, ["fields"]) === undefined;
  const inner = Object.entries(table)
    .filter(isInner)
    .map(([, it]) => leavesOf(it as Table));
  return Object.assign({}, ...inner, Object.fromEntries(Object.entries(table).filter((it) => !isInner(it))));
}
