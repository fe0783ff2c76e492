// Follows a request to a Node server or a Fetch-style handler, and tells its exchange how it ends.

import type { EventEmitter } from "node:events";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { root } from "../core/root.js";
import { wrapMethod } from "../util/wrap-method.js";
import { type Exchange, exchangeOf, type Incoming } from "./exchange.js";

export type NodeRequest = (IncomingMessage | Http2ServerRequest) & { originalUrl?: string };
export type NodeResponse = ServerResponse | Http2ServerResponse;

export function fromNode({ method, originalUrl, url, httpVersion: version, socket, headers }: NodeRequest): Incoming {
  // A mock of a request may have no socket.
  const { encrypted, remoteAddress }: { encrypted?: boolean; remoteAddress?: string } = socket ?? {};
  const scheme = encrypted ? "https" : "http";
  return { method, url: originalUrl ?? url ?? "", scheme, version, remoteAddress, socket, header: readerOf(headers) };
}

export function fromFetch({ method, url, headers }: Request): Incoming {
  return { method, url, scheme: url.split(":")[0], header: (name) => headers.get(name) ?? undefined };
}

export function readerOf(headers: IncomingHttpHeaders): Incoming["header"] {
  return (name) => (Object.hasOwn(headers, name) ? headers[name]?.toString() : undefined);
}

/** Finishes the exchange when the response is complete or the client has gone. */
export function followNode(exchange: Exchange, request: NodeRequest, response: NodeResponse): void {
  const finish = (): void =>
    exchange.finish(
      response.headersSent ? response.statusCode : undefined,
      request.httpVersionMajor === 2 ? request.aborted : !response.writableFinished,
    );
  response.on("close", finish);
  if (response.closed) queueMicrotask(finish);
  if (request.httpVersionMajor !== 1 || !request.socket || response.socket) return;
  // A pipelined response that has not had its turn emits nothing when its connection breaks.
  const finishers = pipelined.get(request.socket) ?? watchConnection(request.socket);
  finishers.add(finish);
  response.on("close", () => finishers.delete(finish));
}

/** For each connection, the functions that finish its waiting requests. */
const pipelined = new WeakMap<object, Set<() => void>>();

function watchConnection(socket: EventEmitter): Set<() => void> {
  const finishers = new Set<() => void>();
  pipelined.set(socket, finishers);
  socket.on("close", () => setTimeout(() => [...finishers].map((finish) => finish())));
  return finishers;
}

/**
 * Makes the listeners of an emitter, or of a prototype's instances, run in the span of the attached exchange. They
 * would otherwise run in the context of the connection. Returns a function that undoes this.
 */
export function bindEvents(holder: object): () => void {
  return wrapMethod(
    holder,
    "emit",
    (base) =>
      function (...args) {
        const exchange = exchangeOf(this);
        // Most events of a request have no listener.
        if (!exchange || (this as Partial<EventEmitter>).listenerCount?.(args[0] as string) === 0)
          return base.emit.apply(this, args);
        return root.spans.run(exchange.span, Reflect.apply, base.emit, this, args);
      },
  );
}

/** Runs a middleware's `next` in the exchange, which learns of what it throws or rejects with. */
export function runNext<T>(exchange: Exchange, next: () => T): T {
  const fail = (error: unknown): never => {
    exchange.fail(error);
    throw error;
  };
  try {
    const result = exchange.run(next);
    return result instanceof Promise ? (result.catch(fail) as T) : result;
  } catch (error) {
    return fail(error);
  }
}

/** Runs a Fetch-style handler in the exchange, which finishes when the handler settles or the client has gone. */
export async function followFetch<T>(exchange: Exchange, { signal }: Request, handler: () => T): Promise<Awaited<T>> {
  const abort = (): void => exchange.finish(undefined, true);
  signal?.addEventListener("abort", abort);
  try {
    const response = await exchange.run(handler);
    exchange.finish((response as Response | undefined)?.status, signal?.aborted === true);
    return response;
  } catch (error) {
    exchange.fail(error);
    exchange.finish(undefined, false);
    throw error;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}
