import * as platform from "#platform";
import { type Dispatcher, ROOT, type Root } from "../interop.js";
import { EarlyDispatcher } from "./dispatch/idle.js";

const holder = globalThis as { [ROOT]?: Root };

holder[ROOT] ??= {
  dispatcher: new EarlyDispatcher(),
  guard: undefined,
  spans: platform.createAsyncContext(),
  captures: platform.createAsyncContext(),
  spanCount: 0,
  traceContext: undefined,
  links: new Set(),
};

/** The state of this thread. The first copy of the package to be loaded makes it, and the others find it. */
export const root: Root = holder[ROOT];

/** Sends all later events to `next`, after those that the previous dispatcher was holding. */
export function install(next: Dispatcher): void {
  const previous = root.dispatcher;
  root.dispatcher = next;
  previous.retire(next);
  for (const link of root.links) link.onInstall();
}
