import type { App } from "../config/app.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { outerLayers } from "../config/schema/layer.js";
import type { Layer, Writer } from "../core/stages.js";
import type { ValuePolicy } from "../interop.js";
import { CustomLayer } from "../layers/custom.js";
import type { HoldingLayer, Wrapping } from "../layers/index.js";
import type { Host } from "./host.js";
import { layerTypeOf } from "./types.js";
import { type WriterSet, writerNameOf } from "./writer-set.js";

/** The layers of a pipeline. A reload keeps the program's own, and those that hold events back. */
export class LayerSet {
  readonly customs: Map<string, CustomLayer>;
  private readonly host: Host;
  private readonly app: App;
  private readonly kept = new Map<string, { type: string; layer: HoldingLayer }>();

  constructor(host: Host, app: App) {
    this.host = host;
    this.app = app;
    this.customs = new Map(Object.entries(host.layers).map(([name, layer]) => [name, new CustomLayer(name, layer)]));
  }

  /** Has the layers hand on what they hold. With `next`, only those layers that it no longer has. */
  release(crashed: boolean, next?: CheckedConfig): void {
    for (const [name, { type, layer }] of this.kept) {
      if (next?.layer[name]?.type === type) continue;
      layer.release(crashed);
      if (next) this.kept.delete(name);
    }
  }

  /** Gives the layers by the name of their filter, root's first. */
  build(config: CheckedConfig, writers: WriterSet, policy: ValuePolicy): Map<string, Layer[]> {
    const untaken = new Set(this.customs.keys());
    const build = (name: string, wrapping: Wrapping): Layer | undefined => {
      const table = config.layer[name];
      return layerTypeOf(table).build(table, {
        config,
        app: this.app,
        policy,
        writer: writers.byName.get(writerNameOf(name, config)) as Writer,
        buildInner: (inner) => build(table.layer as string, inner),
        takeCustom: () => (untaken.delete(name) ? this.customs.get(name) : undefined),
        keep: (create) => this.keep(name, table.type, create),
        ...wrapping,
      });
    };
    const { testLayer } = this.host;
    const layers = new Map<string, Layer[]>([["root", testLayer ? [testLayer] : []]]);
    const add = (filter: string, layer: Layer | undefined): unknown =>
      layer && layers.set(filter, [...(layers.get(filter) ?? []), layer]);
    for (const [name, { filter, layer: inner }] of outerLayers(config.layer))
      add(filter ?? (inner === undefined ? undefined : config.layer[inner].filter) ?? "root", build(name, {}));
    for (const name of untaken) add("root", this.customs.get(name));
    return layers;
  }

  private keep<Kept extends HoldingLayer>(name: string, type: string, create: () => Kept): Kept {
    const layer = (this.kept.get(name)?.layer as Kept | undefined) ?? create();
    this.kept.set(name, { type, layer });
    return layer;
  }
}
