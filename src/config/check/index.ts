// Checks a document. This file has zod check each table by itself, references.ts checks what tables say of each other,
// and warnings.ts finds what is valid but can have no effect.

import { isTable, type Table, typeOf } from "../document.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { explain } from "../explainer.js";
import { filterTable } from "../schema/filter.js";
import type { CheckedConfig } from "../schema/index.js";
import { featureTables, sectionTables, topTable } from "../schema/sections.js";
import type { ZodTable } from "../schema/table.js";
import type { Kind, TypedFile } from "../table-type.js";

/**
 * A table with problems is given as it was written, so that references to it and from it can still be checked: the
 * result is what its type says only if no problem was added.
 */
export function checkTables(document: Table, file: TypedFile, problems: Problem[]): CheckedConfig {
  const { types } = file;

  function parse(schema: ZodTable, table: Table, path: KeyPath): Table {
    const { data, error } = schema.safeParse(table);
    if (error) problems.push(...explain().issues(error.issues, schema, table, path, file));
    return (data as Table | undefined) ?? table;
  }

  function expectTable(value: unknown, path: KeyPath): value is Table {
    if (!isTable(value)) problems.push(explain().notTable(value, path, file));
    return isTable(value);
  }

  function parseTyped(kind: Kind, table: Table, path: KeyPath): Table {
    const isKnown = types[kind].names.includes(typeOf(table));
    if (!isKnown) problems.push(explain().unknownType(table, path, types[kind]));
    // With a likely type, the other keys can be checked in the same go.
    const name = isKnown ? typeOf(table) : explain().likelyType(table, types[kind]);
    const type = types[kind].get(name);
    return type ? parse(type.table(), { ...table, type: name }, path) : table;
  }

  /** The tables under `[kind.NAME]`. */
  function parseEach(kind: Kind | "filter"): Table {
    const group = document[kind] ?? {};
    if (!expectTable(group, [kind])) return {};
    const checked = Object.entries(group).flatMap(([name, table]) => {
      const path = [kind, name];
      if (!expectTable(table, path)) return [];
      return [[name, kind === "filter" ? parse(filterTable(), table, path) : parseTyped(kind, table, path)]];
    });
    return Object.fromEntries(checked);
  }

  const { title } = parse(topTable(), document, []);
  const features = Object.entries(featureTables).filter(([name]) => document[name] !== undefined);
  const sections = [...Object.entries(sectionTables), ...features].map(([name, schema]) => {
    const given = document[name] ?? {};
    return [name, expectTable(given, [name]) ? parse(schema(), given, [name]) : {}];
  });
  return {
    ...(title !== undefined && { title }),
    filter: parseEach("filter"),
    layer: parseEach("layer"),
    writer: parseEach("writer"),
    ...Object.fromEntries(sections),
  };
}
