// Requests to Node's servers. The channels tell of a server, whose `emit` is then wrapped: nothing else keeps a
// request's span around its handler, and away from the next request on the connection, in every release of Node.

import type { EventEmitter } from "node:events";
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse, ServerHttp2Stream } from "node:http2";
import { root } from "../core/root.js";
import type { MiddlewareOptions } from "../interop.js";
import { onUncaught } from "../pipeline/node/endings.js";
import { quietly } from "../util/index.js";
import { wrapMethod } from "../util/wrap-method.js";
import { subscribe } from "./channels.js";
import { Exchange, exchangeOf, type Incoming } from "./logged-exchange.js";
import { watchRoute, watchRoutes } from "./express-routes.js";
import { type Emitter, onResponseClosed } from "./follow.js";
import { setIdOnResponses, setIdOnStream, showIdOnResponses } from "./response-id.js";
import type { CurrentSettings, Settings } from "./settings.js";

type Request = IncomingMessage | Http2ServerRequest;
type Response = ServerResponse | Http2ServerResponse;

const REQUEST_EVENTS = new Set<unknown>(["request", "checkContinue", "checkExpectation"]);

/** Follows the requests of every server, whenever it was made. The result ends that. */
export function traceServers(settings: CurrentSettings): () => void {
  const unwrappers = new WeakMap<object, () => void>();
  const servers = new Set<WeakRef<EventEmitter>>();
  const collected = new FinalizationRegistry<WeakRef<EventEmitter>>((ref) => servers.delete(ref));
  let isActive = true;

  function exchangeFor(event: unknown, first: unknown, second: unknown): Exchange | undefined {
    const now = isActive && (event === "stream" || REQUEST_EVENTS.has(event)) ? settings() : undefined;
    if (!now) return undefined;
    try {
      if (event === "stream") return followStream(first as ServerHttp2Stream, second as IncomingHttpHeaders, now);
      return followRequest(first as Request, second as Response, now);
    } catch {
      // The program has emitted the event itself, with something else.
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
    const ref = new WeakRef(server);
    servers.add(ref);
    collected.register(server, ref);
  }

  const { IncomingMessage, ServerResponse } = process.getBuiltinModule("node:http");
  const undos = [
    // On the prototypes: on each request and response, these would cost more than the access line.
    watchRoutes(IncomingMessage.prototype),
    bindEvents(IncomingMessage.prototype),
    bindEvents(ServerResponse.prototype),
    setIdOnResponses(ServerResponse.prototype),
    showIdOnResponses(ServerResponse.prototype),
    onUncaught((error) => void quietly(() => Exchange.onUncaught(error))),
    subscribe({
      "http.server.request.start": ({ server }: { server: EventEmitter }) => wrap(server),
      "http2.server.stream.created": ({ stream }: { stream: { session?: { server?: EventEmitter } } }) =>
        wrap(stream.session?.server),
      // Node 20 has no channel for HTTP/2.
      "net.server.socket": ({ socket: { server } }: { socket: { server?: EventEmitter } }) => {
        if (server && "updateSettings" in server) wrap(server);
      },
      "tracing:fastify.request.handler:start": ({
        request,
        route,
      }: {
        request: { raw: object };
        route: { url: string };
      }) => exchangeOf(request.raw)?.setRoute(route.url),
      "tracing:fastify.request.handler:error": ({ request, error }: { request: { raw: object }; error: unknown }) =>
        exchangeOf(request.raw)?.fail(error, { isUnhandled: false }),
      "tracing:express.router.request:error": ({ req, error }: { req: object; error: unknown }) =>
        exchangeOf(req)?.fail(error, { isUnhandled: false }),
    }),
  ];
  return () => {
    isActive = false;
    for (const undo of undos) undo();
    for (const ref of servers) {
      const server = ref.deref();
      if (server) unwrappers.get(server)?.();
    }
  };
}

/** For `traceRequests`. */
export function serveNode<T>(
  request: object,
  response: object,
  next: () => T,
  settings: CurrentSettings,
  options: MiddlewareOptions,
): T {
  const now = settings();
  const exchange = now && followRequest(request as Request, response as Response, now, options);
  if (!exchange) return next();
  const fail = (error: unknown): never => {
    exchange.fail(error, { isUnhandled: true });
    throw error;
  };
  try {
    const result = exchange.run(next);
    return result instanceof Promise ? (result.catch(fail) as T) : result;
  } catch (error) {
    return fail(error);
  }
}

function followRequest(
  request: Request,
  response: Response,
  settings: Settings,
  options?: MiddlewareOptions,
): Exchange {
  const known = exchangeOf(request);
  if (known) return known;
  const exchange =
    "stream" in request && request.httpVersionMajor === 2
      ? followStream(request.stream, request.headers, settings, options)
      : followHttp1(request as IncomingMessage, response as ServerResponse, settings, options);
  exchange.attachTo(request);
  exchange.attachTo(response);
  // The others have these from their prototypes, which a middleware cannot count on.
  if (options || request.httpVersionMajor === 2) {
    bindEvents(request);
    bindEvents(response);
    watchRoute(request as object);
    showIdOnResponses(response);
    if (request.httpVersionMajor !== 2) setIdOnResponses(response as ServerResponse);
  }
  return exchange;
}

/** Listeners run in the context of whoever emits, which for a request's body is its connection. The result undoes it. */
function bindEvents(holder: object): () => void {
  return wrapMethod(
    holder,
    "emit",
    (base) =>
      function (...args) {
        const exchange = exchangeOf(this);
        // Most events of a request have no listener.
        if (!exchange || (this as EventEmitter).listenerCount(args[0] as string) === 0)
          return base.emit.apply(this, args);
        return root.spans.run(exchange.span, Reflect.apply, base.emit, this, args);
      },
  );
}

function followHttp1(
  request: IncomingMessage,
  response: ServerResponse,
  settings: Settings,
  options?: MiddlewareOptions,
): Exchange {
  const { method, socket, httpVersion: version } = request;
  const url = (request as { originalUrl?: string }).originalUrl ?? request.url ?? "";
  const scheme = "encrypted" in socket ? "https" : "http";
  const incoming: Incoming = {
    method,
    url,
    scheme,
    version,
    remoteAddress: socket.remoteAddress,
    header: headersOf(request.headers),
  };
  const exchange = new Exchange(incoming, settings, options);
  // Node 20 calls a response finished once it has given up on writing it.
  const finish = (): void =>
    exchange.finish(
      response.headersSent ? response.statusCode : undefined,
      !response.writableFinished || Boolean(socket.errored),
    );
  onResponseClosed(response as Emitter, socket as Emitter, finish);
  if (response.closed) queueMicrotask(finish);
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
  const header = headersOf(headers);
  const { session } = stream;
  const scheme = session?.encrypted ? "https" : "http";
  const incoming = {
    method: header(":method"),
    url: header(":path") ?? "",
    scheme,
    version: "2",
    remoteAddress: session?.socket.remoteAddress,
    header,
  };
  const exchange = new Exchange(incoming, settings, options);
  exchange.attachTo(stream);
  bindEvents(stream);
  setIdOnStream(stream, exchange);
  stream.once("close", () =>
    exchange.finish(Number(stream.sentHeaders?.[":status"]) || undefined, stream.aborted || stream.rstCode > 0),
  );
  return exchange;
}

function headersOf(headers: IncomingHttpHeaders): Incoming["header"] {
  return (name) => (Object.hasOwn(headers, name) ? headers[name]?.toString() : undefined);
}
