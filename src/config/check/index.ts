// Checks a document. This file checks each table by itself, references.ts what tables say of each other, and
// warnings.ts finds what is valid but can have no effect.

import { suggest } from "../../util/suggest.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { httpTable } from "../schema/http.js";
import type { CheckedConfig } from "../schema/index.js";
import { ALIASES, layerTables } from "../schema/layer.js";
import { sectionTables, title } from "../schema/sections.js";
import { isTable, parse, show, type Table, tablesIn, typeOf } from "../schema/values.js";
import { meantBy } from "../schema/synonyms.js";
import type { Keys } from "../schema/table.js";
import { writerTables } from "../../writers/file/keys.js";
import { hintForLayerType, hintForSection, hintForValue } from "../explain/hints.js";
import { explainStray, explainUnknown, TOP_KEYS } from "../explain/unknown-keys.js";

/**
 * Checks each table against its keys. A table with problems is given as it was written, so that references to it
 * and from it can still be checked: the result is what its type says only if no problem was added.
 */
export function checkTables(document: Table, problems: Problem[]): CheckedConfig {
  const checker = new Checker(problems);
  for (const key of Object.keys(document).filter((it) => !TOP_KEYS.includes(it))) {
    problems.push({ path: [key], message: explainStray(key, document[key], [...tablesIn(document.layer).keys()][0]) });
  }
  const titled = document.title === undefined ? undefined : parse(title().type, document.title);
  if (titled?.error) problems.push({ path: ["title"], message: titled.error.issues[0].message });
  const sections = Object.entries({ ...sectionTables, ...(document.http !== undefined && { http: httpTable }) }).map(
    ([name, type]) => {
      const given = document[name] ?? {};
      return [name, checker.isTable(given, [name], `[${name}]`) ? checker.table(type(), given, [name]) : {}];
    },
  );
  return {
    ...(titled && { title: titled.data }),
    filter: checker.named(document, "filter", (table, path) => checker.table(filterTable(), table, path)),
    layer: checker.named(document, "layer", (table, path) => checker.typed(layerTables, table, path)),
    writer: checker.named(document, "writer", (table, path) => checker.typed(writerTables, table, path)),
    ...Object.fromEntries(sections),
  };
}

class Checker {
  private readonly problems: Problem[];

  constructor(problems: Problem[]) {
    this.problems = problems;
  }

  isTable(value: unknown, path: KeyPath, header: string): value is Table {
    if (isTable(value)) return true;
    const doubled = Array.isArray(value) && value.some(isTable);
    const fix = path.length === 1 ? hintForSection(String(path[0]), value) : undefined;
    const message = doubled
      ? `[[${keyText(path)}]] makes a list of tables. Write ${header}, with single brackets.`
      : `expected a table, found ${show(value)}. ${fix ?? `Write ${header} on a line of its own, and its keys below it.`}`;
    this.problems.push({ path, message });
    return false;
  }

  /** The tables under `[kind.NAME]`. */
  named(document: Table, kind: string, check: (table: Table, path: KeyPath) => Table): Table {
    const group = document[kind] ?? {};
    if (!this.isTable(group, [kind], `[${kind}.${kind === "filter" ? "root" : "main"}]`)) return {};
    const checked = Object.entries(group).flatMap(([name, table]) => {
      const isDoubled = Array.isArray(table) && table.some(isTable);
      const header = `[${keyText([kind, isDoubled ? name : kind === "filter" ? "root" : "main"])}]`;
      return this.isTable(table, [kind, name], header) ? [[name, check(table, [kind, name])]] : [];
    });
    return Object.fromEntries(checked);
  }

  typed(types: Record<string, () => Keys>, table: Table, path: KeyPath): Table {
    const choices = Object.keys(types);
    const given = typeOf(table);
    if (choices.includes(given)) return this.table(types[given](), { ...table, type: given }, path);
    const type = meantBy(given, choices);
    const inner = Object.keys(table).find((key) => isTable(table[key]));
    if (table.type !== undefined) {
      const fix = (path[0] === "layer" && hintForLayerType(given)) || suggest(given, choices, type);
      const message = `${show(table.type)} is not a type of ${path[0]}. ${fix}`;
      this.problems.push({ path: [...path, "type"], message });
    } else if (inner !== undefined) {
      const message = `one table too deep. Write [${keyText(path)}], or quote a name with a dot: [${keyText([path[0], `${path[1]}.${inner}`])}].`;
      this.problems.push({ path: [...path, inner], message });
    } else {
      const fix = `For a file, write path = "logs/app.log". Else give a type. ${suggest("", choices)}`;
      this.problems.push({ path: [...path, "type"], message: `missing. ${fix}` });
    }
    // With a likely type, the other keys can be checked in the same go.
    return type ? this.table(types[type](), { ...table, type }, path) : table;
  }

  table(keys: Keys, table: Table, path: KeyPath): Table {
    const aliases = (path[0] === "layer" && ALIASES[table.type as string]) || {};
    const known = Object.keys(keys);
    const unknown = Object.keys(table).filter((key) => !known.includes(key));
    for (const key of unknown) {
      const message = explainUnknown(
        path,
        key,
        table[key],
        known.filter((it) => !Object.hasOwn(aliases, it)),
      );
      this.problems.push({ path: [...path, key], message });
    }
    const data = this.values(keys, table, path);
    if (!data || unknown.length > 0) return table;
    for (const [alias, key] of Object.entries(aliases).filter(([it]) => it in data)) {
      if (key in table && data[key] !== data[alias]) {
        this.problems.push({
          path: [...path, alias],
          message: `it is another name for ${key}, which says otherwise. Keep one.`,
        });
      }
      data[key] = data[alias];
      delete data[alias];
    }
    return data;
  }

  /** The checked value of each key that is set or has a default; nothing if any has a problem. */
  private values(keys: Keys, table: Table, path: KeyPath): Table | undefined {
    const before = this.problems.length;
    const values: Table = {};
    for (const [name, { type, isRequired, preset }] of Object.entries(keys)) {
      if (table[name] === undefined && !isRequired) {
        if (preset !== undefined) values[name] = Array.isArray(preset) ? [...preset] : preset;
        continue;
      }
      const { data, error } = parse(type, table[name]);
      values[name] = data;
      for (const { path: inner, message } of error?.issues ?? []) {
        this.problems.push({
          path: [...path, name, ...(inner as KeyPath)],
          message: message + hintForValue(path, name, table[name]),
        });
      }
    }
    return this.problems.length === before ? values : undefined;
  }
}
