// Finds the requests to Node's servers. A channel names a server, and we wrap its `emit`: nothing else keeps a
// request's span around its handler, and away from the next request on the connection, in every release of Node.

import type { EventEmitter } from "node:events";
import type { IncomingHttpHeaders } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { MiddlewareOptions } from "../interop.js";
import { subscribe } from "../platform/node/diagnostics.js";
import { quietly } from "../util/index.js";
import { wrapMethod } from "../util/wrap-method.js";
import { type Exchange, exchangeOf } from "./exchange.js";
import { watchRoute, watchRoutes } from "./express-routes.js";
import { bindEvents, followNode, fromNode, type NodeRequest, type NodeResponse, readerOf } from "./follow.js";
import { LoggedExchange } from "./logged-exchange.js";
import { setIdOnResponses, setIdOnStream, showIdOnResponses } from "./response-id.js";
import type { CurrentSettings, Settings } from "./settings.js";

type FastifyMessage = { request: { raw: object }; route: { url: string }; error: unknown };

const REQUEST_EVENTS = new Set<unknown>(["request", "checkContinue", "checkExpectation"]);

/** Follows the requests of every server, whenever it was made. Returns a function that stops this. */
export function traceServers(current: CurrentSettings): () => void {
  // An unwrapper lives only as long as its server.
  const unwrappers = new WeakMap<object, () => void>();
  const refs = new Set<WeakRef<() => void>>();
  const collected = new FinalizationRegistry<WeakRef<() => void>>((ref) => refs.delete(ref));
  let isActive = true;

  function exchangeFor(event: unknown, first: unknown, second: unknown): Exchange | undefined {
    const settings = isActive && (event === "stream" || REQUEST_EVENTS.has(event)) ? current() : undefined;
    if (!settings) return undefined;
    try {
      if (event === "stream") return followStream(first as ServerHttp2Stream, second as IncomingHttpHeaders, settings);
      return followRequest(first as NodeRequest, second as NodeResponse, settings);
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
          const exchange = exchangeFor(args[0], args[1], args[2]);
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
    subscribe({
      "http.server.request.start": ({ server }: { server: EventEmitter }) => wrap(server),
      "http2.server.stream.created": ({ stream }: { stream: { session?: { server?: EventEmitter } } }) =>
        wrap(stream.session?.server),
      // Node 20 has no channel for HTTP/2.
      "net.server.socket": ({ socket: { server } }: { socket: { server?: EventEmitter } }) => {
        if (server && "updateSettings" in server) wrap(server);
      },
      "tracing:fastify.request.handler:start": ({ request, route }: FastifyMessage) =>
        LoggedExchange.of(request.raw)?.setRoute(route.url),
      "tracing:fastify.request.handler:error": ({ request, error }: FastifyMessage) =>
        LoggedExchange.of(request.raw)?.noteError(error),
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
): Exchange {
  const known = exchangeOf(request);
  if (known) return known;
  const isHttp2 = request.httpVersionMajor === 2;
  const stream = isHttp2 && "stream" in request ? request.stream : undefined;
  const exchange = stream
    ? followStream(stream, request.headers, settings, options)
    : new LoggedExchange(fromNode(request), settings, options);
  if (!stream) followNode(exchange, request, response);
  exchange.attachTo(request);
  exchange.attachTo(response);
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

function followStream(
  stream: ServerHttp2Stream,
  headers: IncomingHttpHeaders,
  settings: Settings,
  options?: MiddlewareOptions,
): Exchange {
  const known = exchangeOf(stream);
  if (known) return known;
  const header = readerOf(headers);
  const { session } = stream;
  const incoming = {
    method: header(":method"),
    url: header(":path") ?? "",
    scheme: session?.encrypted ? "https" : "http",
    version: "2",
    remoteAddress: session?.socket.remoteAddress,
    header,
  };
  const exchange = new LoggedExchange(incoming, settings, options);
  exchange.attachTo(stream);
  bindEvents(stream);
  setIdOnStream(stream, exchange);
  stream.once("close", () =>
    exchange.finish(Number(stream.sentHeaders?.[":status"]) || undefined, stream.aborted || stream.rstCode > 0),
  );
  return exchange;
}
