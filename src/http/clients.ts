// Gives a span and trace headers to each call that is made with `fetch` or node:http inside a span.

import { errorMonitor } from "node:events";
import type { ClientRequest } from "node:http";
import { logger } from "../core/index.js";
import { enclosingSpan } from "../core/span/context.js";
import type { ActiveSpan } from "../interop.js";
import { subscribe } from "../platform/node/diagnostics.js";
import { pathOf } from "./exchange.js";
import { outgoingHeaders } from "./propagation.js";
import { type CurrentSettings, capped, matchesAny } from "./settings.js";

/** A request of undici, which is Node's `fetch`, as its channels give it. */
interface FetchRequest {
  method: string;
  origin: string | URL;
  path: string;
  upgrade?: string | null;
  /** Names and values in turn; in old releases, one text. */
  headers: unknown[] | string;
  addHeader(name: string, value: string): unknown;
}

interface Call {
  method: string;
  origin: string;
  knowsPort?: boolean;
  path: string;
  hasHeader(name: string): boolean;
  /** Absent if the headers have been sent. */
  addHeader: ((name: string, value: string) => unknown) | undefined;
}

type NodeCall = ClientRequest & { res?: { statusCode: number; complete: boolean } };

const log = logger("http::client");

/** Returns a function that stops the tracing. */
export function traceClients(current: CurrentSettings): () => void {
  const seen = new WeakSet<ClientRequest>();
  /** The spans of the fetches under way. Only the channels say when these end. */
  const fetches = new Map<object, ActiveSpan>();

  function endFetch(request: object, fields: object = {}): void {
    fetches.get(request)?.record(fields);
    fetches.get(request)?.end();
    fetches.delete(request);
  }

  function open({ method, origin, knowsPort = true, path, hasHeader, addHeader }: Call): ActiveSpan | undefined {
    const settings = current();
    if (!settings || !enclosingSpan()) return undefined;
    const { protocol, host, hostname, port } = new URL(origin);
    const url = capped(`${protocol}//${host}${pathOf(path)}`);
    const span = log.startSpan({ name: "request", kind: "client" }, { method, url }) as ActiveSpan;
    span.hold(true);
    span.conventions = () => ({
      "server.address": hostname.replace(/^\[|\]$/g, ""),
      "server.port": knowsPort ? Number(port) || (protocol === "https:" ? 443 : 80) : undefined,
    });
    const hosts = settings.propagate_to;
    if (addHeader && !hasHeader("traceparent") && (!hosts || matchesAny(hosts, hostname) || matchesAny(hosts, host)))
      for (const [name, value] of Object.entries(outgoingHeaders(span))) if (!hasHeader(name)) addHeader(name, value);
    return span;
  }

  function onNodeRequest({ request }: { request: NodeCall }): void {
    if (seen.has(request)) return;
    seen.add(request);
    const { method, protocol, path, host } = request;
    // Only the Host header tells the port, and the program may have put another name there.
    const address = host.includes(":") ? `[${host}]` : host;
    const named = String(request.getHeader("host"));
    const knowsPort = named === address || named.startsWith(`${address}:`);
    const origin = `${protocol}//${knowsPort ? named : address}`;
    const addHeader = request.headersSent ? undefined : request.setHeader.bind(request);
    const span = open({ method, origin, knowsPort, path, hasHeader: (name) => request.hasHeader(name), addHeader });
    if (!span) return;
    // Unlike a listener for "error", this leaves an error that nobody handles unhandled.
    request.once(errorMonitor, (error: unknown) => span.record({ error }));
    request.once("close", () => {
      if (request.res) noteStatus(span, request.res.statusCode);
      if (request.res?.complete === false) {
        span.record({ aborted: true });
        // The call has failed only if the server or the network broke it off, and not if the program did.
        span.markedFailed ||= Boolean(request.socket?.readableEnded || request.socket?.errored);
      }
      span.end();
    });
  }

  const unsubscribe = subscribe({
    "undici:request:create": ({ request }: { request: FetchRequest }) => {
      // No channel says when a WebSocket's handshake is over.
      if (request.upgrade || request.method === "CONNECT") return;
      const { method, origin, path, headers } = request;
      const names = typeof headers === "string" ? headers.split(/:.*\r\n/) : headers.filter((_, i) => i % 2 === 0);
      const hasHeader = (name: string): boolean => names.some((it) => String(it).toLowerCase() === name);
      const span = open({
        method,
        origin: String(origin),
        path,
        hasHeader,
        addHeader: request.addHeader.bind(request),
      });
      if (span) fetches.set(request, span);
    },
    "undici:request:headers": ({ request, response }: { request: object; response: { statusCode: number } }) =>
      noteStatus(fetches.get(request), response.statusCode),
    "undici:request:trailers": ({ request }: { request: object }) => endFetch(request),
    "undici:request:error": ({ request, error }: { request: object; error: unknown }) => {
      // `fetch` itself drops the rest of a redirect in this way.
      endFetch(request, (error as Error | undefined)?.name === "AbortError" ? { aborted: true } : { error });
    },
    "http.client.request.created": onNodeRequest,
    // Node 20 has only this one, which comes after the headers have gone.
    "http.client.request.start": onNodeRequest,
  });
  return () => {
    unsubscribe();
    // A span that never ended would not be exported, and its callee's span would lack a parent.
    for (const request of fetches.keys()) endFetch(request);
  };
}

function noteStatus(span: ActiveSpan | undefined, status: number): void {
  if (!span || status < 200) return;
  span.record({ status });
  span.markedFailed ||= status >= 500;
}
