/// <reference lib="esnext.disposable" preserve="true" />

// The public types. They name no internal type and nothing from @types/node, so they check in any project.

export type Level = "trace" | "debug" | "info" | "warn" | "error";

/** Any object will do: its own enumerable properties are the fields. */
export type Fields = object;

/** Records an event. Never throws, and works detached from its logger. */
export interface LogMethod {
  /**
   * Each of `values` fills a placeholder such as `%s`, or else is an object of fields, a function that gives one
   * (called only if the event is wanted), or an error. What is left goes in the field `args`.
   */
  (message: string, ...values: unknown[]): void;
  (fields: unknown, message?: string, ...values: unknown[]): void;
  (first: unknown, ...values: unknown[]): void;
}

export interface SpanOptions {
  name: string;
  /** Default: `info`. */
  level?: Level | undefined;
  /** A span, a W3C `traceparent`, or `null` for a new trace. Default: the current span. */
  parent?: Span | string | null | undefined;
  /** Its role in a call between services, for OTLP. Default: `internal`. */
  kind?: "internal" | "server" | "client" | "producer" | "consumer" | undefined;
}

export type AnyFunction = (...args: never[]) => unknown;

// biome-ignore lint/suspicious/noExplicitAny: a decorator's options are checked before its method is known
export interface InstrumentOptions<Args extends unknown[] = any[]> {
  /** Default: the function's name. */
  name?: string;
  level?: Level;
  /** Called with the function's arguments, if the span is wanted. */
  fields?: (...args: Args) => Fields;
}

/** A standard method decorator, which is also one for `experimentalDecorators`. */
export interface MethodDecoration {
  <Method extends AnyFunction>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
  <Method extends AnyFunction>(method: Method, context: { name: string | symbol }): Method;
}

export interface Span {
  /** Adds fields, replacing those of the same name. */
  record(fields: Fields): void;
  /** That field of this span, or of the nearest one around it, as it was logged. */
  get(key: string): unknown;
  /** Runs `fn` inside this span, without ending it. */
  run<T>(fn: (span: Span) => T): T;
  /** Gives `fn` as a function that runs inside this span wherever it is called from. */
  bind<This, Args extends unknown[], T>(fn: (this: This, ...args: Args) => T): (this: This, ...args: Args) => T;
  /** Closes the span. Later calls do nothing. */
  end(): void;
  /**
   * Has `sampling` layers discard the whole trace, and `otlp` layers the spans that have yet to end. It does not end
   * the span.
   */
  cancel(): void;
  /** The three ids are `undefined` only outside any span. */
  readonly traceId: string | undefined;
  readonly spanId: string | undefined;
  readonly traceparent: string | undefined;
  [Symbol.dispose](): void;
}

export interface Logger {
  readonly trace: LogMethod;
  readonly debug: LogMethod;
  readonly info: LogMethod;
  readonly warn: LogMethod;
  readonly error: LogMethod;
  /** `error`, and then a flush. */
  readonly fatal: LogMethod;
  /** As winston has it, with a level first; or as NestJS has it, without one, at `info`. */
  log(...args: unknown[]): void;
  /** Whether an event of this level could be recorded here and now. */
  enabled(level: Level): boolean;
  /** A logger that puts these fields before each event's own. */
  child(fields: Fields): Logger;
  /** Runs `fn` in a new span, which closes when `fn` returns or its promise settles. */
  span<T>(name: string | SpanOptions, fn: (span: Span) => T): T;
  span<T>(name: string | SpanOptions, fields: Fields | undefined, fn: (span: Span) => T): T;
  /** A new span that is not entered. The caller ends it. */
  startSpan(name: string | SpanOptions, fields?: Fields): Span;
  /** Gives `fn` with a span per call. */
  instrument<F extends AnyFunction>(fn: F, options?: InstrumentOptions<Parameters<F>>): F;
  /** `instrument` as a method decorator. */
  instrumented(options?: InstrumentOptions): MethodDecoration;
  /** Instruments every method of an object or prototype, in place. `options.name` goes before each method's name. */
  instrumentAll<T extends object>(object: T, options?: InstrumentOptions): T;
}

/** Fields as layers see them: frozen copies, redacted and cut to the limits. */
export type FieldValues = Readonly<Record<string, unknown>>;

export interface EventView {
  /** Milliseconds since the epoch. */
  readonly time: number;
  readonly level: Level;
  readonly target: string;
  readonly message: string | undefined;
  readonly fields: FieldValues;
  /** The field `error` if it was an Error, else the first that was: a new Error, made from the redacted copy. */
  readonly error?: Error | undefined;
  readonly span: SpanView | undefined;
  /** Whether it tells of an error that nothing caught, which an error tracker hears of by itself. */
  readonly isUncaught: boolean;
  /** The thread that logged it. */
  readonly thread: { readonly name: string; readonly id: number };
  /** The call site, if the layer has `locates = true`. */
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

export interface SpanView {
  /** Milliseconds since the epoch. */
  readonly startTime: number;
  readonly level: Level;
  readonly target: string;
  readonly name: string;
  readonly fields: FieldValues;
  readonly parent: SpanView | undefined;
  readonly traceId: string;
  readonly spanId: string;
  /** Set once the span has ended. */
  readonly durationMs: number | undefined;
}

/** A layer of your own. What it logs from inside these methods goes to the other layers only. */
export interface Layer {
  onEvent?(event: EventView): void;
  onSpanStart?(span: SpanView): void;
  onSpanEnd?(span: SpanView): void;
  flush?(): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** A writer of your own. `line` is one whole event, with its final newline. */
export interface Writer {
  write(line: string): unknown;
  flush?(): unknown;
  close?(): unknown;
}

/**
 * An object shaped like tracing.toml, with a `level` or with a root filter. `init()` checks it as it checks the file.
 */
export type Config = ConfigKeys &
  (
    | { filter: Record<string, FilterKeys> }
    | { level: string | number }
    | { levels: object }
    | { format: string }
    | { formatter: string }
    | { file: string | object }
  );

interface FilterKeys {
  level?: string | number;
  directives?: readonly string[];
  [key: string]: unknown;
}

interface ConfigKeys {
  title?: string;
  /** The root filter's level and directives, as in `"info,app::db=debug"`. Its other keys may stand beside it. */
  level?: string | number;
  directives?: readonly string[];
  spans?: string | number;
  env?: string;
  env_replaces?: boolean | string;
  lines?: readonly string[];
  rate_limit?: number | string;
  rate_limit_by?: string | readonly string[];
  below?: string | number;
  /** By target. */
  levels?: Record<string, string | number>;
  /** Of the layers `main` and `file`: a formatter's name, or a pattern. */
  format?: string;
  formatter?: string;
  /** A path, or the keys of a file writer. */
  file?: string | false | Record<string, unknown>;
  filter?: Record<string, FilterKeys>;
  layer?: Record<string, { type?: string; [key: string]: unknown }>;
  writer?: Record<string, { type?: string; [key: string]: unknown }>;
  http?: Record<string, unknown> | undefined;
  opentelemetry?: Record<string, unknown> | undefined;
  reload?: Record<string, unknown>;
  capture?: Record<string, unknown>;
  redact?: Record<string, unknown>;
  limits?: Record<string, unknown>;
  shutdown?: Record<string, unknown>;
  /** By name: what is laid over the rest when that profile is chosen. */
  profile?: Record<string, Omit<ConfigKeys, "profile">>;
}

/** What `readConfig` gives. */
export interface FullConfig extends ConfigKeys {
  filter: Record<string, FilterKeys>;
  layer?: Record<string, { type: string; [key: string]: unknown }>;
  writer?: Record<string, { type: string; [key: string]: unknown }>;
}

export type Verbosity = "none" | Level;

export interface SearchOptions {
  /** A file or directory that is searched first, as a path or a `file:` URL. It must exist. */
  path?: string | { href: string } | undefined;
  /** The name of an environment variable that holds such a path. */
  env?: string | undefined;
  /** Default: the name in the nearest package.json, without its scope. */
  name?: string | undefined;
  /** With `qualifier`, refines the platform directories on macOS and Windows. */
  organization?: string | undefined;
  qualifier?: string | undefined;
  /**
   * Used if no file is found. A working directory that the program does not lie inside is then searched only for
   * `tracing-NAME.toml`.
   */
  defaults?: Config | undefined;
  /** How much the library itself says on stderr. Default: `warn`. */
  verbosity?: Verbosity | undefined;
}

export interface InitOptions extends SearchOptions {
  /** Used in place of a file. */
  config?: Config | undefined;
  /**
   * The `[profile.NAME]` to apply. Default: the variable `tracing_profile`, else `test` under `initTest`, else
   * `NODE_ENV`.
   */
  profile?: string | undefined;
  /** Takes the place of the root filter's level, whatever the file and the variable say, as a `-v` flag should. */
  level?: Level | "off" | (string & {}) | undefined;
  /** Makes finding no file an error. */
  required?: boolean | undefined;
  /** Asked when there is no current span, for a W3C `traceparent` to continue: that of an OpenTelemetry span, say. */
  traceContext?: (() => string | undefined) | undefined;
  /** The module `@opentelemetry/api`, for a bundle that has `[opentelemetry]`. */
  opentelemetry?: object | undefined;
  /** Your own layers and writers, by name, for `type = "custom"` entries. */
  layers?: Record<string, Layer | undefined> | undefined;
  writers?: Record<string, Writer | undefined> | undefined;
}

export interface Ring {
  /** The last `n` lines (all by default), oldest first, without the newline. */
  tail(n?: number): string[];
  clear(): void;
}

export interface WriterStats {
  /** Lines handed to the destination. */
  written: number;
  dropped: number;
  /** Failed attempts to write. */
  errors: number;
  queuedBytes: number;
}

export interface FlushOptions {
  /** The longest wait in all, in milliseconds. Default: until there has been no progress for `shutdown.timeout`. */
  timeout?: number | undefined;
}

export interface Guard {
  /** Returns once everything logged has been handed to the OS; `false` if it gave up. */
  flush(options?: FlushOptions): boolean;
  /** As a callback, it ignores its arguments. */
  flush(): boolean;
  /** Flushes, then releases every file, thread, timer and listener. Idempotent. */
  close(): void;
  /** `close()`, also awaiting the promises of custom layers and writers. */
  shutdown(): Promise<void>;
  readonly configPath: string | undefined;
  /** The absolute paths that file writers would write to now. */
  readonly files: string[];
  /** The `ring_buffer` writer of this name. Throws if there is none. */
  ring(name: string): Ring;
  /** Reads the file again and reopens log files. On a bad file it throws, and the running pipeline stays. */
  reload(): void;
  /** Replaces a filter's level and directives, until it is called with `null`. */
  setFilter(name: string, directives: string | null): void;
  stats(): Record<string, WriterStats>;
  [Symbol.dispose](): void;
  [Symbol.asyncDispose](): Promise<void>;
}

export interface TestEvent {
  level: Level;
  target: string;
  message: string | undefined;
  fields: FieldValues;
  /** The enclosing spans, outermost first. */
  spans: { name: string; fields: FieldValues }[];
}

export interface TestSpan {
  readonly name: string;
  readonly target: string;
  readonly level: Level;
  readonly fields: FieldValues;
  readonly parent: TestSpan | undefined;
  readonly ended: boolean;
  readonly failed: boolean;
}

/** A part of a value, in which any string may be a RegExp. */
type Part<T> = T extends string ? T | RegExp : T extends object ? { readonly [Key in keyof T]?: Part<T[Key]> } : T;

/** The message, or a part of an event. */
export type EventMatch = string | RegExp | Part<TestEvent>;

/** The name, or a part of a span. */
export type SpanMatch = string | RegExp | Part<TestSpan>;

/** What a test has logged. */
export interface Logs {
  readonly events: TestEvent[];
  /** In the order of their starts. */
  readonly spans: TestSpan[];
  clear(): void;
  find(match: EventMatch): TestEvent[];
  /** The first such event, past or to come. It rejects after `timeout` milliseconds of real time, by default 1,000. */
  waitFor(match: EventMatch, options?: { timeout?: number | undefined }): Promise<TestEvent>;
  /** All of it, as a tree without times. */
  text(): string;
}

export interface TestOptions {
  /** `close()` throws for events at or above this level that no `find`, `waitFor` or matcher has matched. */
  failOn?: Level | "off" | undefined;
  /** node:test's `t`. The guard closes with that test, and shows its text if it failed. */
  context?: { after(fn: () => void): void; diagnostic(message: string): void; readonly passed?: boolean } | undefined;
}

export interface TestGuard extends Guard, Logs {
  /** Runs `fn` and gives the events that it logged, apart from those of concurrent tests. */
  capture(fn: () => unknown): Promise<TestEvent[]>;
}
