import { logger } from "../core/index.js";
import { root } from "../core/root.js";
import { imitate } from "../core/span/instrument.js";
import type { AnyFunction } from "../types.js";
import { isPlainObject } from "../values/snapshot.js";
import type { LambdaContext } from "./types.js";

type Callback<Result> = (error?: Error | string | null, result?: Result) => void;

/** Of the time left, this much is kept for the runtime to send the response. */
const RESERVE_MS = 100;
/** Callers wait for the flush, and it is billed, so a receiver that hangs must not get a function's whole timeout. */
const LONGEST_FLUSH_MS = 5000;

let isCold = true;

/**
 * Wraps a handler for AWS Lambda. Each invocation is a span, and is flushed before it resolves, since the process is
 * frozen after that. The handler may be asynchronous, take a callback, or stream its response.
 */
export function traceLambda<Event, Result, Context = LambdaContext>(
  // biome-ignore lint/suspicious/noConfusingVoidType: as in the types of aws-lambda, for a handler that calls back
  handler: (event: Event, context: Context, callback: Callback<Result>) => Result | PromiseLike<Result> | void,
): (event: Event, context: Context, callback?: unknown) => Promise<Result> {
  if (typeof handler !== "function") throw new TypeError("traceLambda() takes a handler");
  const log = logger("lambda");
  // A wrapper such as `(...args) => handler(...args)` does not show whether what it wraps takes a callback.
  const mayCallBack = handler.length <= 2 && /^[^)]*\.\.\.[^)}\]]*\)|\barguments\b/.test(String(handler));

  async function traced(this: unknown, ...args: unknown[]): Promise<Result> {
    // A streaming handler has its stream second, and its context third.
    const context = args.slice(1).find((it) => typeof it === "object" && it !== null && "awsRequestId" in it) as
      | Partial<LambdaContext>
      | undefined;
    const fields = { request_id: context?.awsRequestId, cold_start: isCold };
    isCold = false;
    const call = (...all: unknown[]): unknown => (handler as (...all: unknown[]) => unknown).apply(this, all);
    const callsBack = (handler.length > 2 || mayCallBack) && typeof args[2] !== "object";
    try {
      return (await log.span({ name: "invocation", kind: "server" }, fields, () =>
        callsBack ? settledBy((callback) => call(args[0], args[1], callback), mayCallBack) : call(...args),
      )) as Result;
    } finally {
      const left = context?.getRemainingTimeInMillis?.() ?? Number.POSITIVE_INFINITY;
      root.guard?.flush({ timeout: Math.min(Math.max(left - RESERVE_MS, left / 2), LONGEST_FLUSH_MS) || 0 });
    }
  }

  // Lambda recognises a streaming handler by a symbol on it, and from Node 24 on refuses one with three parameters.
  return Object.defineProperty(imitate<AnyFunction>(handler, traced), "length", { value: 2 }) as typeof traced;
}

/**
 * Settles with the callback or with the promise that `start` gives, whichever comes first. Failing both, it does so as
 * Lambda would: when the program has nothing left to do. With `mayReturn`, data that `start` gives is the result too.
 */
function settledBy(start: (callback: Callback<unknown>) => unknown, mayReturn: boolean): Promise<unknown> {
  let onIdle: () => void;
  return new Promise((resolve, reject) => {
    onIdle = () => resolve(undefined);
    process.prependListener("beforeExit", onIdle);
    const result = start((error, value) => (error ? reject(error) : resolve(value)));
    const isData =
      typeof result === "object"
        ? result === null || Array.isArray(result) || isPlainObject(result)
        : result !== undefined;
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === "function")
      (result as PromiseLike<unknown>).then(resolve, reject);
    else if (mayReturn && isData) resolve(result);
  }).finally(() => process.off("beforeExit", onIdle));
}
