import type { Socket } from "node:net";
import * as platform from "#platform";
import type { LiveSpan } from "../core/span/index.js";
import { subscribe } from "../platform/node/diagnostics.js";
import { every } from "../util/timers.js";
import { noteStatus, openCall, outcomeOf } from "./clients.js";
import type { CurrentSettings } from "./settings.js";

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

interface Fetch {
  readonly span: LiveSpan;
  socket?: Socket;
  stopWatching?: () => void;
}

const LOOK_MS = 20;
/** A body counts as left unread once data has waited in its socket for so many looks. */
const IDLE_LOOKS = 5;

/** Traces the calls of `fetch`. Returns a function that stops this. */
export function traceFetchCalls(current: CurrentSettings): () => void {
  /** Only the channels say when these end. */
  const fetches = new Map<object, Fetch>();

  function end(request: object, fields: object = {}, at?: number): void {
    const { span, stopWatching } = fetches.get(request) ?? {};
    fetches.delete(request);
    stopWatching?.();
    span?.record(fields);
    span?.endAt(at);
  }

  /** undici stops reading a body that nobody takes, and says nothing more. The span then ends where the data did. */
  function watchBody(request: object, socket: Socket): () => void {
    let [read, readAt, idle] = [socket.bytesRead, platform.monotonic(), 0];
    return every(LOOK_MS, () => {
      if (socket.bytesRead !== read && socket.readableLength === 0) readAt = platform.monotonic();
      idle = socket.bytesRead === read && socket.readableLength > 0 ? idle + 1 : 0;
      read = socket.bytesRead;
      if (idle >= IDLE_LOOKS) end(request, {}, readAt);
    });
  }

  const unsubscribe = subscribe({
    "undici:request:create": ({ request }: { request: FetchRequest }) => {
      // No channel says when a WebSocket's handshake is over.
      if (request.upgrade || request.method === "CONNECT") return;
      const { method, origin, path, headers } = request;
      const names = typeof headers === "string" ? headers.split(/:.*\r\n/) : headers.filter((_, i) => i % 2 === 0);
      const hasHeader = (name: string): boolean => names.some((it) => String(it).toLowerCase() === name);
      const span = openCall(
        { method, origin: String(origin), path, hasHeader, addHeader: request.addHeader.bind(request) },
        current(),
      );
      if (span) fetches.set(request, { span });
    },
    "undici:client:sendHeaders": ({ request, socket }: { request: object; socket: Socket }) =>
      Object.assign(fetches.get(request) ?? {}, { socket }),
    "undici:request:headers": ({ request, response }: { request: object; response: { statusCode: number } }) => {
      const fetch = fetches.get(request);
      noteStatus(fetch?.span, response.statusCode);
      if (fetch?.socket) fetch.stopWatching ??= watchBody(request, fetch.socket);
    },
    "undici:request:trailers": ({ request }: { request: object }) => end(request),
    // `fetch` itself aborts the rest of a redirect.
    "undici:request:error": ({ request, error }: { request: object; error: unknown }) => end(request, outcomeOf(error)),
  });
  return () => {
    unsubscribe();
    // A span that never ended would not be exported, and its callee's span would lack a parent.
    for (const request of fetches.keys()) end(request);
  };
}
