// The type `sifting`: it wraps a layer that makes lines, and picks a file for each line.

import { show, tableNamed } from "../config/document.js";
import { layerKeys, SIFTED } from "../config/schema/layer.js";
import { type Checked, preset, required, table, typeKey } from "../config/schema/table.js";
import { count, list, text } from "../config/schema/values.js";
import type { Scope } from "../config/table-type.js";
import { LEVEL_LABELS } from "../core/levels.js";
import { eventName } from "../formats/format.js";
import { valueText } from "../formats/text/values.js";
import type { Event, SpanData } from "../interop.js";
import { suggest } from "../util/suggest.js";
import { valueAt } from "../values/index.js";
import { type FileKeys, PATH_KEYS, placeholdersIn } from "../writers/file/keys.js";
import { placeFor } from "../writers/file/places.js";
import { keyMaker } from "../writers/file/sifted-paths.js";
import { neighboursOf, siftedWriter } from "../writers/file/sifted-writer.js";
import { layerType } from "./index.js";
import type { Sifter } from "./line-layer.js";

const MISSING = "none";

const META: Record<string, (event: Event) => string> = {
  "meta:level": (event) => LEVEL_LABELS[event.level],
  "meta:name": eventName,
  "meta:target": (event) => event.target,
  "meta:module_path": (event) => event.target,
  "meta:file": (event) => event.location?.file ?? MISSING,
  "meta:line": (event) => String(event.location?.line ?? MISSING),
};

const META_KEYS = Object.keys(META).map((key) => key.slice("meta:".length));

const siftingTable = table(() => ({
  type: typeKey("sifting", "Writes one file for each value of some span fields."),
  writer: required(text(), "The name of a file writer that has ${sl:KEY} in its path for each key of sift_on."),
  ...layerKeys(),
  layer: required(text(), `The name of the layer that formats the lines. Its writer is "${SIFTED}".`),
  sift_on: required(list(text()), `Span fields, or \${meta:KEY} with one of ${META_KEYS.join(", ")}.`),
  max_open_files: preset(count(), 64, "The most files that are open at once."),
}));

type Sifting = Checked<typeof siftingTable>;

export default layerType({
  table: siftingTable,
  check(layer, scope) {
    checkInner(layer, scope);
    checkWriter(layer, scope);
    if (Array.isArray(layer.sift_on)) checkKeys(layer, scope);
  },
  describe: ({ sift_on }) => ({ notes: [`on ${sift_on.join(" and ")}`] }),
  ownWriter: {
    reaches: "outside",
    settings: (layer, context) => [context.config.writer[layer.writer], layer.max_open_files, neighboursOf(context)],
    build: (layer, context) => siftedWriter(layer.max_open_files, context),
  },
  build(layer, { config, app, writer, buildInner }) {
    const keys = layer.sift_on.map(siftKey);
    const place = placeFor(config.writer[layer.writer] as FileKeys, app);
    return buildInner({ writer, sifter: createSifter(keys, keyMaker(place, keys)) });
  },
});

/** An item of `sift_on` as a writer's path names it after `sl:`. */
function siftKey(item: string): string {
  return /^\$\{(meta:.*)\}$/.exec(item)?.[1] ?? item;
}

/** `keys` are span fields, or `meta:` and a part of the event. `toKey` turns their values into the writer's key. */
function createSifter(keys: readonly string[], toKey: (values: string[]) => string): Sifter {
  return {
    locatesEvents: keys.some((key) => /^meta:(?:name|file|line)$/.test(key)),
    fileKeyOf: (event, spans) =>
      toKey(keys.map((key) => (Object.hasOwn(META, key) ? META[key](event) : field(key, spans)))),
  };
}

function field(key: string, spans: readonly SpanData[]): string {
  for (let i = spans.length - 1; i >= 0; i--) {
    const value = valueAt(spans[i].fields, key);
    if (value !== undefined) return typeof value === "string" ? value : valueText(value);
  }
  return MISSING;
}

function checkInner({ type, layer }: Sifting, { name, config, complain, complainAt }: Scope): void {
  const inner = tableNamed(config.layer, layer);
  if (inner && (inner.writer !== SIFTED || inner.type === type))
    complain(["layer"], `layer ${show(layer)} must be a fmt or json layer with writer = "${SIFTED}".`);
  else if (inner?.filter !== undefined)
    complainAt(["layer", layer, "filter"], `a sifted layer has no filter of its own. Move it to [layer.${name}].`);
}

function checkWriter({ type, writer }: Sifting, { name, config, complain, complainAt }: Scope): void {
  if (writer === SIFTED) complain(["writer"], `name a file writer here. "${SIFTED}" is for the layer that it wraps.`);
  const table = tableNamed(config.writer, writer);
  if (!table) return;
  if (table.type !== "file") complain(["writer"], `writer ${show(writer)} must have type = "file".`);
  const users = Object.entries(config.layer).filter(([, it]) => it.writer === writer);
  // Of several sifting layers on one writer, only the first complains.
  if (users.length === 1 || users.find(([, it]) => it.type === type)?.[0] !== name) return;
  const [other] = users.findLast(([, it]) => it.type !== type) ?? users[1];
  complainAt(
    ["layer", other, "writer"],
    `writer ${show(writer)} serves a sifting layer. Give this layer one of its own.`,
  );
}

/** The keys of `sift_on` and the placeholders of the writer's path must be the same. */
function checkKeys({ sift_on, writer }: Sifting, { config, complain, complainAt }: Scope): void {
  const table = tableNamed(config.writer, writer) as Partial<FileKeys> | undefined;
  const keys = sift_on.map((item) => siftKey(String(item)));
  if (keys.length === 0) complain(["sift_on"], 'it is empty. Name a span field, such as ["user"].');
  const used = PATH_KEYS.flatMap((part) => placeholdersIn(table?.[part]).map((key) => ({ part, key })));
  for (const [i, key] of keys.entries()) {
    if (key.startsWith("meta:") && !Object.hasOwn(META, key)) {
      complain(["sift_on", i], `an event has no ${show(key.slice(5))}. ${suggest(key.slice(5), META_KEYS)}`);
    } else if (table?.type === "file" && !used.some((it) => it.key === key)) {
      const fix = `Put \${sl:${key}} in its ${PATH_KEYS.join(", or ")}.`;
      complain(["sift_on", i], `writer ${show(writer)} does not use ${show(key)}. ${fix}`);
    }
  }
  for (const { part, key } of used.filter((it) => keys.length > 0 && !keys.includes(it.key)))
    complainAt(
      ["writer", writer, part],
      `nothing gives \${sl:${key}} a value. Add it to sift_on, which has ${keys.join(", ")}.`,
    );
}
