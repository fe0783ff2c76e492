import { siftKey } from "../config/check/references.js";
import { type FileWriterConfig, placeFor } from "../config/places.js";
import { type CheckedConfig, type LayerConfig, type LayerConfigs, SIFTED } from "../config/schema/index.js";
import { toBytes, toMilliseconds } from "../config/schema/units.js";
import { parseLevel } from "../core/levels.js";
import type { Layer, SpanPhase } from "../core/stages.js";
import { CustomLayer } from "../layers/custom-layer.js";
import type { Format } from "../layers/formats/format.js";
import { createFormat } from "../layers/formats/index.js";
import { JsonRecords } from "../layers/formats/json/records.js";
import { wantsColour } from "../layers/formats/text/palette.js";
import { LineLayer } from "../layers/line-layer.js";
import { OtlpLayer } from "../layers/otlp-layer.js";
import { SamplingLayer, type SamplingOptions } from "../layers/sampling-layer.js";
import { createSieve } from "../layers/sifter.js";
import type { Policy } from "../values/rules.js";

import { keyMaker } from "../writers/file/sifted-paths.js";
import type { Host } from "./host.js";
import { type Output, otlpOutputName } from "./node/builders.js";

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

/** The layers of a pipeline. Those that have a memory, the custom and the sampling ones, are kept across reloads. */
export class LayerSet {
  readonly customs: Map<string, CustomLayer>;
  private readonly host: Host;
  private samplers = new Map<string, SamplingLayer>();

  constructor(host: Host) {
    this.host = host;
    this.customs = new Map(Object.entries(host.layers).map(([name, layer]) => [name, new CustomLayer(name, layer)]));
  }

  /** Lets go of the traces that sampling layers hold. With `next`, only of the layers that it no longer has. */
  release(crashed: boolean, next?: CheckedConfig): void {
    for (const [name, sampler] of this.samplers) {
      if (next?.layer[name]?.type === "sampling") continue;
      sampler.release(crashed);
      if (next) this.samplers.delete(name);
    }
  }

  /** Gives the layers by the name of their filter, root's first. */
  build(config: CheckedConfig, outputs: Map<string, Output>, policy: Policy): Map<string, Layer[]> {
    const { test } = this.host;
    const layers = new Map<string, Layer[]>([["root", test ? [test.layer] : []]]);
    const add = (filter: string, layer: Layer | undefined): unknown =>
      layer && layers.set(filter, [...(layers.get(filter) ?? []), layer]);
    const sampled = new Set(Object.values(config.layer).map((table) => table.type === "sampling" && table.layer));
    for (const [name, table] of Object.entries(config.layer)) {
      if (sampled.has(name) || ("writer" in table && table.writer === SIFTED)) continue;
      if (table.type !== "sampling") {
        add(table.filter ?? "root", this.plain(name, config, outputs, false));
        continue;
      }
      const inner = this.plain(table.layer, config, outputs, true);
      const sampler =
        inner && (this.samplers.get(name) ?? new SamplingLayer()).configure(inner, samplingOptions(table, policy));
      if (sampler) this.samplers.set(name, sampler);
      add(table.filter ?? config.layer[table.layer].filter ?? "root", sampler);
    }
    for (const [name, layer] of this.customs) if (config.layer[name]?.type !== "custom") add("root", layer);
    return layers;
  }

  /** Any layer but a sampling one; `undefined` for a custom one that a test has not given. */
  private plain(
    name: string,
    config: CheckedConfig,
    outputs: Map<string, Output>,
    isSampled: boolean,
  ): Layer | undefined {
    const table = config.layer[name] as Exclude<LayerConfig, { type: "sampling" }>;
    if (table.type === "custom") return this.customs.get(name);
    const { writer, spec } = outputs.get(table.type === "otlp" ? otlpOutputName(name, config) : table.writer) as Output;
    if (table.type === "otlp") return new OtlpLayer(table.signals, table.metric_labels, writer, isSampled);
    const formatting = table.type === "sifting" ? (config.layer[table.layer] as Formatting) : table;
    const phases = formatting.type === "fmt" ? PHASES[formatting.span_events] : [];
    const keys = table.type === "sifting" ? table.sift_on.map(siftKey) : undefined;
    const sieve =
      keys &&
      createSieve(keys, keyMaker(placeFor(config.writer[table.writer] as FileWriterConfig, this.host.app), keys));
    return new LineLayer(
      buildFormat(formatting, spec?.type === "console" ? spec.fd : undefined),
      phases,
      writer,
      sieve,
    );
  }
}

function samplingOptions(table: LayerConfigs["sampling"], policy: Policy): SamplingOptions {
  const keepSlowerThan =
    table.keep_slower_than === undefined ? Number.POSITIVE_INFINITY : toMilliseconds(table.keep_slower_than);
  return {
    keepLevel: parseLevel(table.keep_level) as number,
    keepSlowerThan,
    ratio: table.ratio,
    mostHeld: toBytes(table.max_held),
    policy,
  };
}

function buildFormat(table: Formatting, fd: 1 | 2 | undefined): Format {
  if (table.type === "json") return new JsonRecords(table);
  const pretty = table.formatter === "pretty";
  const options = { ...table, file: table.file ?? pretty, line: table.line ?? pretty };
  return createFormat(table.formatter, options, table.ansi ?? wantsColour(fd));
}
