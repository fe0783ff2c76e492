// The request tracer. An *exchange* is one request that the program serves, from its arrival to its response. follow.ts
// tells it what happens, and it keeps the request's span. `[http]` adds an id and an access line in logged-exchange.ts.

import { root } from "../core/root.js";
import type { ActiveSpan } from "../interop.js";

/** The facts of a request, from any kind of server. */
export interface Incoming {
  method: string | undefined;
  url: string;
  scheme: string;
  version?: string;
  remoteAddress?: string | undefined;
  /** The object on which a framework says whom it takes for the client. */
  framework?: { ip?: unknown } | undefined;
  header(name: string): string | undefined;
}

// A property, because an entry in a WeakMap keeps a request alive past its first garbage collection, which is slow.
const EXCHANGE = Symbol("exchange");

/** The exchange that was attached to a request, a response, an HTTP/2 stream or a span. */
export function exchangeOf(holder: object): Exchange | undefined {
  return (holder as { [EXCHANGE]?: Exchange })[EXCHANGE];
}

/** How a response that is not complete came to its end. */
export type Break = "client" | "server";

export class Exchange {
  /** A request to an ignored path has none. */
  readonly span: ActiveSpan | undefined;

  /** `span` counts as entered until `finish`, if it has only just started. */
  constructor(span: ActiveSpan | undefined) {
    this.span = span;
    if (span?.recording) span.hold(true);
  }

  attachTo(holder: object): void {
    (holder as { [EXCHANGE]?: Exchange })[EXCHANGE] = this;
  }

  run<Args extends unknown[], T>(handler: (...args: Args) => T, ...args: Args): T {
    return root.spans.run(this.span, handler, ...args);
  }

  /** The handler has thrown this error. */
  fail(error: unknown): void {
    this.span?.record({ error });
  }

  /** A framework has caught this error, or a stream that feeds the response has failed with it. */
  noteError(_error: unknown): void {}

  /** `status` is absent if no response was begun. A second call changes nothing. */
  finish(status: number | undefined, brokenBy?: Break): void {
    this.span?.record({ status, aborted: brokenBy && true });
    this.endSpan((status ?? 0) >= 500);
  }

  protected endSpan(hasFailed: boolean): void {
    if (!this.span || this.span.ended) return;
    this.span.markedFailed ||= hasFailed;
    this.span.end();
  }
}

const QUERY_OR_FRAGMENT = /[?#]/;

/** Leaves out the query, and the origin that a request to a proxy has. */
export function pathOf(url: string): string {
  const path = url[0] === "/" ? url : url.replace(/^\w+:\/\/[^/?#]*/, "");
  const end = path.search(QUERY_OR_FRAGMENT);
  return (end < 0 ? path : path.slice(0, end)) || "/";
}
