import { EventEmitter } from "node:events";
import type * as otel from "@opentelemetry/api";
import * as platform from "#platform";
import { root } from "../core/root.js";
import { imitate } from "../core/span/instrument.js";
import type { ActiveSpan } from "../interop.js";
import type { AnyFunction } from "../types.js";
import { wrapMethod } from "../util/wrap-method.js";
import type { Api } from "./propagator.js";
import { withBaggage } from "./propagator.js";
import { ownSpanOf, viewOf } from "./span.js";

/** A context of the API's, and the span that was current as it was entered. */
interface Entered {
  readonly context: otel.Context;
  readonly span: ActiveSpan | undefined;
}

/** Keeps the API's active span and our current one the same, whichever side has entered a span last. */
export class ContextManager implements otel.ContextManager {
  private readonly api: Api;
  private readonly entered = platform.createAsyncContext<Entered>();
  private readonly bound = new WeakSet<object>();

  constructor(api: Api) {
    this.api = api;
  }

  active(): otel.Context {
    const { api } = this;
    const entered = this.entered.getStore();
    const span = root.spans.getStore();
    if (span === entered?.span) return entered?.context ?? api.ROOT_CONTEXT;
    const context = entered?.context ?? api.ROOT_CONTEXT;
    if (!span) return api.trace.deleteSpan(context);
    // The baggage of a request comes with its trace.
    const baggage = span.trace === entered?.span?.trace ? undefined : span.trace.baggage;
    return api.trace.setSpan(baggage ? withBaggage(api, context, baggage) : context, viewOf(span, api));
  }

  with<Args extends unknown[], F extends (...args: Args) => ReturnType<F>>(
    context: otel.Context,
    fn: F,
    self?: ThisParameterType<F>,
    ...args: Args
  ): ReturnType<F> {
    const span = ownSpanOf(this.api.trace.getSpan(context), this.api);
    return this.entered.run({ context, span }, () =>
      root.spans.run(span, Reflect.apply, fn, self, args),
    ) as ReturnType<F>;
  }

  /** An emitter keeps the first context that it is bound to. */
  bind<T>(context: otel.Context, target: T): T {
    const manager = this;
    const inside = (fn: () => AnyFunction) =>
      function (this: unknown, ...args: unknown[]): unknown {
        return manager.with(context, () => Reflect.apply(fn(), this, args));
      };
    if (typeof target === "function")
      return imitate(
        target as AnyFunction,
        inside(() => target as AnyFunction),
      ) as T;
    if (target instanceof EventEmitter && !this.bound.has(target)) {
      this.bound.add(target);
      wrapMethod(target, "emit", (base) => inside(() => base.emit));
    }
    return target;
  }

  enable(): this {
    return this;
  }

  disable(): this {
    return this;
  }
}
