import { AsyncLocalStorage } from "node:async_hooks";
import type { Guard, TestEvent } from "../types.js";
import { EarlyDispatcher } from "./dispatch/idle.js";
import type { Dispatcher } from "./dispatch/index.js";
import type { SpanRecord } from "./span/index.js";

/**
 * All the state of one thread. Every copy of the package finds the same object, and a copy may be of another
 * release: so what is reachable from here (dispatcher, route, policy, event, span, values) may gain members but
 * not lose or change them, and is never tested with `instanceof`.
 */
interface Root {
  dispatcher: Dispatcher;
  guard: Guard | undefined;
  readonly spans: AsyncLocalStorage<SpanRecord | undefined>;
  /** The lists of the enclosing `capture()` calls. Kept here so that they outlive a replaced test pipeline. */
  readonly captures: AsyncLocalStorage<TestEvent[][]>;
  spanCount: number;
  /** The `traceContext` option of the live pipeline. */
  traceContext: (() => string | undefined) | undefined;
  /** The tunnels to guests, which are told of each new dispatcher and emptied before each flush. */
  readonly links: Set<{ onInstall(): void; drain(): void }>;
}

const KEY = Symbol.for("tracing-config.root");
const holder = globalThis as { [KEY]?: Root };

holder[KEY] ??= {
  dispatcher: new EarlyDispatcher(),
  guard: undefined,
  spans: new AsyncLocalStorage(),
  captures: new AsyncLocalStorage(),
  spanCount: 0,
  traceContext: undefined,
  links: new Set(),
};

export const root: Root = holder[KEY];

/** Sends all later events to `next`, after those that the previous dispatcher was holding. */
export function install(next: Dispatcher): void {
  const previous = root.dispatcher;
  root.dispatcher = next;
  previous.retire(next);
  for (const link of root.links) link.onInstall();
}
