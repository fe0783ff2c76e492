// What `[http]` and the middleware of http/ both need in order to follow a request to a Node server.

import type { ActiveSpan } from "../../interop.js";
import { root } from "../root.js";

/** As much of Node's EventEmitter as is used here. */
export interface Emitter {
  emit(...args: unknown[]): boolean;
  once(event: string, listener: () => void): unknown;
}

/** Without the query, or the origin that a request to a proxy has. */
export function pathOf(url: string): string {
  return url.replace(/^\w+:\/\/[^/?#]*/, "").replace(/[?#].*/s, "") || "/";
}

/** Listeners run in the context of whoever emits, which for a request's body is its connection. */
export function bindEmitter(emitter: Emitter, span: ActiveSpan | undefined): void {
  const { emit } = emitter;
  emitter.emit = (...args) => root.spans.run(span, () => emit.apply(emitter, args));
}

/** By connection: what to call for each of its requests that has not ended. */
const waiting = new WeakMap<object, Set<() => void>>();

/** A pipelined request that has not had its turn gets no event when its connection breaks. */
export function onResponseClosed(response: Emitter, socket: Emitter | undefined, listener: () => void): void {
  const closers = socket && (waiting.get(socket) ?? watch(socket));
  const close = (): void => {
    closers?.delete(close);
    listener();
  };
  closers?.add(close);
  response.once("close", close);
}

function watch(socket: Emitter): Set<() => void> {
  const closers = new Set<() => void>();
  waiting.set(socket, closers);
  socket.once("close", () => setTimeout(() => [...closers].map((close) => close())));
  return closers;
}
