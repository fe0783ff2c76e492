// The keys above the first table, each rewritten as the tables that it stands for.

import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { parseDirectives } from "../../filters/directive.js";
import { reason } from "../../util/index.js";
import { suggest } from "../../util/suggest.js";
import { isTable, show, type Table, tablesIn, typeOf } from "../document.js";
import type { KeyPath } from "../errors/locate.js";
import { filterTable } from "../schema/filter.js";
import { meantBy } from "../schema/synonyms.js";
import { levelNameOf } from "../schema/values.js";
import type { Rewriter } from "./rewriter.js";

/** The top-level keys that the full form lacks, apart from a filter's. */
export const SHORT_KEYS = ["levels", "format", "formatter", "file"];

/** The document with `file = PATH` as the table that it stands for, if a profile has keys to add to that. */
export function readyFor(profile: Table, document: Table): Table {
  const { file } = document;
  return typeof file === "string" && isTable(profile.file) ? { ...document, file: { path: file } } : document;
}

/** With `printsByDefault`, these keys bring a layer for stdout. */
export function expandTopLevel(rewriter: Rewriter, printsByDefault: boolean): void {
  const { document } = rewriter;
  const first = SHORT_KEYS.find((key) => document[key] !== undefined);
  if (first && !tablesIn(document.filter).has("root")) document.level ??= "info";
  const hasNoLayer = isTable(document.layer ?? {}) && Object.keys(document.layer ?? {}).length === 0;
  const cause = ["format", "formatter", "file", ...(hasNoLayer ? ["level"] : [])].find(
    (key) => document[key] !== undefined,
  );
  if (printsByDefault && cause) rewriter.add("layer", "main", {}, [cause]);
  if (document.level !== undefined) rootFilter(rewriter);
  if (document.levels !== undefined) levels(rewriter);
  if (document.file !== undefined) fileLayer(rewriter);
  if (document.format !== undefined || document.formatter !== undefined) sharedFormat(rewriter);
  for (const key of SHORT_KEYS) delete document[key];
}

function rootFilter(rewriter: Rewriter): void {
  const { document, notes } = rewriter;
  rewriter.add("filter", "root", {}, ["level"]);
  const root = tablesIn(document.filter).get("root") ?? {};
  const { level, directives } = splitLevel(document.level, rewriter);
  document.level = level;
  for (const key of Object.keys(filterTable().shape).filter((it) => document[it] !== undefined)) {
    const inTable = ["filter", "root", key];
    if (root[key] === undefined || rewriter.prevails([key], inTable)) {
      root[key] = document[key];
      notes.origins.moved([key], inTable);
    }
    delete document[key];
  }
  addDirectives(
    rewriter,
    directives.map((text) => [text, ["level"]]),
    [],
  );
  root.spans ??= "info";
  root.env_replaces ??= true;
}

/** `"info,app=debug"` as a filter's level and directives. */
function splitLevel(text: unknown, rewriter: Rewriter): { level: unknown; directives: string[] } {
  if (typeof text !== "string" || !/[=,[\s*]|::/.test(text.trim())) return { level: text, directives: [] };
  try {
    const all = parseDirectives(text).map((directive) => directive.text);
    const isLevel = (it: string): boolean => parseLevel(it) !== undefined;
    // A lone word where the level is missing is far more likely a misspelt level than a target.
    const level = all.findLast(isLevel) ?? all.find((it) => /^\w+$/.test(it));
    if (level === undefined && !all.some((it) => /^\*(?:=|$)/.test(it))) {
      const fix = `Write level = ${show(`info,${text}`)}, or start with "off," if that is meant.`;
      rewriter.notes.warnings.push({ path: ["level"], message: `all other targets are off. ${fix}` });
    }
    return { level: level ?? "off", directives: all.filter((it) => it !== level && !isLevel(it)) };
  } catch (error) {
    rewriter.complain(["level"], reason(error));
    return { level: "off", directives: [] };
  }
}

/** A directive, and where it was typed. */
type Typed = [text: unknown, from: KeyPath];

/** Puts directives before and after those that the root filter has. */
function addDirectives({ document, notes: { origins } }: Rewriter, before: Typed[], after: Typed[]): void {
  const root = tablesIn(document.filter).get("root") ?? {};
  const listed = root.directives ?? [];
  if (!Array.isArray(listed)) return;
  const list = ["filter", "root", "directives"];
  const all = [...before, ...listed.map((text, i): Typed => [text, origins.before([...list, i])]), ...after];
  root.directives = all.map(([text]) => text);
  for (const [i, [, from]] of all.entries()) origins.derived(from, [...list, i]);
}

function levels(rewriter: Rewriter): void {
  // To TOML, a target with a dot and no quotes is a table in a table.
  const directivesOf = (value: unknown, path: string[]): Typed[] => {
    if (isTable(value)) return Object.entries(value).flatMap(([key, it]) => directivesOf(it, [...path, key]));
    const [target, level] = [path.slice(1).join("."), levelNameOf(value)];
    if (path.length === 1)
      rewriter.complain(path, `expected a table, found ${show(value)}. Under [levels], give each target its level.`);
    else if (!level)
      rewriter.complain(
        path,
        `${show(value)} is not a level. ${suggest("", LEVEL_NAMES, meantBy(String(value), LEVEL_NAMES))}`,
      );
    else if (/^(?:root|default)$/i.test(target))
      rewriter.notes.warnings.push({
        path,
        message: `it is read as a target. For all targets, write level = "${level}" above the first table.`,
      });
    return level && path.length > 1 ? [[target === "" || target === "*" ? level : `${target}=${level}`, path]] : [];
  };
  addDirectives(rewriter, [], directivesOf(rewriter.document.levels, ["levels"]));
}

function fileLayer(rewriter: Rewriter): void {
  const { document, types, notes } = rewriter;
  const { file } = document;
  if (file === false) return;
  if (typeof file !== "string" && !isTable(file)) {
    rewriter.complain(["file"], `expected a path or a table, found ${show(file)}. Write file = "logs/app.log".`);
    return;
  }
  rewriter.add("layer", "file", {}, ["file"]);
  const layer = tablesIn(document.layer).get("file") ?? {};
  const at = ["layer", "file", "writer"];
  if (layer.writer !== undefined && !rewriter.prevails(["file"], at)) return;
  // Even without a path it is a file, which then goes in the platform's log directory.
  layer.writer = isTable(file) ? { type: types.writer.implied({ path: "", ...file }), ...file } : { path: file };
  notes.origins[isTable(file) ? "moved" : "derived"](["file"], at);
}

/** A layer's own formatter stays, unless only this one is the profile's. */
function sharedFormat(rewriter: Rewriter): void {
  const { document, types, notes } = rewriter;
  const usesLong =
    document.format === undefined || (document.formatter !== undefined && rewriter.prevails(["formatter"], ["format"]));
  const key = usesLong ? "formatter" : "format";
  const layers = [...tablesIn(document.layer)].filter(([name]) => name === "main" || name === "file");
  const takers = layers.filter(([name, layer]) => {
    const keys = types.layer.get(typeOf(layer) || types.layer.implied(layer))?.table().shape;
    const yields = (own: string): boolean =>
      layer[own] === undefined || rewriter.overrides([key], ["layer", name, own]);
    return keys?.formatter && yields("formatter") && yields("pattern");
  });
  for (const [name, layer] of takers) {
    delete layer.pattern;
    layer.formatter = document[key];
    notes.origins.derived([key], ["layer", name, "formatter"]);
  }
  if (takers.length === 0 && layers.length > 0)
    notes.warnings.push({
      path: [key],
      message: "has no effect: it is for the layers main and file, which have their own.",
    });
}
