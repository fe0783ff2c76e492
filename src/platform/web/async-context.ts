import type { AsyncContext } from "../../interop.js";
import { nodeModule } from "./node-compat.js";

type Holder = { AsyncLocalStorage?: new <T>() => AsyncContext<T> } | undefined;

/** AsyncLocalStorage: a global in Next's edge runtime, and a module in workerd with `nodejs_compat`. */
export const AsyncStorage =
  (globalThis as Holder)?.AsyncLocalStorage ?? (nodeModule("node:async_hooks") as Holder)?.AsyncLocalStorage;

/**
 * Stands in where there is no AsyncLocalStorage. A store holds until `fn` returns, so work after an `await` has no
 * store, and never a wrong one.
 */
export class CallStackContext<T> implements AsyncContext<T> {
  private store: T | undefined;

  getStore(): T | undefined {
    return this.store;
  }

  run<Args extends unknown[], Result>(store: T, fn: (...args: Args) => Result, ...args: Args): Result {
    const outer = this.store;
    this.store = store;
    try {
      return fn(...args);
    } finally {
      this.store = outer;
    }
  }
}
