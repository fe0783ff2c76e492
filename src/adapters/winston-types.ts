// The public types of `winstonLogger`. They are wide enough for it to stand in for winston's own `Logger`.

import type { Transform } from "node:stream";

// biome-ignore lint/suspicious/noExplicitAny: winston's types for these are its own classes, which we cannot name
type Loose = any;

export interface WinstonOptions<CustomLevel extends string = never> {
  /** It can only narrow what the filters let through. */
  level?: string | undefined;
  /** Each gets a method. The lower its number, the more severe it is. Default: winston's, from `error` to `silly`. */
  levels?: Record<CustomLevel, number> | undefined;
  silent?: boolean | undefined;
  /** Fields for every line. They are read at each call. */
  defaultMeta?: object | null | undefined;
  /** These have no effect, and a warning says what to write in their place. */
  format?: unknown;
  transports?: unknown;
  exitOnError?: unknown;
  handleExceptions?: unknown;
  handleRejections?: unknown;
  exceptionHandlers?: unknown;
  rejectionHandlers?: unknown;
}

/** The levels of winston's three sets: npm's, syslog's and those for command lines. */
export type WinstonLevel =
  | ("error" | "warn" | "info" | "http" | "verbose" | "debug" | "silly")
  | ("emerg" | "alert" | "crit" | "warning" | "notice")
  | ("help" | "data" | "prompt" | "input");

type Tested = "Error" | "Warn" | "Info" | "Verbose" | "Debug" | "Silly";

export type WinstonLogger<CustomLevel extends string = never> = WinstonMembers & {
  [Name in WinstonLevel | CustomLevel]: (message?: unknown, ...meta: unknown[]) => WinstonLogger<CustomLevel>;
} & Record<`is${Tested | Capitalize<CustomLevel>}Enabled`, () => boolean>;

export interface WinstonMembers extends Transform {
  /** The most verbose level that both this logger and the filters let through. */
  level: string;
  levels: Record<string, number>;
  silent: boolean;
  defaultMeta?: Loose;
  profilers: object;
  log(levelOrEntry: string | object, ...rest: unknown[]): this;
  child(meta: object): this;
  isLevelEnabled(level: string): boolean;
  startTimer(): { logger: Loose; start: number; done(info?: object): boolean };
  profile(id: string | number, info?: object): this;
  configure(options: WinstonOptions<string>): void;
  /** Flushes. The pipeline stays open for other loggers. */
  close(): this;
  /** These have no effect, and a warning says what to write in their place. */
  format: Loose;
  exitOnError: Loose;
  transports: Loose[];
  exceptions: Loose;
  rejections: Loose;
  add(transport: unknown): this;
  remove(transport: unknown): this;
  clear(): this;
  query(options?: unknown, done?: (error: Loose, results: Loose) => void): void;
  stream(options?: unknown): NodeJS.ReadableStream;
}
