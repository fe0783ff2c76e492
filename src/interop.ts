// What crosses between copies of the package.
//
// A library may bring another release than its program has. All the copies in a thread find one `Root`, so a logger of
// one feeds the dispatcher of another, and a span of one is the parent of another's. This file lists every member that
// a copy uses on an object that another may have made. None of them may be renamed, removed or given another meaning,
// nothing here may be tested with `instanceof`, and a member that a release lacks must be optional. All else in src/ is
// free to change. test/released/ runs these members against the released build.
//
// A level is a number: 0 for off, then 1 for error to 5 for trace. Between threads and processes, what crosses is in
// tunnel/messages.ts and tunnel/packets.ts.
import type { Entries, ValuePolicy } from "./interop-values.js";
import type { Guard, Logger, Span, TestEvent } from "./types.js";

export type * from "./interop-values.js";

// The root

/** The key of the `Root` on `globalThis`. */
export const ROOT: unique symbol = Symbol.for("tracing-config.root");

/** All the state of one thread. */
export interface Root {
  dispatcher: Dispatcher;
  guard: Guard | undefined;
  /** The current span. */
  readonly spans: AsyncContext<ActiveSpan | undefined>;
  /** The lists of the enclosing `capture()` calls. Kept here so that they outlive a replaced test pipeline. */
  readonly captures: AsyncContext<TestEvent[][]>;
  testing?: Testing;
  spanCount: number;
  /** The `traceContext` option of the live pipeline. */
  traceContext: (() => string | undefined) | undefined;
  /** Present while the configuration has `[http]`, for `traceRequests` and `traceHandler` to hand their requests to. */
  http?:
    | {
        serve<T>(request: object, response: object, next: () => T, options: MiddlewareOptions): T;
        /** Releases before 0.3 lack these two. */
        requestId?(): string | undefined;
        readonly hasAccessLog?: boolean | undefined;
        serveFetch<T>(request: object, next: () => T, options: MiddlewareOptions): Promise<Awaited<T>>;
      }
    | undefined;
  /**
   * Reads source maps. The main entry puts it here, so that `tracing-config/api` need not carry it. `printed` is the
   * site as a stack trace shows it.
   */
  originalPosition?(site: object, script: string, printed: string): Location;
  /** Present while the configuration has `[opentelemetry]`: gives the W3C `baggage` header of the running code. */
  baggage?: (() => string | undefined) | undefined;
  /** Whether some copy will say at exit that `init()` was never called. */
  warnsAtExit?: boolean;
  /** The tunnels to guests, which are told of each new dispatcher and emptied before each flush. */
  readonly links: Set<{ onInstall(): void; drain(): void }>;
}

/** Which tests are listening. */
export interface Testing {
  /** The capture of the `initTest` call that the running code follows from, and that of the test which it is in. */
  readonly guards: AsyncContext<TestListener | undefined>;
  readonly tests: AsyncContext<TestListener | undefined>;
  readonly running: Set<TestListener>;
  /** The latest test guard. `replace` closes its pipeline, and lets it go on collecting. */
  live?: { readonly guard: Guard; replace(): void };
  /** A token for each guard that has been replaced, and not closed. */
  readonly replaced: Set<symbol>;
  suite?: object;
}

export interface TestListener {
  readonly isOpen: boolean;
  onEvent(plain: TestEvent, event: Event, spans: readonly SpanData[]): void;
  onSpan(phase: SpanPhase, spans: readonly SpanData[], time: number): void;
}

export interface MiddlewareOptions {
  parent?: (() => Span | string | null) | undefined;
  level?: string | undefined;
}

/** The part of AsyncLocalStorage that we use. */
export interface AsyncContext<T> {
  getStore(): T | undefined;
  enterWith?(store: T): void;
  run<Args extends unknown[], Result>(store: T, fn: (...args: Args) => Result, ...args: Args): Result;
}

// From a logger to the pipeline

/** Where loggers send events: the pipeline, or what takes its place before `init()` and after `close()`. */
export interface Dispatcher {
  readonly policy: ValuePolicy;
  /** Whether any step of a span but `new` is of interest. If not, spans are spared reading the clock. */
  readonly watchesSpans: boolean;
  /** Absent while everything is wanted. */
  readonly summary: Summary | undefined;
  /** Call it through `routeOf`. */
  route(target: string): Omit<Route, "maxLevel">;
  /** Called for spans that are recording. On `new` it may turn `span.recording` off. Without a `time`, it is now. */
  onSpan(phase: SpanPhase, span: SpanData, time?: number): void;
  /** What a call made inside this span sends, if spans are exported: it names one that the back end will have. */
  traceparentOf?(span: SpanData): string | undefined;
  /** Whether the back end will have this span's trace, if spans are exported. */
  isSampled?(span: SpanData): boolean | undefined;
  /** Called once, when `next` has taken its place. */
  retire(next: Dispatcher): void;
}

/** A dispatcher's decisions for one target. A logger keeps its route until that goes stale. */
export interface Route {
  /** No event beyond this level is wanted. A stale route says trace, so a disabled call needs this one test. */
  readonly maxLevel: number;
  /** Release 0.1's name for `maxLevel`, and the only one that it has. */
  readonly most: number;
  readonly stale: boolean;
  readonly policy: ValuePolicy;
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** Both are asked before any field is read, and may say yes to what is refused in the end. */
  wantsEvent(level: number, span: SpanData | undefined): boolean;
  wantsSpan(name: string, level: number, parent: SpanData | undefined): boolean;
  emit(event: Event): void;
}

/** The route for a target, from a dispatcher of any release. */
export function routeOf(dispatcher: Dispatcher, target: string): Route {
  const route = dispatcher.route(target);
  if (!("maxLevel" in route)) Object.defineProperty(route, "maxLevel", { get: () => route.most });
  return route as Route;
}

/** What a guest needs to know of its host's pipeline, to send no more and no less than that wants. */
export interface Summary {
  /** Of the root filter. */
  directives: string;
  lines: readonly string[];
  contextLevel?: number;
  locatesEvents: boolean;
  locatesSpans: boolean;
}

export interface Event {
  readonly time: number;
  readonly level: number;
  readonly target: string;
  readonly message: string | undefined;
  readonly fields: Entries;
  /** The innermost span, whether or not any layer shows it. */
  readonly span: SpanData | undefined;
  /** Present only if some filter or layer asked for it. */
  readonly location: Location | undefined;
  /** What the message was made from, if objects went into it before the policy that redacts them was known. */
  readonly format?: MessageFormat | undefined;
  /** Releases before 0.3 set none. */
  readonly traits?: EventTraits | undefined;
}

/**
 * What an event says of itself, apart from what the program logged. It is plain JSON, and crosses the tunnel as it is.
 */
export interface EventTraits {
  /** It is the line with which `[http]` ends a request. */
  readonly isAccessLine?: boolean | undefined;
  /** It tells of an error that nothing caught. */
  readonly isUncaught?: boolean | undefined;
  /** Present if another thread logged it. */
  readonly thread?: Thread | undefined;
  /**
   * From `pinoLogger`, for the formatter `pino`: the level's own number, and the keys that the logger's `base` sets.
   */
  readonly pino?: { readonly level?: number | undefined; readonly baseKeys: readonly string[] } | undefined;
}

export interface Thread {
  readonly name: string;
  readonly id: number;
}

export interface MessageFormat {
  readonly template: string;
  /** The one field `args`, with a value for each placeholder. */
  readonly fields: Entries;
}

/** A call site, in the original source. `file` is relative to the working directory if it lies inside it. */
export interface Location {
  readonly file: string;
  readonly line: number;
}

// Spans

export type SpanPhase = "new" | "enter" | "exit" | "close";

/** All that is known of a span. Each part says who may write it. Layers and filters only read. */
export interface SpanData extends SpanIdentity, SpanIds, SpanFields, SpanTiming, SpanFiltering, SpanMarks {}

/** Fixed when the span starts. */
export interface SpanIdentity {
  readonly name: string;
  readonly level: number;
  readonly target: string;
  /** The nearest enclosing span that was recording. */
  readonly parent: SpanData | undefined;
  readonly depth: number;
  /** Counts up from 1 in each thread. */
  readonly serial: number;
  readonly location: Location | undefined;
}

/** W3C Trace Context. The span makes each id when it is first read. */
export interface SpanIds {
  readonly trace: Trace;
  readonly traceId: string;
  readonly spanId: string;
  readonly traceparent: string;
}

/** What all the spans of one trace share. */
export interface Trace {
  /** Made when first asked for, unless the trace came from elsewhere. */
  id: string | undefined;
  readonly sampled: boolean;
  /** The flag of Level 2 that came with the remote parent: the id is random. */
  readonly random?: boolean;
  /** The span in another service that this trace continues. */
  readonly remoteParent: string | undefined;
  /** A W3C `tracestate` that came with the remote parent, to be passed on. */
  state: string | undefined;
  cancelled: boolean;
  /** The `baggage` header of its request. */
  baggage?: string | undefined;
  /** It is that of a request to an ignored path, and nothing in it has failed. */
  isIgnored?: boolean;
}

/** Written by `record()`, and through the two methods by whoever replays the span or changes the policy. */
export interface SpanFields {
  /** Replaced, never changed, so its identity says whether a cached form of it still holds. */
  readonly fields: Entries;
  /** The policy that `fields` were copied under. */
  readonly policy: ValuePolicy | undefined;
  setFields(fields: Entries, policy: ValuePolicy | undefined): void;
  /** Copies the fields again under a policy that came after them. */
  adopt(policy: ValuePolicy): void;
}

/** Written by the span alone. All are milliseconds. */
export interface SpanTiming {
  /** Since the epoch. */
  readonly startTime: number;
  /** `startTime` with a fraction, on one clock for its whole trace, so that no span seems to outlast its parent. */
  readonly exactStart: number;
  /** On the clock of `process.hrtime`, where there is one; 0 if the span is not timed. */
  readonly startedAt: number;
  /** Spent entered, and from start to end. */
  readonly busy: number;
  readonly duration: number | undefined;
  readonly ended: boolean;
}

/** Written by the dispatcher. */
export interface SpanFiltering {
  /** `false` for an inert span: one that is filtered out, and carries nothing but ids. */
  recording: boolean;
  /** A cache, which only the dispatcher that it names may look further into. */
  verdict?: { readonly dispatcher: Dispatcher } | undefined;
}

/** What a span has in OpenTelemetry, and not in our lines. */
export interface SpanDetails {
  /** Whether the API has made it, so that it is exported with nothing of our own. */
  readonly isFromApi: boolean;
  readonly tracerVersion?: string | undefined;
  readonly events: { name: string; time: number; fields: Entries }[];
  readonly links: { traceId: string; spanId: string; state: string | undefined; fields: Entries }[];
  /** The code is 1 for OK, and 2 for an error. */
  status?: { code: number; message: string | undefined };
  /** Whether its field `error` is there only for our lines. */
  hasAddedError?: boolean;
}

/** Written by http/, opentelemetry/ and tunnel/. */
export interface SpanMarks {
  /** It stands for a request that this program serves. */
  serves: boolean;
  /** As its options gave it. */
  kind?: string | undefined;
  /**
   * Set on the spans that `[http]` makes: OpenTelemetry's attributes for what their fields do not say. Such a span that
   * `serves` is the context of its events at any level.
   */
  conventions?: () => object;
  /** Present once OpenTelemetry's API has been given it. */
  details?: SpanDetails | undefined;
  /** It came through the tunnel. */
  readonly isReplayed: boolean;
  /** Present if it ran in another thread. */
  readonly thread?: Thread | undefined;
  /** It ended badly with no error to show: with a 5xx status, or because its guest died. */
  markedFailed: boolean;
  /** `markedFailed`, or it has a field `error`. */
  readonly failed: boolean;
}

/** A span of this thread's own, which code can run in. */
export interface ActiveSpan extends SpanData, Omit<Span, keyof SpanIds> {
  /** Makes a span that has only just started count as entered until it ends. */
  hold(justStarted: true): void;
}

// Hidden members of public objects

/** Any function: a stack capture leaves out the frames above its call. */
export type Boundary = (...args: never[]) => unknown;

/** What an adapter, such as `fastifyLogger`, uses of the logger that it is given. */
export interface AdaptableLogger extends Logger {
  wants(level: number): boolean;
  /** `caller` is the function that the program called, which gives the event its file and line. */
  log: Logger["log"] &
    ((level: number, first: unknown, second: unknown, caller: Boundary, traits?: EventTraits) => void);
  /** `log(...args)`, as called through `caller`. */
  logFrom?(caller: Boundary, args: readonly unknown[]): void;
}

/** The key of a guard's method from a filter's name to its directives in force. It is for `logsHandler`. */
export const FILTER_TEXT: unique symbol = Symbol.for("tracing-config.filterText");

/** The key of a guard's method that takes the option `level` of a later `init()`. A test's guard has none. */
export const SET_LEVEL: unique symbol = Symbol.for("tracing-config.setLevel");

/** A guard, with what the library's other parts may ask of it. */
export interface LiveGuard extends Guard {
  [FILTER_TEXT](name: string): string;
  [SET_LEVEL]?: ((level: string) => void) | undefined;
}

/**
 * The key under which a custom layer's view carries what it shows, for `createSender`: `[event, spans]` on an event's,
 * and `spans` on a span's.
 */
export const SOURCE: unique symbol = Symbol.for("tracing-config.source");

/** The key of the option with which a runner's set-up file calls `initTest`. */
export const FOR_SUITE: unique symbol = Symbol.for("tracing-config.forSuite");

/** The key under which a context of OpenTelemetry's says that nothing in it is to be traced. */
export const SUPPRESSED: unique symbol = Symbol.for("OpenTelemetry SDK Context Key SUPPRESS_TRACING");

/** A key that every TracingConfigError has. */
export const ERROR_BRAND: unique symbol = Symbol.for("tracing-config.error");
