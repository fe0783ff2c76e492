// From a table to a live layer or writer, by its `type`. These run anywhere, and node/builders.ts adds the rest.

import { formatOptions } from "../config/format-options.js";
import type { CheckedConfig, LayerConfigs, WriterConfigs } from "../config/schema/index.js";
import { toBytes } from "../config/schema/units.js";
import type { Layer, Writer } from "../core/stages.js";
import { createFormat } from "../formats/index.js";
import { DetailedJsonFormat } from "../formats/json/detailed.js";
import { wantsColour } from "../formats/text/palette.js";
import type { SpanPhase } from "../interop.js";
import type { CustomLayer } from "./custom.js";
import { LineLayer, type Sifter } from "./line-layer.js";
import { ConsoleWriter } from "../writers/console.js";
import { CustomWriter, MUTED } from "../writers/custom.js";
import { RingWriter } from "../writers/ring-buffer.js";
import type { Host } from "../pipeline/host.js";

export interface LayerContext {
  name: string;
  config: CheckedConfig;
  appName: string;
  /** The live writer of this name; without one, an `otlp` layer's own. */
  writer(name?: string): Writer;
  /** Whether a `sampling` layer feeds this one. */
  isSampled: boolean;
  customs: ReadonlyMap<string, CustomLayer>;
}

export interface WriterContext {
  name: string;
  config: CheckedConfig;
  host: Host;
  /** `[shutdown]` as it is now, with the timeout in milliseconds. */
  shutdown(): { timeout: number; signals: boolean };
  /** The writer that had this name and type before, even if some reloads left it out; else a new one. */
  keep<Kept extends Writer>(create: () => Kept): Kept;
}

/** An `otlp` layer has a writer of its own, which its table describes too. */
type WriterTables = WriterConfigs & Pick<LayerConfigs, "otlp">;
export type WriterTable = WriterTables[keyof WriterTables];

/**
 * A builder gives nothing for a custom layer that is disabled, or that a test has left out. `sampling` wraps another:
 * see layer-set.ts.
 */
export type LayerBuilders = {
  [Type in keyof LayerConfigs]?: (table: LayerConfigs[Type], context: LayerContext) => Layer | undefined;
};

/** A builder throws if its place cannot be written to. */
export type WriterBuilders = {
  [Type in keyof WriterTables]?: (table: WriterTables[Type], context: WriterContext) => Writer;
};

export const LAYERS = {
  fmt: (table, { writer, appName }) => lineLayer(table, writer(table.writer), appName),
  json: (table, { writer, appName }) => lineLayer(table, writer(table.writer), appName),
  custom: ({ enabled }, { name, customs }) => (enabled === false ? undefined : customs.get(name)),
} satisfies LayerBuilders;

export const WRITERS = {
  // A test runner ties what goes through the console to the test that is running.
  standard_output: (_table, { name, host }) => new ConsoleWriter(name, host.testLayer && "log"),
  standard_error: (_table, { name, host }) => new ConsoleWriter(name, host.testLayer && "error"),
  console: (_table, { name }) => new ConsoleWriter(name),
  ring_buffer: (table, { keep }) => keep(() => new RingWriter()).configure(table.capacity, toBytes(table.max_size)),
  custom: (_table, { name, host, keep }) => keep(() => new CustomWriter(name, host.writers[name] ?? MUTED)),
} satisfies WriterBuilders;

const PHASES: Record<LayerConfigs["fmt"]["span_events"], SpanPhase[]> = {
  none: [],
  new: ["new"],
  enter: ["enter"],
  exit: ["exit"],
  close: ["close"],
  active: ["enter", "exit"],
  full: ["new", "enter", "exit", "close"],
};

export function lineLayer(
  table: LayerConfigs["fmt" | "json"],
  writer: Writer,
  appName: string,
  sifter?: Sifter,
): Layer {
  if (table.type === "json") return new LineLayer(new DetailedJsonFormat(table), [], writer, sifter);
  const format = createFormat(table.formatter, formatOptions(table, appName), table.ansi ?? wantsColour(writer.fd));
  return new LineLayer(format, PHASES[table.span_events], writer, sifter);
}
