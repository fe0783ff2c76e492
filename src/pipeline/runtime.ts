import type { App } from "../config/app.js";
import type { Loaded } from "../config/index.js";
import type { CheckedConfig } from "../config/schema/index.js";
import type { InitOptions } from "../types.js";
import type { WriterContext } from "../writers/index.js";

/** What Node (node/) or the web (web/) gives one pipeline. Making one starts nothing. */
export interface Runtime {
  /** The configuration to start with. */
  readonly first: Loaded;
  readonly app: App;
  /** Whether that is a production file under `initTest`, whose outputs must not be written to. */
  readonly isMuted: boolean;
  readonly thread?: WriterContext["thread"];
  /** Reads the file again, if there is one. */
  reread?(): Loaded | undefined;
  /** The ties to the process that a configuration asks for. It loads their code, and so may throw, but adds none. */
  hooks?(config: CheckedConfig, controls: Controls): Hooks;
  /** Called after the writers have closed. */
  close?(): void;
}

/** Finds and checks the configuration. Throws a TracingConfigError. */
export type RuntimeFactory = (options: InitOptions, program: Program) => Runtime;

/** What the options say of the program, in any runtime. */
export type Program = Pick<App, "inTests" | "inSuite" | "customs" | "opentelemetry" | "level">;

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
  /** There was an uncaught error, which is about to be logged. */
  releaseHeld(): void;
  /** There was an uncaught error, which has been logged, or the program's exit status is not 0. */
  noteCrash(isEnding: boolean): void;
}
