// Checks across tables. They run even where a table has problems of its own, so no value's type is taken on trust.

import { LEVEL_NAMES } from "../../core/levels.js";
import { LineKeys } from "../../formats/flat/keys.js";
import { isLayoutName, LAYOUTS } from "../../formats/flat/layouts.js";
import { nearest, suggest } from "../../util/suggest.js";
import { SIFT_PLACEHOLDER } from "../../writers/file/sift-placeholder.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { formatOptions } from "../format-options.js";
import type { CheckedConfig, LayerConfigs } from "../schema/index.js";
import { META_KEYS, SIFTED } from "../schema/layer.js";
import { isTable, show } from "../schema/values.js";
import { meantBy } from "../schema/synonyms.js";
import { BUILT_IN_WRITERS, PATH_KEYS } from "../../writers/file/keys.js";
import { lineFor, writerFor } from "../explain/hints.js";

type Loose = Record<string, unknown>;
type Complain = (path: KeyPath, message: string) => void;

/** An item of `sift_on` as a writer's path names it after `sl:`. */
export function siftKey(item: string): string {
  return /^\$\{(meta:.*)\}$/.exec(item)?.[1] ?? item;
}

export function checkReferences(config: CheckedConfig, problems: Problem[]): void {
  const complain: Complain = (path, message) => problems.push({ path, message });
  // A kind of table that is itself misspelt or malformed has been reported, and its names cannot be known.
  const broken = (kind: string): boolean =>
    problems.some(({ path }) => path.length <= 2 && String(path[0]).toLowerCase().startsWith(kind));
  const unknowable = new Set(["filter", "layer", "writer"].filter(broken));
  if (!Object.hasOwn(config.filter, "root") && !unknowable.has("filter")) {
    complain(["filter", "root"], 'missing. Write level = "info" as the first line, or add a [filter.root] table.');
  }
  const sifted = new Map<string, string[]>();
  for (const [name, layer] of Object.entries(config.layer)) {
    for (const kind of ["filter", "writer", "layer"] as const) {
      const wanted = (layer as Loose)[kind];
      if (typeof wanted !== "string" || Object.hasOwn(config[kind], wanted) || unknowable.has(kind)) continue;
      // Its layer has a wrong type, and so was not given it.
      if (kind === "writer" && Object.hasOwn(BUILT_IN_WRITERS, wanted)) continue;
      if (kind === "writer" && wanted === SIFTED && layer.type !== "sifting") continue;
      complain(["layer", name, kind], `there is no ${kind} ${show(wanted)}. ${fixFor(kind, wanted, config)}`);
    }
    const isSound = !problems.some(({ path }) => path[0] === "layer" && path[1] === name);
    if (layer.type === "fmt" && isSound) checkRename(name, layer, complain);
    if (layer.type === "sampling") checkSampling(config, name, layer, complain);
    if (layer.type === "sifting") sifted.set(layer.writer, checkSifting(config, name, layer, complain));
  }
  for (const [name, writer] of Object.entries(config.writer)) {
    if (writer.type === "rotating_file" && writer.max_size === undefined && writer.interval === undefined) {
      const fix = 'Add max_size = "10MB" or interval = "1d". Or use type = "file", which is never compressed.';
      complain(["writer", name], `a rotating_file needs max_size, interval or both. ${fix}`);
    }
    checkPlaceholders(config, name, sifted.get(name), complain);
  }
}

/** For a name that no table of this kind has. */
function fixFor(kind: "filter" | "writer" | "layer", wanted: string, config: CheckedConfig): string {
  const builtIn = { filter: LEVEL_NAMES, writer: Object.keys(BUILT_IN_WRITERS), layer: [] }[kind];
  const names = [...new Set([...Object.keys(config[kind]), ...builtIn])];
  const near = nearest(wanted, Object.keys(config[kind])) ?? meantBy(wanted, names);
  const header = `[${keyText([kind, wanted.slice(0, 80)])}]`;
  if (kind === "writer" && isTable(writerFor(wanted)) && !near) return `For a file, write ${lineFor(kind, wanted)}.`;
  if (kind === "writer" && wanted === "console") return 'Write writer = "stdout", or writer = { type = "console" }.';
  if (kind === "filter" && /[=,]/.test(wanted))
    return `Write filter = "own", and add [filter.own] with level = "off" and ${lineFor("directives", [wanted])}.`;
  const keys = { filter: ' with level = "info"', writer: ' with path = "logs/app.log"', layer: "" }[kind];
  return `${suggest(wanted, names, near)} Or add a ${header} table${keys}.`;
}

function checkRename(name: string, layer: LayerConfigs["fmt"], complain: Complain): void {
  if (!layer.rename || !isLayoutName(layer.formatter)) return;
  const pairs = Object.entries(layer.rename);
  const { duplicate } = new LineKeys(LAYOUTS[layer.formatter], formatOptions(layer, ""));
  const { keys } = LAYOUTS[layer.formatter];
  for (const [i, [from, to]] of pairs.entries()) {
    const takesOwn = Object.values(keys).includes(to) && !Object.hasOwn(layer.rename, to) && !layer.omit?.includes(to);
    if (to !== duplicate && !takesOwn && !pairs.slice(0, i).some(([, other]) => other === to)) continue;
    const fix = "Choose another name, or rename or omit the other.";
    complain(["layer", name, "rename", from], `a line would have the key ${show(to)} twice. ${fix}`);
  }
}

function checkSampling(config: CheckedConfig, name: string, layer: LayerConfigs["sampling"], complain: Complain): void {
  const inner = own(config.layer, layer.layer);
  const [first] = Object.entries(config.layer).find(([, it]) => it.type === "sampling" && it.layer === layer.layer) ?? [
    name,
  ];
  const at = ["layer", name, "layer"];
  if (inner?.type === "sampling")
    complain(at, "a sampling layer cannot feed another, or itself. Name the layer that writes.");
  else if (inner?.writer === SIFTED) complain(at, `layer ${show(layer.layer)} is sifted. Name its sifting layer.`);
  else if (first !== name) complain(at, `layer ${show(layer.layer)} is fed by layer ${show(first)} already.`);
  else if (inner?.filter !== undefined && layer.filter !== undefined) {
    complain(
      ["layer", layer.layer, "filter"],
      `layer ${show(name)}, which feeds this one, has a filter too. Keep one.`,
    );
  }
}

/** Gives the keys that it sifts on. */
function checkSifting(
  config: CheckedConfig,
  name: string,
  layer: LayerConfigs["sifting"],
  complain: Complain,
): string[] {
  const at = (...key: KeyPath): KeyPath => ["layer", name, ...key];
  const inner = own(config.layer, layer.layer);
  if (inner && (inner.writer !== SIFTED || inner.type === "sifting")) {
    complain(at("layer"), `layer ${show(layer.layer)} must be a fmt or json layer with writer = "${SIFTED}".`);
  } else if (inner?.filter !== undefined) {
    complain(["layer", layer.layer, "filter"], `a sifted layer has no filter of its own. Move it to [layer.${name}].`);
  }
  const writer = own(config.writer, layer.writer);
  if (writer && writer.type !== "file") complain(at("writer"), `writer ${show(layer.writer)} must have type = "file".`);
  if (!Array.isArray(layer.sift_on)) return [];
  if (layer.sift_on.length === 0) complain(at("sift_on"), 'it is empty. Name a span field, such as ["user"].');
  const used = PATH_KEYS.flatMap((key) => placeholdersIn(writer?.[key]));
  const keys = layer.sift_on.map((item) => siftKey(String(item)));
  for (const [i, key] of keys.entries()) {
    if (key.startsWith("meta:") && !META_KEYS.includes(key.slice(5))) {
      complain(at("sift_on", i), `an event has no ${show(key.slice(5))}. ${suggest(key.slice(5), META_KEYS)}`);
    } else if (writer?.type === "file" && !used.includes(key)) {
      const fix = `Put \${sl:${key}} in its ${PATH_KEYS.join(", or ")}.`;
      complain(at("sift_on", i), `writer ${show(layer.writer)} does not use ${show(key)}. ${fix}`);
    }
  }
  return keys;
}

function checkPlaceholders(config: CheckedConfig, name: string, keys: string[] | undefined, complain: Complain): void {
  const users = Object.entries(config.layer).filter(([, layer]) => (layer as Loose).writer === name);
  const writer = config.writer[name] as Loose;
  if (keys && users.length > 1) {
    const [other] = users.findLast(([, layer]) => layer.type !== "sifting") ?? users[1];
    complain(
      ["layer", other, "writer"],
      `writer ${show(name)} serves a sifting layer. Give this layer one of its own.`,
    );
  }
  for (const key of PATH_KEYS) {
    const meta = /\$\{(meta:[^}]*)\}/.exec(typeof writer[key] === "string" ? writer[key] : "");
    if (meta) complain(["writer", name, key], `in a writer's path, write \${sl:${meta[1]}}.`);
    for (const used of users.length > 0 ? placeholdersIn(writer[key]) : []) {
      if (keys?.includes(used) || keys?.length === 0) continue;
      const fix = keys ? `Add it to sift_on, which has ${keys.join(", ")}.` : "Only a sifting layer fills it in.";
      complain(["writer", name, key], `nothing gives \${sl:${used}} a value. ${fix}`);
    }
  }
}

function own(tables: Record<string, object>, name: unknown): Loose | undefined {
  return typeof name === "string" && Object.hasOwn(tables, name) ? (tables[name] as Loose) : undefined;
}

function placeholdersIn(text: unknown): string[] {
  return typeof text === "string" ? [...text.matchAll(SIFT_PLACEHOLDER)].map(([, key]) => key) : [];
}
