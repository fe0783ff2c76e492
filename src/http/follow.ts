// What `[http]` and the middleware of http/ both need in order to follow a request to a Node server.

/** As much of Node's EventEmitter as is used here. */
export interface Emitter {
  on(event: string, listener: () => void): unknown;
}

/** Without the query, or the origin that a request to a proxy has. */
export function pathOf(url: string): string {
  const path = url[0] === "/" ? url : url.replace(/^\w+:\/\/[^/?#]*/, "");
  const end = path.search(/[?#]/);
  return (end < 0 ? path : path.slice(0, end)) || "/";
}

/** By connection: what to call for each of its pipelined requests that has not ended. */
const waiting = new WeakMap<object, Set<() => void>>();

/** A pipelined request that has not had its turn gets no event when its connection breaks. `listener` may be called twice. */
export function onResponseClosed(
  response: Emitter & { socket?: unknown },
  socket: Emitter | undefined,
  listener: () => void,
): void {
  response.on("close", listener);
  if (!socket || response.socket) return;
  const closers = waiting.get(socket) ?? watch(socket);
  closers.add(listener);
  response.on("close", () => closers.delete(listener));
}

function watch(socket: Emitter): Set<() => void> {
  const closers = new Set<() => void>();
  waiting.set(socket, closers);
  socket.on("close", () => setTimeout(() => [...closers].map((close) => close())));
  return closers;
}
