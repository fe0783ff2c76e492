// Layers take the events that passed their filter, and do something with them. Each type has a file, and this file says
// what a type gives. Most events go to a `LineLayer`, which has a format encode them and hands the bytes to a writer.

import type { App } from "../config/app.js";
import type { CheckedConfig } from "../config/schema/index.js";
import type { LayerConfig } from "../config/schema/layer.js";
import type { TableType } from "../config/table-type.js";
import type { Layer, Writer } from "../core/stages.js";
import type { ValuePolicy } from "../interop.js";
import type { WriterMaker } from "../writers/index.js";
import type { Sifter } from "./line-layer.js";

export interface LayerType<T = LayerConfig> extends TableType<T> {
  /** Set on what stands in for a type that the web build lacks. */
  readonly needsNode?: boolean;
  /** For a layer that makes its own writer: in place of the one that its key `writer` names, if it has that key. */
  readonly ownWriter?: WriterMaker<T>;
  /**
   * Runs the table's `module`, before anything has changed, and may throw a `KeyError`. A reload keeps the result while
   * `module` and `options` stay the same.
   */
  load?(table: T, name: string, app: App): object | undefined;
  /** It must not throw, since the writers have been replaced by then. It may have no layer to give. */
  build(table: T, context: LayerContext): Layer | undefined;
}

/** Lets TypeScript infer `T` from the table. */
export function layerType<T>(type: Pick<LayerType<T>, "table"> & NoInfer<LayerType<T>>): LayerType<T> {
  return type;
}

export interface LayerContext extends Wrapping {
  readonly config: CheckedConfig;
  readonly app: App;
  readonly policy: ValuePolicy;
  /** Only for a layer that has the key `writer`, or an `ownWriter`. */
  readonly writer: Writer;
  /** What `load` gave. */
  readonly loaded: object | undefined;
  /** Builds the layer that its key `layer` names. */
  buildInner(wrapping: Wrapping): Layer | undefined;
  /** The user's layer of this name, from the program or a module. One that no table takes gets every event. */
  takeCustom(): Layer | undefined;
  /** The layer that had this name and type before the reload; else a new one. */
  keep<Kept extends HoldingLayer>(create: () => Kept): Kept;
}

/** What a layer tells the one that it wraps. */
export interface Wrapping {
  /** In place of its own. */
  readonly writer?: Writer;
  readonly sifter?: Sifter;
  /** The wrapper has chosen which traces to keep, so the inner layer keeps all. */
  readonly isPresampled?: boolean;
}

/** A layer that holds events back. */
export interface HoldingLayer extends Layer {
  /** Hands on what is worth it: when the layer is removed, at the end, and after an uncaught error. */
  release(crashed: boolean): void;
}
