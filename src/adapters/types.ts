// The adapters' public types.
import type { EventEmitter } from "node:events";

export type PinoMethod = (first: unknown, ...rest: unknown[]) => void;

// biome-ignore lint/suspicious/noExplicitAny: as in pino, a serializer says for itself what it takes
export type Serializers = Record<string, (value: any) => unknown>;

export type Censor = string | ((value: unknown, path: string[]) => unknown);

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
  formatters?:
    | { log?(fields: Record<string, unknown>): object; bindings?(bindings: Record<string, unknown>): object }
    | undefined;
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
  Record<CustomLevel, PinoMethod> & { customLevels: Record<CustomLevel, number> };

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
