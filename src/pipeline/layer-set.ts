import type { CheckedConfig, LayerConfig, LayerConfigs } from "../config/schema/index.js";
import { SIFTED } from "../config/schema/layer.js";
import { toBytes, toMilliseconds } from "../config/schema/units.js";
import { parseLevel } from "../core/levels.js";
import type { Layer, Writer } from "../core/stages.js";
import type { ValuePolicy } from "../interop.js";
import { CustomLayer } from "../layers/custom.js";
import { SamplingLayer, type SamplingOptions } from "../layers/sampling.js";
import type { LayerContext } from "../layers/fmt.js";
import type { Host } from "./host.js";
import type { Runtime } from "./runtime.js";
import { otlpWriterName, type WriterSet } from "./writer-set.js";

/** The layers of a pipeline. Those that have a memory, the custom and the sampling ones, are kept across reloads. */
export class LayerSet {
  readonly customs: Map<string, CustomLayer>;
  private readonly host: Host;
  private readonly runtime: Runtime;
  private samplers = new Map<string, SamplingLayer>();

  constructor(host: Host, runtime: Runtime) {
    this.host = host;
    this.runtime = runtime;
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
  build(config: CheckedConfig, writers: WriterSet, policy: ValuePolicy): Map<string, Layer[]> {
    const { testLayer } = this.host;
    const layers = new Map<string, Layer[]>([["root", testLayer ? [testLayer] : []]]);
    const add = (filter: string, layer: Layer | undefined): unknown =>
      layer && layers.set(filter, [...(layers.get(filter) ?? []), layer]);
    const sampled = new Set(Object.values(config.layer).map((table) => table.type === "sampling" && table.layer));
    for (const [name, table] of Object.entries(config.layer)) {
      if (sampled.has(name) || ("writer" in table && table.writer === SIFTED)) continue;
      if (table.type !== "sampling") {
        add(table.filter ?? "root", this.plain(name, config, writers, { isSampled: false }));
        continue;
      }
      const inner = this.plain(table.layer, config, writers, { isSampled: true });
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
    writers: WriterSet,
    { isSampled }: { isSampled: boolean },
  ): Layer | undefined {
    const table = config.layer[name];
    const build = this.runtime.layers[table.type] as (table: LayerConfig, context: LayerContext) => Layer | undefined;
    const writer = (key = otlpWriterName(name, config)): Writer => writers.byName.get(key) as Writer;
    return build(table, { name, config, appName: this.runtime.appName, writer, isSampled, customs: this.customs });
  }
}

function samplingOptions(table: LayerConfigs["sampling"], policy: ValuePolicy): SamplingOptions {
  const keepSlowerThan =
    table.keep_slower_than === undefined ? Number.POSITIVE_INFINITY : toMilliseconds(table.keep_slower_than);
  return {
    keepLevel: parseLevel(table.keep_level) as number,
    keepSlowerThan,
    ratio: table.ratio,
    maxHeld: toBytes(table.max_held),
    policy,
  };
}
