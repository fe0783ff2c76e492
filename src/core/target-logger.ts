import * as platform from "#platform";
import type { EventTraits } from "../interop.js";
import { type AdaptableLogger, type Boundary, type Entries, type Route, routeOf } from "../interop.js";
import type {
  AnyFunction,
  Fields,
  InstrumentOptions,
  Level,
  Logger,
  LogMethod,
  MethodDecoration,
  Span,
  SpanOptions,
} from "../types.js";
import { quietly } from "../util/index.js";
import { readCall } from "../values/call.js";
import { merge, mergeWithin, NO_FIELDS } from "../values/index.js";
import { resnapshot } from "../values/resnapshot.js";
import { Snapshot } from "../values/snapshot.js";
import { DEBUG, ERROR, INFO, levelNamed, OFF, parseLevel, TRACE, WARN } from "./levels.js";
import { report, warnOnce } from "./report.js";
import { root } from "./root.js";
import { enclosingSpan, resolveParent } from "./span/context.js";
import { LiveSpan } from "./span/index.js";
import { instrument, isModule, methodsOf } from "./span/instrument.js";
import { WinstonForms, withLevel, withMessage } from "./winston.js";

const CANNOT_INSTRUMENT =
  "instrumentAll() cannot change a module or a frozen object. Use a copy: db = log.instrumentAll({ ...module })";

const NO_TRAITS: EventTraits = {};

let errorListener: (() => void) | undefined;

/** For the loggers of this copy of the package. */
export function onErrorLogged(listener: () => void): void {
  errorListener = listener;
}

/** What `logger()` gives. `event` is where every event starts. */
export class TargetLogger extends WinstonForms implements AdaptableLogger {
  private readonly target: string;
  private route: Route;
  /** The fields given to `child`, as copied under `route.policy`. */
  private bound: Entries;

  constructor(target: string, route: Route = routeOf(root.dispatcher, target), bound: Entries = NO_FIELDS) {
    super();
    this.target = target;
    this.route = route;
    this.bound = bound;
  }

  // Arrow functions, so that they work detached. Each is small enough to be inlined, leaving a disabled call one test.
  // `rest` is only measured and spread, which spares V8 making the list for a call that has none.
  readonly trace: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    if (this.route.maxLevel >= TRACE)
      this.event(TRACE, this.trace, first, second, rest.length > 0 && Array.of(...rest));
  };
  readonly debug: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    if (this.route.maxLevel >= DEBUG)
      this.event(DEBUG, this.debug, first, second, rest.length > 0 && Array.of(...rest));
  };
  readonly info: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    if (this.route.maxLevel >= INFO) this.event(INFO, this.info, first, second, rest.length > 0 && Array.of(...rest));
  };
  readonly warn: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    if (this.route.maxLevel >= WARN) this.event(WARN, this.warn, first, second, rest.length > 0 && Array.of(...rest));
  };
  readonly error: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    if (this.route.maxLevel >= ERROR)
      this.event(ERROR, this.error, first, second, rest.length > 0 && Array.of(...rest));
  };

  readonly fatal: LogMethod = (first: unknown, second?: unknown, ...rest: unknown[]): void => {
    this.event(ERROR, this.fatal, first, second, rest);
    quietly(() => root.guard?.flush());
  };

  log(...args: unknown[]): void {
    const [first, second, third, caller, traits = NO_TRAITS] = args;
    if (!this?.route) {
      report(WARN, "log() cannot be detached");
      return;
    }
    if (typeof first === "number" && typeof caller === "function") {
      // An adapter's call: see `AdaptableLogger`.
      this.event(first, caller as Boundary, second, third, false, traits as EventTraits);
      return;
    }
    this.logFrom(this.log, args);
  }

  logFrom(caller: Boundary, args: readonly unknown[]): void {
    quietly(() => {
      const [level, rest] = withLevel(args);
      this.event(level, caller, rest[0], rest[1], rest.slice(2));
    });
  }

  enabled(name: Level): boolean {
    const level = levelNamed(name) ?? OFF;
    return level !== OFF && this.wants(level);
  }

  wants(level: number): boolean {
    const route = this.liveRoute();
    return level <= route.maxLevel && route.wantsEvent(level, root.spans.getStore());
  }

  child(fields: Fields, options?: { redact?: unknown }): Logger {
    // Code that was written for pino would otherwise leak, without a word, what it means to hide.
    if (options?.redact) warnOnce("child() ignores redact. Use pinoLogger()");
    const route = this.liveRoute();
    return new TargetLogger(
      this.target,
      route,
      mergeWithin(this.bound, new Snapshot(route.policy).fields(fields), route.policy.limits.items),
    );
  }

  span<T>(name: string | SpanOptions, second: Fields | undefined | ((span: Span) => T), third?: (span: Span) => T): T {
    const fn = third ?? second;
    if (typeof fn !== "function") throw new TypeError("span() takes a function to run; startSpan() takes none");
    return this.open(name, third === undefined ? undefined : second, this.span).runAndAwait(fn as (span: Span) => T);
  }

  startSpan(name: string | SpanOptions, fields?: Fields): Span {
    return this.open(name, fields, this.startSpan);
  }

  instrument<F extends AnyFunction>(fn: F, options: InstrumentOptions<Parameters<F>> = {}): F {
    const span = { name: options.name ?? (fn.name || "anonymous"), level: options.level };
    const { fields } = options;
    return instrument(fn, (self, args, caller) => this.open(span, fields && (() => fields.apply(self, args)), caller));
  }

  instrumented(options?: InstrumentOptions): MethodDecoration {
    const wrap = (method: unknown, key: unknown): AnyFunction => {
      if (typeof method !== "function") throw new TypeError("instrumented() decorates methods only");
      return this.instrument(method as AnyFunction, { ...options, name: options?.name ?? String(key) });
    };
    // A standard decorator gets a context. Under `experimentalDecorators` it gets a key, and a descriptor.
    return ((first: unknown, second: unknown, descriptor?: PropertyDescriptor) =>
      typeof second === "object"
        ? wrap(first, (second as { name: unknown }).name)
        : { ...descriptor, value: wrap(descriptor?.value, second) }) as MethodDecoration;
  }

  instrumentAll<T extends object>(object: T, options: InstrumentOptions = {}): T {
    const methods = methodsOf(object);
    // A bundler gives a module's exports as getters, which are not methods.
    if (methods.size === 0 && isModule(object)) report(WARN, CANNOT_INSTRUMENT);
    for (const [key, descriptor] of methods) {
      const name = options.name ? `${options.name}.${key}` : key;
      const value = this.instrument(descriptor.value as AnyFunction, { ...options, name });
      if (!Reflect.defineProperty(object, key, { ...descriptor, value })) throw new TypeError(CANNOT_INSTRUMENT);
    }
    return object;
  }

  /** What is logged if the logger itself is given as a value. */
  toJSON(): string {
    return `[Logger ${this.target}]`;
  }

  /**
   * `caller` is the function that the program called, which gives the event its file and line. Only an adapter gives
   * `traits`, and it has chosen the message already.
   */
  private event(
    level: number,
    caller: Boundary,
    first: unknown,
    second: unknown,
    rest: unknown[] | false,
    traits?: EventTraits,
  ): void {
    try {
      if (level === ERROR) errorListener?.();
      const route = this.liveRoute();
      const current = root.spans.getStore();
      if (level > route.maxLevel || !route.wantsEvent(level, current)) return;
      const span = current ?? (root.traceContext && enclosingSpan());
      const location = route.locatesEvents ? platform.callerOf(caller) : undefined;
      const call = readCall(first, second, rest, route.policy, level <= WARN);
      const { message, fields: own, format } = call.message === undefined && !traits ? withMessage(call) : call;
      const { target } = this;
      const fields = merge(this.bound, own);
      // A getter may have called `init()` or `close()` in the meantime.
      this.liveRoute().emit({ time: Date.now(), level, target, message, fields, span, location, format, traits });
    } catch {
      // A stack overflow: drop the event rather than throw.
    }
  }

  private open(given: string | SpanOptions, fields: unknown, caller: Boundary): LiveSpan {
    const span =
      typeof given === "string" ? new LiveSpan(given, INFO, this.target, enclosingSpan()) : this.described(given);
    const route = this.liveRoute();
    if (route.wantsSpan(span.name, span.level, span.parent)) {
      const policy = route.policy;
      span.start(
        new Snapshot(policy).fields(fields),
        policy,
        route.locatesSpans ? platform.callerOf(caller) : undefined,
      );
    }
    return span;
  }

  private described(given: SpanOptions): LiveSpan {
    const options = typeof given === "object" ? given : undefined;
    const name = String(options ? options.name : given);
    const level = options?.level === undefined ? INFO : parseLevel(String(options.level)) || INFO;
    const span = new LiveSpan(name, level, this.target, resolveParent(options?.parent));
    span.kind = options?.kind;
    return span;
  }

  private liveRoute(): Route {
    if (this.route.stale) this.renewRoute();
    return this.route;
  }

  private renewRoute(): void {
    const earlier = this.route.policy;
    this.route = routeOf(root.dispatcher, this.target);
    if (earlier !== this.route.policy) this.bound = resnapshot(this.bound, earlier, this.route.policy);
  }
}
