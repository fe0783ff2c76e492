import type { Loaded } from "../config/index.js";
import type { CheckedConfig } from "../config/schema/index.js";
import type { InitOptions } from "../types.js";
import type { LayerBuilders, WriterBuilders, WriterTable } from "../layers/fmt.js";

/** What Node (node/) or the web (web/) gives one pipeline. Making one starts nothing. */
export interface Runtime {
  /** The configuration to start with. */
  readonly first: Loaded;
  readonly appName: string;
  /** Whether that is a production file under `initTest`, whose outputs must not be written to. */
  readonly muted: boolean;
  /** The types of layer and writer that it has. */
  readonly layers: LayerBuilders;
  readonly writers: WriterBuilders;
  /** All that a writer is made from, if that is not just its table. A reload keeps it while this is unchanged. */
  settingsOf?(name: string, table: WriterTable, config: CheckedConfig): unknown;
  /** Reads the file again, if there is one. */
  reread?(): Loaded | undefined;
  /** The ties to the process that a configuration asks for. */
  hooks?(config: CheckedConfig, controls: Controls): Hooks;
  /** Called after the writers have closed. */
  close?(): void;
}

/** Finds and checks the configuration. Throws a TracingConfigError. */
export type RuntimeFactory = (options: InitOptions, inTests: boolean) => Runtime;

/** By name: a function that adds the hook and gives the function that removes it, or `false` if it is not wanted. */
export type Hooks = Record<string, false | (() => () => void)>;

/** What hooks may do with the pipeline. */
export interface Controls {
  /** If either throws, the running pipeline stays. */
  apply(loaded: Loaded): void;
  reload(): void;
  running(): Loaded;
  flush(): void;
  /** The process is about to give up its rights. */
  openFiles(): void;
  /** The process is about to end. */
  finish(): void;
  /** There was an uncaught error. */
  releaseTraces(): void;
}
