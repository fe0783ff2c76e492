import { errorMonitor } from "node:events";
import type { ClientRequest } from "node:http";
import { subscribe } from "../platform/node/diagnostics.js";
import { errorCode, quietly } from "../util/index.js";
import { wrapMethod } from "../util/wrap-method.js";
import { noteStatus, openCall, outcomeOf } from "./clients.js";
import type { CurrentSettings } from "./settings.js";

type NodeCall = ClientRequest & { res?: { statusCode: number; complete: boolean } };

/** Traces the calls of node:http and node:https. Returns a function that stops this. */
export function traceNodeCalls(current: CurrentSettings): () => void {
  const seen = new WeakSet<ClientRequest>();

  function onRequest({ request, port }: { request: NodeCall; port?: unknown }): void {
    if (seen.has(request)) return;
    seen.add(request);
    const { method, protocol, path, host } = request;
    const address = host.includes(":") ? `[${host}]` : host;
    // Without an agent only the Host header tells the port, and the program may have put another name there.
    const named = port === undefined ? String(request.getHeader("host")) : `${address}:${port}`;
    const knowsPort = named === address || named.startsWith(`${address}:`);
    const origin = `${protocol}//${knowsPort ? named : address}`;
    const addHeader = request.headersSent ? undefined : request.setHeader.bind(request);
    const span = openCall(
      { method, origin, knowsPort, path, hasHeader: (name) => request.hasHeader(name), addHeader },
      current(),
    );
    if (!span) return;
    const isBrokenByPeer = (): boolean => Boolean(request.socket?.readableEnded || request.socket?.errored);
    // Unlike a listener for "error", this leaves an error that nobody handles unhandled.
    request.once(errorMonitor, (error: unknown) => {
      const isGivenUp = errorCode(error) === "ECONNRESET" && request.destroyed && !isBrokenByPeer();
      span.record(isGivenUp ? { aborted: true } : outcomeOf(error));
    });
    request.once("close", () => {
      if (request.res) noteStatus(span, request.res.statusCode);
      if (request.res?.complete === false) {
        span.markedFailed ||= span.get("aborted") !== true && isBrokenByPeer();
        span.record({ aborted: true });
      }
      span.end();
    });
  }

  // An agent is the first to hear of a call, in every release of Node, and alone knows its port.
  const unwrap = wrapMethod(
    process.getBuiltinModule("node:http").Agent.prototype,
    "addRequest",
    (base) =>
      function (...args) {
        quietly(() => onRequest({ request: args[0] as NodeCall, port: (args[1] as { port?: unknown }).port }));
        return base.addRequest.apply(this, args);
      },
  );
  // These are for a call with no such agent. Node 20 has only the second, which comes after the headers have gone.
  const unsubscribe = subscribe({ "http.client.request.created": onRequest, "http.client.request.start": onRequest });
  return () => {
    unwrap();
    unsubscribe();
  };
}
