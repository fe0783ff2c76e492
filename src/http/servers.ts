// Finds the requests to Node's servers. A channel names a server, and we wrap its `emit`: nothing else keeps a
// request's span around its handler, and away from the next request on the connection, in every release of Node.

import type { EventEmitter } from "node:events";
import type { IncomingHttpHeaders } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { Duplex } from "node:stream";
import { root } from "../core/root.js";
import type { MiddlewareOptions } from "../interop.js";
import { subscribe } from "../platform/node/diagnostics.js";
import { errorCode, quietly } from "../util/index.js";
import { wrapMethod } from "../util/wrap-method.js";
import { type Exchange, exchangeOf } from "./exchange.js";
import { watchRoute, watchRoutes } from "./express-routes.js";
import { followFastify } from "./fastify.js";
import { bindEvents, followNode, NodeIncoming, type NodeRequest, type NodeResponse } from "./follow.js";
import { LoggedExchange } from "./logged-exchange.js";
import { countBytes, setIdOnResponses, setIdOnStream, showIdOnResponses } from "./response.js";
import type { CurrentSettings, Settings } from "./settings.js";
import { followUpgrade } from "./upgrades.js";

const REQUEST_EVENTS = new Set<unknown>(["request", "checkContinue", "checkExpectation", "stream", "upgrade"]);

/** Follows the requests of every server, whenever it was made. Returns a function that stops this. */
export function traceServers(current: CurrentSettings): () => void {
  // An unwrapper lives only as long as its server.
  const unwrappers = new WeakMap<object, () => void>();
  const refs = new Set<WeakRef<() => void>>();
  const collected = new FinalizationRegistry<WeakRef<() => void>>((ref) => refs.delete(ref));
  let isActive = true;

  function exchangeFor(server: EventEmitter, event: string, first: unknown, second: unknown): Exchange | undefined {
    const settings = isActive && REQUEST_EVENTS.has(event) ? current() : undefined;
    if (!settings) return undefined;
    try {
      if (event === "stream") return followStream(first as ServerHttp2Stream, second as IncomingHttpHeaders, settings);
      if (event === "upgrade") return followSocket(first as NodeRequest, second as Duplex, settings);
      // An SDK wraps `emit` on the prototype, so its span starts between this call and the listeners.
      const waits = root.traceContext !== undefined;
      const exchange = followRequest(first as NodeRequest, second as NodeResponse, settings, undefined, waits);
      if (waits) server.prependOnceListener(event, () => LoggedExchange.of(first as object)?.begin());
      return exchange;
    } catch {
      // The program has emitted the event itself, with other arguments.
      return undefined;
    }
  }

  function wrap(server: EventEmitter | undefined): void {
    if (!server || unwrappers.has(server)) return;
    const unwrap = wrapMethod(
      server,
      "emit",
      (base) =>
        function (...args) {
          const exchange = exchangeFor(this as EventEmitter, args[0] as string, args[1], args[2]);
          return exchange ? exchange.run(Reflect.apply, base.emit, this, args) : base.emit.apply(this, args);
        },
    );
    unwrappers.set(server, unwrap);
    const ref = new WeakRef(unwrap);
    refs.add(ref);
    collected.register(server, ref);
  }

  // It is first among the monitors, so that the access line comes before the line about the error.
  const onUncaught = (error: unknown): void => void quietly(() => LoggedExchange.onUncaught(error));
  process.prependListener("uncaughtExceptionMonitor", onUncaught);
  const { IncomingMessage, ServerResponse } = process.getBuiltinModule("node:http");
  const undos = [
    () => process.off("uncaughtExceptionMonitor", onUncaught),
    // These go on the prototypes, because on each request and response they would cost more than the access line.
    watchRoutes(IncomingMessage.prototype),
    bindEvents(IncomingMessage.prototype),
    bindEvents(ServerResponse.prototype),
    setIdOnResponses(ServerResponse.prototype),
    showIdOnResponses(ServerResponse.prototype),
    followFastify(),
    subscribe({
      "http.server.request.start": ({ server }: { server: EventEmitter }) => wrap(server),
      "http2.server.stream.created": ({ stream }: { stream: { session?: { server?: EventEmitter } } }) =>
        wrap(stream.session?.server),
      // No channel tells of an upgrade, nor in Node 20 of HTTP/2.
      "net.server.socket": ({ socket: { server } }: { socket: { server?: EventEmitter } }) => {
        if (server && ("updateSettings" in server || "headersTimeout" in server)) wrap(server);
      },
      "tracing:express.router.request:error": ({ req, error }: { req: object; error: unknown }) =>
        LoggedExchange.of(req)?.noteError(error),
    }),
  ];
  return () => {
    isActive = false;
    for (const undo of undos) undo();
    for (const ref of refs) ref.deref()?.();
  };
}

/** Gives the request's exchange, which it opens if there is none yet. Only the middleware passes `options`. */
export function followRequest(
  request: NodeRequest,
  response: NodeResponse,
  settings: Settings,
  options?: MiddlewareOptions,
  waits = false,
): Exchange {
  const known = exchangeOf(request);
  if (known) return known;
  const isHttp2 = request.httpVersionMajor === 2;
  const stream = isHttp2 && "stream" in request ? request.stream : undefined;
  const exchange = stream
    ? followStream(stream, request.headers, settings, options)
    : new LoggedExchange(new NodeIncoming(request), settings, options, waits);
  exchange.attachTo(request);
  exchange.attachTo(response);
  if (!stream) followNode(exchange, request, response);
  if (!stream && settings.include.includes("bytes")) countBytes(response, exchange as LoggedExchange);
  // Only node:http's prototypes are wrapped, and not even those with `server = false`.
  if (options || isHttp2) {
    bindEvents(request);
    bindEvents(response);
    watchRoute(request as object);
    showIdOnResponses(response);
    if (!isHttp2) setIdOnResponses(response);
  }
  return exchange;
}

function followSocket(request: NodeRequest, socket: Duplex, settings: Settings): Exchange {
  const known = exchangeOf(request);
  if (known) return known;
  const exchange = new LoggedExchange(new NodeIncoming(request), settings);
  exchange.attachTo(request);
  followUpgrade(exchange, socket);
  return exchange;
}

function followStream(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  settings: Settings,
  options?: MiddlewareOptions,
): Exchange {
  const known = exchangeOf(stream);
  if (known) return known;
  const { session } = stream;
  const socket = { encrypted: session?.encrypted, remoteAddress: session?.socket.remoteAddress };
  const { ":method": method, ":path": url } = headers as Record<string, string>;
  const exchange = new LoggedExchange(
    new NodeIncoming({ method, url, httpVersion: "2", headers, socket }),
    settings,
    options,
  );
  if (settings.include.includes("bytes")) countBytes(stream, exchange);
  exchange.attachTo(stream);
  bindEvents(stream);
  setIdOnStream(stream, exchange);
  stream.once("close", () => {
    // The peer's reset and a broken session come as errors of Node's own.
    const isOwn =
      stream.errored &&
      !/^ERR_HTTP2_(?:STREAM|SESSION)_ERROR$|^ECONNRESET$|^EPIPE$/.test(errorCode(stream.errored) ?? "");
    if (isOwn) exchange.noteError(stream.errored);
    const brokenBy = isOwn ? "server" : stream.aborted || stream.rstCode > 0 ? "client" : undefined;
    exchange.finish(Number(stream.sentHeaders?.[":status"]) || undefined, brokenBy);
  });
  return exchange;
}
