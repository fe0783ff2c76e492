import { type Boundary, callerOf } from "../platform/node/call-site.js";
import type { AnyFunction, Fields, InstrumentOptions, Level, Logger, LogMethod, Span, SpanOptions } from "../types.js";
import { type Entries, merge, NO_FIELDS } from "../values/index.js";
import { reread } from "../values/resnapshot.js";
import { Reader } from "../values/snapshot.js";
import type { Route } from "./dispatch/index.js";
import { DEBUG, ERROR, INFO, OFF, parseLevel, TRACE, WARN } from "./levels.js";
import { root } from "./root.js";
import { enclosingSpan, resolveParent } from "./span/context.js";
import { SpanRecord } from "./span/index.js";
import { instrument, methodsOf } from "./span/instrument.js";

export class TargetLogger implements Logger {
  private readonly target: string;
  private route: Route;
  /** The fields given to `child`, as read under `route.policy`. */
  private bound: Entries;

  constructor(target: string, route: Route = root.dispatcher.route(target), bound: Entries = NO_FIELDS) {
    this.target = target;
    this.route = route;
    this.bound = bound;
  }

  // Arrow functions, so that they work detached. Each is small enough to be inlined, leaving a disabled call one test.
  readonly trace: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.most >= TRACE) this.log(TRACE, first, second, this.trace);
  };
  readonly debug: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.most >= DEBUG) this.log(DEBUG, first, second, this.debug);
  };
  readonly info: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.most >= INFO) this.log(INFO, first, second, this.info);
  };
  readonly warn: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.most >= WARN) this.log(WARN, first, second, this.warn);
  };
  readonly error: LogMethod = (first: unknown, second?: unknown): void => {
    if (this.route.most >= ERROR) this.log(ERROR, first, second, this.error);
  };

  enabled(name: Level): boolean {
    const level = parseLevel(String(name)) ?? OFF;
    return level !== OFF && this.wants(level);
  }

  wants(level: number): boolean {
    const route = this.liveRoute();
    return level <= route.most && route.wantsEvent(level, root.spans.getStore());
  }

  child(fields: Fields): Logger {
    const route = this.liveRoute();
    return new TargetLogger(this.target, route, merge(this.bound, new Reader(route.policy).fields(fields)));
  }

  span<T>(name: string | SpanOptions, second: Fields | undefined | ((span: Span) => T), third?: (span: Span) => T): T {
    const fn = third ?? second;
    if (typeof fn !== "function") throw new TypeError("span() takes a function to run; startSpan() takes none");
    return this.open(name, third === undefined ? undefined : second, this.span).enter(
      fn as (span: Span) => T,
      true,
      true,
    );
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

  /** `caller` is the function that the program called, which gives the event its file and line. */
  log(level: number, first: unknown, second: unknown, caller: Boundary): void {
    try {
      const route = this.liveRoute();
      const current = root.spans.getStore();
      if (level > route.most || !route.wantsEvent(level, current)) return;
      const span = current ?? enclosingSpan();
      const reader = new Reader(route.policy);
      let message: string | undefined;
      let own: Entries;
      if (typeof first === "string") {
        message = reader.text(first);
        own = second === undefined ? NO_FIELDS : reader.fields(second);
      } else if (typeof second === "string") {
        message = reader.text(second);
        own = reader.fields(first);
      } else {
        own = merge(reader.fields(first), reader.fields(second));
      }
      const fields = merge(this.bound, own);
      const location = route.locatesEvents ? callerOf(caller) : undefined;
      // A getter may have called `init()` or `close()` in the meantime.
      this.liveRoute().emit({ time: Date.now(), level, target: this.target, message, fields, span, location });
    } catch {
      // Only a full call stack gets here.
    }
  }

  private open(given: string | SpanOptions, fields: unknown, caller: Boundary): SpanRecord {
    const span =
      typeof given === "string" ? new SpanRecord(given, INFO, this.target, enclosingSpan()) : this.described(given);
    const route = this.liveRoute();
    if (route.wantsSpan(span.name, span.level, span.parent)) {
      const { policy } = route;
      span.start(new Reader(policy).fields(fields), policy, route.locatesSpans ? callerOf(caller) : undefined);
    }
    return span;
  }

  private described(given: SpanOptions): SpanRecord {
    const options = typeof given === "object" ? given : undefined;
    const name = String(options ? options.name : given);
    const level = options?.level === undefined ? INFO : parseLevel(String(options.level)) || INFO;
    return new SpanRecord(name, level, this.target, resolveParent(options?.parent));
  }

  private liveRoute(): Route {
    if (this.route.stale) this.renewRoute();
    return this.route;
  }

  private renewRoute(): void {
    const { policy } = this.route;
    this.route = root.dispatcher.route(this.target);
    if (policy !== this.route.policy) this.bound = reread(this.bound, policy, this.route.policy);
  }
}
