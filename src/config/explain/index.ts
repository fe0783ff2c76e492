// Words what is wrong with a document, and how to mend it. unknown-keys.ts finds where a key belongs, and hints.ts what
// a value should be. adapt.ts, foreign.ts and patterns.ts translate what is written for other loggers.

import type * as z from "zod/mini";
import { LEVEL_NAMES } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { quietly } from "../../util/index.js";
import { nearest, suggest } from "../../util/suggest.js";
import { isTable, show, type Table, typeOf } from "../document.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import type { CheckedConfig } from "../schema/index.js";
import { meantBy, synonymOf } from "../schema/synonyms.js";
import type { ZodTable } from "../schema/table.js";
import type { Mend } from "../schema/values.js";
import type { Kind, TableType, TypedFile, Types, TypeTable } from "../table-type.js";
import { hintForLayerType, hintForSection, hintForValue, lineFor, writerFor } from "./hints.js";
import { explainFileWriter, explainStray, explainUnknown } from "./unknown-keys.js";

export { fromTemplate, translatePattern, translateTimeFormat } from "./patterns.js";

/** Words zod's issues with the table at `path`. Unknown keys come first, since one may be why a key is missing. */
export function issues(
  found: z.core.$ZodIssue[],
  schema: ZodTable,
  table: Table,
  path: KeyPath,
  file: TypedFile,
): Problem[] {
  const unknownKey = (key: string): Problem => ({
    path: [...path, key],
    ...(path.length === 0
      ? explainStray(key, table[key], file)
      : { message: explainUnknown(path, key, table, schema, file) }),
  });
  const badValue = (issue: z.core.$ZodIssue): Problem => {
    const [key] = issue.path.map(String);
    const at = [...path, ...(issue.path as KeyPath)];
    const sentence = issue.code === "custom" && /[\w)"]$/.test(issue.message) ? `${issue.message}.` : issue.message;
    const mend = issue.code === "custom" ? (issue.params as Mend | undefined) : undefined;
    const typedKey = String(file.typed(at).at(-1));
    if (mend)
      return {
        path: at,
        message: `${sentence} Write ${lineFor(typedKey, mend.instead)}.${mend.note ? ` ${mend.note}` : ""}`,
      };
    // What a short form has made of another key cannot be written in that key's place.
    const hasHint = path.length > 0 && issue.path.length === 1 && typedKey === key && issue.code !== "invalid_value";
    return {
      path: at,
      message: sentence + (hasHint || key === "level" ? hintForValue(path, key, table[key], schema.shape) : ""),
    };
  };
  const unknown = found.flatMap((it) => (it.code === "unrecognized_keys" ? it.keys : []));
  const together = explainFileWriter(path, unknown, file);
  return [
    ...(together ? [together] : unknown.map(unknownKey)),
    ...found.filter((it) => it.code !== "unrecognized_keys").map(badValue),
  ];
}

export function notTable(value: unknown, path: KeyPath, file: TypedFile): Problem {
  const [kind, name] = path;
  const isDoubled = Array.isArray(value) && value.some(isTable);
  const usualName = kind === "filter" ? "root" : kind === "layer" || kind === "writer" ? "main" : undefined;
  const example = (isDoubled ? name : undefined) ?? usualName;
  const header = `[${keyText(example === undefined ? [kind] : [kind, example])}]`;
  const fix = path.length === 1 ? hintForSection(String(kind), value, file) : undefined;
  const message = isDoubled
    ? `[[${keyText(path)}]] makes a list of tables. Write ${header}, with single brackets.`
    : `expected a table, found ${show(value)}. ${fix ?? `Write ${header} on a line of its own, and its keys below it.`}`;
  return { path, message };
}

/** The type that was most likely meant by one that does not exist. */
export function likelyType(table: Table, { names, get }: TypeTable<TableType>): string | undefined {
  const synonyms = Object.fromEntries(names.map((name) => [name, get(name)?.synonyms ?? name]));
  return synonymOf(typeOf(table), names, synonyms) ?? meantBy(typeOf(table), names);
}

export function unknownType(table: Table, path: KeyPath, types: TypeTable<TableType>): Problem {
  const [kind, name] = path;
  if (table.type !== undefined) {
    const given = typeOf(table);
    const fix = (kind === "layer" && hintForLayerType(given)) || suggest(given, types.names, likelyType(table, types));
    return { path: [...path, "type"], message: `${show(table.type)} is not a type of ${kind}. ${fix}` };
  }
  const inner = Object.keys(table).find((key) => isTable(table[key]));
  if (inner !== undefined) {
    const fix = `Write [${keyText(path)}], or quote a name with a dot: [${keyText([kind, `${name}.${inner}`])}].`;
    return { path: [...path, inner], message: `one table too deep. ${fix}` };
  }
  const fix = `For a file, write path = "logs/app.log". Else give a type. ${suggest("", types.names)}`;
  return { path: [...path, "type"], message: `missing. ${fix}` };
}

/** Words a reference to a table that does not exist. */
export function unknownName(kind: Kind | "filter", wanted: string, config: CheckedConfig, types: Types): string {
  const builtIn = kind === "filter" ? LEVEL_NAMES : Object.keys(types[kind].builtIn);
  return `there is no ${kind} ${show(wanted)}. ${fixForName(kind, wanted, Object.keys(config[kind]), builtIn)}`;
}

function fixForName(kind: Kind | "filter", wanted: string, written: string[], builtIn: readonly string[]): string {
  const names = [...new Set([...written, ...builtIn])];
  const near = nearest(wanted, written) ?? meantBy(wanted, names);
  const header = `[${keyText([kind, wanted.slice(0, 80)])}]`;
  if (kind === "writer" && isTable(writerFor(wanted)) && !near)
    return `For a file, write ${lineFor(kind, writerFor(wanted))}.`;
  if (kind === "writer" && wanted === "console") return 'Write writer = "stdout", or writer = { type = "console" }.';
  if (kind === "filter" && /[=,]/.test(wanted) && quietly(() => parseDirectives(wanted)))
    return `Write filter = "own", and add [filter.own] with level = "off" and ${lineFor("directives", [wanted])}.`;
  const keys = { filter: ' with level = "info"', writer: ' with path = "logs/app.log"', layer: "" }[kind];
  return `${suggest(wanted, names, near)} Or add a ${header} table${keys}.`;
}
