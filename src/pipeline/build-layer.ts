import { type FileWriterConfig, placeFor } from "../config/places.js";
import { siftKey } from "../config/references.js";
import type { CheckedConfig, LayerConfigs } from "../config/schema.js";
import type { Layer, SpanPhase } from "../core/stages.js";
import type { Format } from "../layers/format.js";
import { JsonFormat } from "../layers/json-format.js";
import { JsonRecords } from "../layers/json-records.js";
import { LineLayer } from "../layers/line-layer.js";
import { palette, wantsColour } from "../layers/palette.js";
import { createSieve } from "../layers/sieve.js";
import { TextFormat } from "../layers/text-format.js";
import { keyMaker } from "../writers/sifted-paths.js";
import type { Host } from "./host.js";
import type { Output } from "./writer-set.js";

type Formatting = LayerConfigs["fmt" | "json"];

const PHASES: Record<LayerConfigs["fmt"]["span_events"], SpanPhase[]> = {
  none: [],
  new: ["new"],
  enter: ["enter"],
  exit: ["exit"],
  close: ["close"],
  active: ["enter", "exit"],
  full: ["new", "enter", "exit", "close"],
};

/** A layer that ends in a writer. It also becomes the one that tells of that writer's lost lines. */
export function buildLayer(
  table: Formatting | LayerConfigs["sifting"],
  config: CheckedConfig,
  output: Output,
  host: Host,
): Layer {
  const { writer, spec } = output;
  const formatting = table.type === "sifting" ? (config.layer[table.layer] as Formatting) : table;
  const phases = formatting.type === "fmt" ? PHASES[formatting.span_events] : [];
  const keys = table.type === "sifting" ? table.sift_on.map(siftKey) : undefined;
  const sieve =
    keys && createSieve(keys, keyMaker(placeFor(config.writer[table.writer] as FileWriterConfig, host.app), keys));
  const layer = new LineLayer(
    buildFormat(formatting, spec?.type === "console" ? spec.fd : undefined),
    phases,
    writer,
    sieve,
  );
  writer.onLoss = (count) => layer.writeLoss(count);
  return layer;
}

function buildFormat(table: Formatting, fd: 1 | 2 | undefined): Format {
  if (table.type === "json") return new JsonRecords(table);
  const pretty = table.formatter === "pretty";
  const options = { ...table, file: table.file ?? pretty, line: table.line ?? pretty };
  if (table.formatter === "json") return new JsonFormat(options);
  return new TextFormat(table.formatter, options, palette(table.ansi ?? wantsColour(fd)));
}
