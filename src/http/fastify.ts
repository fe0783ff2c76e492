// Learns a request's route, error and client from Fastify.
import { subscribe } from "../platform/node/diagnostics.js";
import { LoggedExchange } from "./logged-exchange.js";

interface Request {
  raw: object;
  ip?: string;
  routeOptions?: { url?: string };
}

type Message = { request: Request; error: unknown };

interface Fastify {
  addHook(name: "onRequest", hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(name: "onError", hook: (request: Request, reply: unknown, error: unknown, done: () => void) => void): void;
}

function onRequest(request: Request): void {
  const exchange = LoggedExchange.of(request.raw);
  if (!exchange) return;
  exchange.incoming.framework = request;
  exchange.setRoute(request.routeOptions?.url);
}

const onError = (request: Request, error: unknown): void => LoggedExchange.of(request.raw)?.noteError(error);

/** Returns a function that stops this. */
export function followFastify(): () => void {
  // These are for an application that was made before `[http]` came. They tell only of handlers, and slow each request.
  const stopFallback = subscribe({
    "tracing:fastify.request.handler:start": ({ request }: Message) => onRequest(request),
    "tracing:fastify.request.handler:error": ({ request, error }: Message) => onError(request, error),
  });
  const stop = subscribe({
    "fastify.initialization"({ fastify }: { fastify: Fastify }) {
      stopFallback();
      fastify.addHook("onRequest", (request, _reply, done) => {
        onRequest(request);
        done();
      });
      fastify.addHook("onError", (request, _reply, error, done) => {
        onError(request, error);
        done();
      });
    },
  });
  return () => {
    stopFallback();
    stop();
  };
}
