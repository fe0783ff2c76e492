// The adapters' public types.

import type { EventEmitter } from "node:events";
import type { Level } from "../types.js";

export type PinoMethod = (first: unknown, ...rest: unknown[]) => void;

// biome-ignore lint/suspicious/noExplicitAny: as in pino, a serializer says for itself what it takes
export type Serializers = Record<string, (value: any) => unknown>;

export type Censor = string | ((value: unknown, path: string[]) => unknown);

// biome-ignore lint/suspicious/noExplicitAny: pino's own types for these name its logger, which ours must stand in for
type Loose = any;

export interface PinoOptions<CustomLevel extends string = never> {
  /** It can only narrow what the filters let through. Default: `trace`. */
  level?: string | undefined;
  /** By a field's key: what to log in place of its value. */
  serializers?: Serializers | undefined;
  msgPrefix?: string | undefined;
  /** Paths as pino takes them, censored beside what `[redact]` names. */
  redact?: string[] | { paths: string[]; censor?: Censor | undefined; remove?: boolean | undefined } | undefined;
  /** Each gets a method, which logs at the nearest level below its number. */
  customLevels?: Record<CustomLevel, number> | undefined;
  useOnlyCustomLevels?: boolean | undefined;
  /** `false` is the level `silent`. */
  enabled?: boolean | undefined;
  name?: string | undefined;
  /** Fields for every line. Under the formatter `pino` they take the place of `pid` and `hostname`. */
  base?: object | null | undefined;
  mixin?: ((fields: Loose, level: number, logger: Loose) => object) | undefined;
  mixinMergeStrategy?: ((fields: Loose, added: Loose) => object) | undefined;
  hooks?:
    | {
        logMethod?(this: Loose, args: Loose, method: (...args: Loose[]) => void, level: number): void;
        streamWrite?(line: string): string;
      }
    | undefined;
  formatters?:
    | {
        log?(fields: Record<string, unknown>): object;
        bindings?(bindings: Record<string, unknown>): object;
        /** It has no effect, and a warning says what to write in tracing.toml. */
        level?(label: string, number: number): object;
      }
    | undefined;
  nestedKey?: string | undefined;
  onChild?: ((child: Loose) => void) | undefined;
  /** These two say where a call has its message and its error. The layer's `rename` says where a line has them. */
  messageKey?: string | undefined;
  errorKey?: string | undefined;
  /** These have no effect, and a warning says what to write in tracing.toml. */
  timestamp?: unknown;
  transport?: unknown;
  depthLimit?: unknown;
  edgeLimit?: unknown;
  levelComparison?: unknown;
  crlf?: unknown;
}

/** The part of pino's interface that Fastify and its plugins use. */
export interface FastifyLogger {
  /** It can only narrow what the filters let through. */
  level: string;
  fatal: PinoMethod;
  error: PinoMethod;
  warn: PinoMethod;
  info: PinoMethod;
  debug: PinoMethod;
  trace: PinoMethod;
  silent: PinoMethod;
  child(
    bindings: object,
    options?: { level?: string; serializers?: Record<string, (value: never) => unknown> },
  ): FastifyLogger;
}

export type PinoLogger<CustomLevel extends string = never> = PinoMembers<CustomLevel> &
  Record<CustomLevel, PinoMethod> & {
    // pino-http takes any level that its options name for a custom one, and then looks for it here.
    customLevels: Record<CustomLevel | Level | "fatal" | "silent", number>;
  };

export interface PinoMembers<Inherited extends string = never> extends Omit<FastifyLogger, "child">, EventEmitter {
  levelVal: number;
  levels: { values: Record<string, number>; labels: Record<number, string> };
  readonly msgPrefix: string | undefined;
  /** The version of pino whose interface this follows. */
  readonly version: string;
  useLevelLabels: boolean;
  useOnlyCustomLevels: boolean;
  child<CustomLevel extends string = never>(
    bindings: object,
    options?: PinoOptions<CustomLevel>,
  ): PinoLogger<Inherited | CustomLevel>;
  onChild(child: object): void;
  isLevelEnabled(level: string): boolean;
  bindings(): Record<string, unknown>;
  setBindings(bindings: object): void;
  flush(done?: (error?: Error) => void): void;
}

/** NestJS's `LoggerService`. */
export type NestLogger = Record<
  "log" | "error" | "warn" | "debug" | "verbose" | "fatal",
  (message: unknown, ...rest: unknown[]) => void
>;

/** The part of an AWS Lambda invocation's context that we use. */
export interface LambdaContext {
  awsRequestId: string;
  getRemainingTimeInMillis(): number;
}
