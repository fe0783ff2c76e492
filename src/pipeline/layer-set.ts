import type { App } from "../config/app.js";
import { configError } from "../config/errors/index.js";
import type { Loaded } from "../config/index.js";
import type { ModuleKeys } from "../config/modules.js";
import type { CheckedConfig } from "../config/schema/index.js";
import type { LayerConfig } from "../config/schema/layer.js";
import { outerLayers } from "../config/schema/layer.js";
import type { Layer, Writer } from "../core/stages.js";
import type { ValuePolicy } from "../interop.js";
import { CustomLayer } from "../layers/custom.js";
import type { HoldingLayer, Wrapping } from "../layers/index.js";
import { reason } from "../util/index.js";
import type { Host } from "./host.js";
import { layerTypeOf } from "./types.js";
import { type WriterSet, writerNameOf } from "./writer-set.js";

/** The layers of a pipeline. A reload keeps the program's own, and those that hold events back. */
export class LayerSet {
  private readonly given: Map<string, CustomLayer>;
  /** What the layers' modules have made, by the layer's name, with all that it was made from as JSON. */
  private loaded = new Map<string, { made: object | undefined; settings: string }>();
  private readonly host: Host;
  private readonly app: App;
  private readonly kept = new Map<string, { type: string; layer: HoldingLayer }>();

  constructor(host: Host, app: App) {
    this.host = host;
    this.app = app;
    this.given = new Map(Object.entries(host.layers).map(([name, layer]) => [name, new CustomLayer(name, layer)]));
  }

  /** The user's layers, from the program and from modules. */
  get customs(): Map<string, CustomLayer> {
    const made = [...this.loaded].flatMap(([name, { made }]) =>
      made instanceof CustomLayer ? [[name, made] as const] : [],
    );
    return new Map([...made, ...this.given]);
  }

  /**
   * Runs the modules that are new in a configuration, and gives the function that either puts what they made in place
   * or discards it. If it throws, nothing has changed.
   */
  prepare({ config, source, asTyped }: Loaded): (isAccepted: boolean) => void {
    const next: typeof this.loaded = new Map();
    const finish = (isAccepted: boolean): void => {
      const [kept, other] = isAccepted ? [next, this.loaded] : [this.loaded, next];
      for (const [name, it] of other) {
        if (it === kept.get(name) || !(it.made instanceof CustomLayer)) continue;
        it.made.flush();
        it.made.close();
      }
      this.loaded = kept;
    };
    for (const [name, table] of Object.entries<LayerConfig & ModuleKeys>(config.layer)) {
      if (table.module === undefined || this.app.outputsUnused) continue;
      const settings = JSON.stringify([table.type, table.module, table.options]);
      const current = this.loaded.get(name);
      try {
        next.set(
          name,
          current?.made && current.settings === settings
            ? current
            : { made: layerTypeOf(table).load?.(table, name, this.app), settings },
        );
      } catch (error) {
        finish(false);
        throw configError("INVALID", [asTyped({ path: ["layer", name, "module"], message: reason(error) })], source);
      }
    }
    return finish;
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
    const { customs } = this;
    const untaken = new Set(customs.keys());
    const build = (name: string, wrapping: Wrapping): Layer | undefined => {
      const table = config.layer[name];
      return layerTypeOf(table).build(table, {
        config,
        app: this.app,
        policy,
        writer: writers.byName.get(writerNameOf(name, config)) as Writer,
        loaded: this.loaded.get(name)?.made,
        buildInner: (inner) => build(table.layer as string, inner),
        takeCustom: () => (untaken.delete(name) ? customs.get(name) : undefined),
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
    for (const name of untaken) add("root", customs.get(name));
    return layers;
  }

  private keep<Kept extends HoldingLayer>(name: string, type: string, create: () => Kept): Kept {
    const layer = (this.kept.get(name)?.layer as Kept | undefined) ?? create();
    this.kept.set(name, { type, layer });
    return layer;
  }
}
