// The table of types: all that the key `type` of a layer or a writer can name. A type behind a `require` is in a file
// of its own in dist/, which only a program that uses it loads. One behind `#node/` is not in the web build.

import * as z from "zod/mini";
import file from "#node/writers/file/index.js";
import type { TypeTable } from "../config/table-type.js";
import { onDemand } from "../core/on-demand.js";
import customLayer from "../layers/custom.js";
import fmt from "../layers/fmt.js";
import type { LayerType } from "../layers/index.js";
import { once } from "../util/index.js";
import consoleWriter from "../writers/console.js";
import customWriter from "../writers/custom.js";
import type { WriterType } from "../writers/index.js";
import { standardError, standardOutput } from "../writers/stdio/index.js";

/** A type, or a function that loads the module whose default export it is. */
type Entries<Type> = Record<string, Type | (() => { default: Type })>;

const LAYERS: Entries<LayerType> = {
  fmt,
  json: () => require("../layers/json.js") as typeof import("../layers/json.js"),
  sifting: () => require("#node/layers/sifting.js"),
  sampling: () => require("../layers/sampling.js") as typeof import("../layers/sampling.js"),
  otlp: () => require("#node/otlp/index.js"),
  custom: customLayer,
};

const WRITERS: Entries<WriterType> = {
  standard_output: standardOutput,
  standard_error: standardError,
  console: consoleWriter,
  file,
  rotating_file: () => require("#node/writers/file/rotating.js"),
  ring_buffer: () => require("../writers/ring-buffer.js") as typeof import("../writers/ring-buffer.js"),
  tcp: () => require("#node/writers/tcp/index.js"),
  udp: () => require("#node/writers/udp/index.js"),
  transport: () => require("#node/writers/transport/index.js"),
  custom: customWriter,
};

/** Stands in for such a type on the web, where its tables are skipped unchecked. */
const NEEDS_NODE = { needsNode: true, reaches: "outside", table: once(() => z.looseObject({ type: z.string() })) };

export const TYPES = {
  layer: typeTable(LAYERS, {
    implied: ({ module, formatter, writer }) =>
      module === undefined || (formatter ?? writer) !== undefined ? "fmt" : "custom",
    builtIn: {},
  }),
  writer: typeTable(WRITERS, {
    implied({ path, max_size, interval, compress, naming, dump_to, transport, module }) {
      if (transport !== undefined) return "transport";
      if (module !== undefined) return "custom";
      if (path === undefined) return dump_to === undefined ? undefined : "ring_buffer";
      return (max_size ?? interval ?? compress ?? naming) === undefined ? "file" : "rotating_file";
    },
    builtIn: { stdout: "standard_output", stderr: "standard_error" },
  }),
};

/** The type of a checked table. */
export const layerTypeOf = ({ type }: { type: string }) => TYPES.layer.get(type) as LayerType;
export const writerTypeOf = ({ type }: { type: string }) => TYPES.writer.get(type) as WriterType;

function typeTable<Type extends object>(
  entries: Entries<Type>,
  shortForms: Pick<TypeTable<Type>, "implied" | "builtIn">,
): TypeTable<Type> {
  function get(name: unknown): Type | undefined {
    if (typeof name !== "string" || !Object.hasOwn(entries, name)) return undefined;
    const entry = entries[name];
    if (typeof entry === "function") entries[name] = onDemand(entry).default;
    const type = entries[name] as Type | undefined;
    return type && "table" in type ? type : (NEEDS_NODE as Type);
  }
  return { names: Object.keys(entries), get, ...shortForms };
}
