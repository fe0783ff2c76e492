// Calls made with `fetch` and node:http.

import { errorMonitor } from "node:events";
import type { ClientRequest } from "node:http";
import { logger } from "../core/index.js";
import { enclosingSpan } from "../core/span/context.js";
import type { ActiveSpan } from "../interop.js";
import { subscribe } from "./channels.js";
import { outgoingHeaders } from "./propagation.js";
import { pathOf } from "./follow.js";
import { type CurrentSettings, capped, matchesAny } from "./settings.js";

/** undici's, as its channels give it. */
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
  /** Absent if it has a `traceparent` of its own, or it is too late for one. */
  addHeader: ((name: string, value: string) => unknown) | undefined;
}

const log = logger("http::client");

/** The result ends it. */
export function traceClients(settings: CurrentSettings): () => void {
  const seen = new WeakSet<ClientRequest>();
  /** Those under way. Only the channels tell of their ends. */
  const fetches = new Map<object, ActiveSpan>();

  function endFetch(request: object, fields: object = {}): void {
    fetches.get(request)?.record(fields);
    fetches.get(request)?.end();
    fetches.delete(request);
  }

  function open({ method, origin, knowsPort = true, path, addHeader }: Call): ActiveSpan | undefined {
    const now = settings();
    if (!now || !enclosingSpan()) return undefined;
    const { protocol, host, hostname, port } = new URL(origin);
    const url = capped(`${protocol}//${host}${pathOf(path)}`);
    const span = log.startSpan({ name: "request", kind: "client" }, { method, url }) as ActiveSpan;
    span.hold(true);
    span.conventions = () => ({
      "server.address": hostname.replace(/^\[|\]$/g, ""),
      "server.port": knowsPort ? Number(port) || (protocol === "https:" ? 443 : 80) : undefined,
    });
    const hosts = now.propagate_to;
    if (addHeader && (!hosts || matchesAny(hosts, hostname) || matchesAny(hosts, host)))
      for (const [name, value] of Object.entries(outgoingHeaders(span))) addHeader(name, value);
    return span;
  }

  function onNodeRequest({
    request,
  }: {
    request: ClientRequest & { res?: { statusCode: number; complete: boolean } };
  }): void {
    if (seen.has(request)) return;
    seen.add(request);
    const { method, protocol, path, host } = request;
    // Only the Host header tells the port, and the program may have put another name there.
    const address = host.includes(":") ? `[${host}]` : host;
    const named = String(request.getHeader("host"));
    const knowsPort = named === address || named.startsWith(`${address}:`);
    const origin = `${protocol}//${knowsPort ? named : address}`;
    const addHeader = (name: string, value: string): unknown =>
      request.hasHeader(name) || request.setHeader(name, value);
    const isOpen = !request.headersSent && !request.hasHeader("traceparent");
    const span = open({ method, origin, knowsPort, path, addHeader: isOpen ? addHeader : undefined });
    if (!span) return;
    // Unlike a listener for "error", this leaves an error that nobody handles unhandled.
    request.once(errorMonitor, (error: unknown) => span.record({ error }));
    const finish = (): void => {
      if (request.res) noteStatus(span, request.res.statusCode);
      if (request.res?.complete === false) {
        span.record({ aborted: true });
        // As opposed to the program having had enough.
        span.markedFailed ||= Boolean(request.socket?.readableEnded || request.socket?.errored);
      }
      span.end();
    };
    request.once("close", finish);
  }

  const unsubscribe = subscribe({
    "undici:request:create": ({ request }: { request: FetchRequest }) => {
      // A WebSocket's handshake is never said to be over.
      if (request.upgrade || request.method === "CONNECT") return;
      const { method, origin, path, headers } = request;
      const names = typeof headers === "string" ? headers.split(/:.*\r\n/) : headers.filter((_, i) => i % 2 === 0);
      const has = (name: string): boolean => names.some((it) => String(it).toLowerCase() === name);
      const addHeader = (name: string, value: string): unknown => has(name) || request.addHeader(name, value);
      const span = open({
        method,
        origin: String(origin),
        path,
        addHeader: has("traceparent") ? undefined : addHeader,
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
    // Ended early, they still give their callees a parent.
    for (const request of fetches.keys()) endFetch(request);
  };
}

function noteStatus(span: ActiveSpan | undefined, status: number): void {
  if (!span || status < 200) return;
  span.record({ status });
  span.markedFailed ||= status >= 500;
}
