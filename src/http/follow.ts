// Follows a request to a Node server or a Fetch-style handler, and tells its exchange how it ends.

import { type EventEmitter, errorMonitor } from "node:events";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Socket } from "node:net";
import { root } from "../core/root.js";
import { wrapMethod } from "../util/wrap-method.js";
import type { Break } from "./exchange.js";
import { type Exchange, exchangeOf, type Incoming } from "./exchange.js";

export type NodeRequest = (IncomingMessage | Http2ServerRequest) & { originalUrl?: string };
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** The facts of a request whose headers are Node's. */
export class NodeIncoming implements Incoming {
  readonly method: string | undefined;
  readonly url: string;
  readonly scheme: string;
  readonly version: string;
  readonly remoteAddress: string | undefined;
  framework: object | undefined;
  private readonly headers: IncomingHttpHeaders;

  constructor(
    request: Pick<NodeRequest, "method" | "originalUrl" | "url" | "httpVersion" | "headers"> & {
      socket?: Peer | undefined;
    },
  ) {
    // A mock of a request may have no socket.
    const { socket } = request;
    this.method = request.method;
    this.url = request.originalUrl ?? request.url ?? "";
    this.scheme = socket?.encrypted ? "https" : "http";
    this.version = request.httpVersion;
    this.remoteAddress = socket?.remoteAddress;
    this.framework = request;
    this.headers = request.headers;
  }

  header(name: string): string | undefined {
    const value = this.headers[name];
    return typeof value === "string" ? value : Array.isArray(value) ? value.join() : undefined;
  }
}

type Peer = { encrypted?: boolean; remoteAddress?: string | undefined };

export function fromFetch({ method, url, headers }: Request): Incoming {
  return { method, url, scheme: url.split(":")[0], header: (name) => headers.get(name) ?? undefined };
}

/** Finishes the exchange when the response is complete or the client has gone. */
export function followNode(exchange: Exchange, request: NodeRequest, response: NodeResponse): void {
  response.on("close", onClose);
  if (response.closed) queueMicrotask(() => finishNode(exchange, request, response));
  if (response.socket || request.httpVersionMajor !== 1 || !request.socket) return;
  const finish = (): void => finishNode(exchange, request, response);
  // A pipelined response that has not had its turn emits nothing when its connection breaks.
  const finishers = pipelined.get(request.socket) ?? watchConnection(request.socket);
  finishers.add(finish);
  response.on("close", () => finishers.delete(finish));
}

/** All responses share this listener. */
function onClose(this: NodeResponse): void {
  finishNode(exchangeOf(this) as Exchange, this.req, this);
}

function finishNode(exchange: Exchange, request: NodeRequest | undefined, response: NodeResponse): void {
  exchange.finish(response.headersSent ? response.statusCode : undefined, breakOf(exchange, request, response));
}

/** Who has broken the response off, if anyone. It tells the exchange of an error of the program's. */
function breakOf(exchange: Exchange, request: NodeRequest | undefined, response: NodeResponse): Break | undefined {
  if (request?.httpVersionMajor === 2) return request.aborted ? "client" : undefined;
  const socket = request?.socket as (Socket & { server?: { listening: boolean } }) | undefined;
  // Node 20 calls a response complete once it has given up on writing it.
  if (response.writableFinished && !socket?.errored) return undefined;
  // The program's own error comes this way from `pipeline` or `destroy`. One of the connection's is from a system call
  // or the parser.
  const own = response.errored;
  const error = socket?.errored as (Error & { syscall?: string; bytesParsed?: number }) | undefined;
  const hasLeft =
    socket?.readableEnded || (error && error !== own && (error.syscall ?? error.bytesParsed) !== undefined);
  if (!hasLeft && (own ?? error)) exchange.noteError(own ?? error);
  // A server that is shutting down cuts its connections on purpose.
  return hasLeft || !socket?.server?.listening ? "client" : "server";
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
      function (event) {
        // biome-ignore lint/complexity/noArguments: V8 passes these on without making a list, and this runs for every event
        const args = arguments as unknown as unknown[];
        const exchange = exchangeOf(this);
        if (exchange === undefined) return base.emit.apply(this, args);
        // Some frameworks destroy the response without the error of its source.
        if (event === "pipe") (args[1] as EventEmitter).once?.(errorMonitor, (error) => exchange.noteError(error));
        // Most events have no listener but Node's own, or ours.
        if (!hasOthersListening(this as EventEmitter, event as string)) return base.emit.apply(this, args);
        return root.spans.run(exchange.span, Reflect.apply, base.emit, this, args);
      },
  );
}

function hasOthersListening(emitter: EventEmitter, event: string): boolean {
  const count = emitter.listenerCount?.(event) ?? 1;
  return count > 1 || (count === 1 && (event !== "close" || emitter.listenerCount(event, onClose) === 0));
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
  const abort = (): void => exchange.finish(undefined, "client");
  signal?.addEventListener("abort", abort);
  try {
    const response = await exchange.run(handler);
    exchange.finish((response as Response | undefined)?.status, signal?.aborted ? "client" : undefined);
    return response;
  } catch (error) {
    exchange.fail(error);
    exchange.finish(undefined);
    throw error;
  } finally {
    signal?.removeEventListener("abort", abort);
  }
}
