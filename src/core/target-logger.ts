import { platform } from "#platform";
import { type AdaptableLogger, type Boundary, type Entries, type Route, routeOf } from "../interop.js";
import type { AnyFunction, Fields, InstrumentOptions, Level, Logger, LogMethod, Span, SpanOptions } from "../types.js";
import { merge, NO_FIELDS } from "../values/index.js";
import { resnapshot } from "../values/resnapshot.js";
import { Snapshot } from "../values/snapshot.js";
import { DEBUG, ERROR, INFO, OFF, parseLevel, TRACE, WARN } from "./levels.js";
import { root } from "./root.js";
import { enclosingSpan, resolveParent } from "./span/context.js";
import { LiveSpan } from "./span/index.js";
import { instrument, methodsOf } from "./span/instrument.js";

/** What `logger()` gives. `log` is where every event starts. */
export class TargetLogger implements AdaptableLogger {
  private readonly target: string;
  private route: Route;
  /** The fields given to `child`, as copied under `route.policy`. */
  private bound: Entries;

  constructor(target: string, route: Route = routeOf(root.dispatcher, target), bound: Entries = NO_FIELDS) {
    this.target = target;
    this.route = route;
    this.bound = bound;
  }

  // Arrow functions, so that they work detached. Each is small enough to be inlined, leaving a disabled call one test.
  readonly trace: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.maxLevel >= TRACE) this.log(TRACE, first, second, this.trace);
  };
  readonly debug: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.maxLevel >= DEBUG) this.log(DEBUG, first, second, this.debug);
  };
  readonly info: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.maxLevel >= INFO) this.log(INFO, first, second, this.info);
  };
  readonly warn: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.maxLevel >= WARN) this.log(WARN, first, second, this.warn);
  };
  readonly error: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.maxLevel >= ERROR) this.log(ERROR, first, second, this.error);
  };

  enabled(name: Level): boolean {
    const level = parseLevel(String(name)) ?? OFF;
    return level !== OFF && this.wants(level);
  }

  wants(level: number): boolean {
    const route = this.liveRoute();
    return level <= route.maxLevel && route.wantsEvent(level, root.spans.getStore());
  }

  child(fields: Fields): Logger {
    const route = this.liveRoute();
    return new TargetLogger(this.target, route, merge(this.bound, new Snapshot(route.policy).fields(fields)));
  }

  span<T>(name: string | SpanOptions, second: Fields | undefined | ((span: Span) => T), third?: (span: Span) => T): T {
    const fn = third ?? second;
    if (typeof fn !== "function") throw new TypeError("span() takes a function to run; startSpan() takes none");
    const span = this.open(name, third === undefined ? undefined : second, this.span);
    return span.runAndEnd(() => started(fn(span)) as T);
  }

  startSpan(name: string | SpanOptions, fields?: Fields): Span {
    return this.open(name, fields, this.startSpan);
  }

  instrument<F extends AnyFunction>(fn: F, options: InstrumentOptions<Parameters<F>> = {}): F {
    const span = { name: options.name ?? (fn.name || "anonymous"), level: options.level };
    const { fields } = options;
    return instrument(fn, (self, args, caller) => this.open(span, fields && (() => fields.apply(self, args)), caller));
  }

  instrumented(options?: InstrumentOptions): ReturnType<Logger["instrumented"]> {
    return (method, context) => {
      if (typeof method !== "function") {
        throw new TypeError("instrumented() is a standard method decorator: turn experimentalDecorators off");
      }
      return this.instrument(method, { ...options, name: options?.name ?? String(context.name) });
    };
  }

  instrumentAll<T extends object>(object: T, options: InstrumentOptions = {}): T {
    for (const [key, descriptor] of methodsOf(object)) {
      const name = options.name ? `${options.name}.${key}` : key;
      const value = this.instrument(descriptor.value as AnyFunction, { ...options, name });
      Object.defineProperty(object, key, { ...descriptor, value });
    }
    return object;
  }

  /** What is logged if the logger itself is given as a value. */
  toJSON(): string {
    return `[Logger ${this.target}]`;
  }

  log(level: number, first: unknown, second: unknown, caller: Boundary): void {
    try {
      const route = this.liveRoute();
      const current = root.spans.getStore();
      if (level > route.maxLevel || !route.wantsEvent(level, current)) return;
      const span = current ?? enclosingSpan();
      const snapshot = new Snapshot(route.policy);
      let message: string | undefined;
      let own: Entries;
      if (typeof first === "string") {
        message = snapshot.text(first);
        own = second === undefined ? NO_FIELDS : snapshot.fields(second);
      } else if (typeof second === "string") {
        message = snapshot.text(second);
        own = snapshot.fields(first);
      } else {
        own = merge(snapshot.fields(first), snapshot.fields(second));
      }
      const fields = merge(this.bound, own);
      const location = route.locatesEvents ? platform.callerOf(caller) : undefined;
      // A getter may have called `init()` or `close()` in the meantime.
      this.liveRoute().emit({ time: Date.now(), level, target: this.target, message, fields, span, location });
    } catch {
      // A stack overflow: drop the event rather than throw.
    }
  }

  private open(given: string | SpanOptions, fields: unknown, caller: Boundary): LiveSpan {
    const span =
      typeof given === "string" ? new LiveSpan(given, INFO, this.target, enclosingSpan()) : this.described(given);
    const route = this.liveRoute();
    if (route.wantsSpan(span.name, span.level, span.parent)) {
      const rules = route.policy;
      span.start(new Snapshot(rules).fields(fields), rules, route.locatesSpans ? platform.callerOf(caller) : undefined);
    }
    return span;
  }

  private described(given: SpanOptions): LiveSpan {
    const options = typeof given === "object" ? given : undefined;
    const name = String(options ? options.name : given);
    const level = options?.level === undefined ? INFO : parseLevel(String(options.level)) || INFO;
    return new LiveSpan(name, level, this.target, resolveParent(options?.parent));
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

/** A lazy thenable, such as a query builder, starts its work in `then`, which so belongs inside the span. */
function started(result: unknown): unknown {
  const isThenable = typeof result === "object" && typeof (result as PromiseLike<unknown> | null)?.then === "function";
  return isThenable && !platform.types.isPromise(result) ? Promise.resolve(result) : result;
}
