// Gives a span and trace headers to each call that is made inside a span. This file has what all calls share, and
// node-calls.ts and fetch-calls.ts find those of node:http and of `fetch`.

import { logger } from "../core/index.js";
import { enclosingSpan } from "../core/span/context.js";
import type { LiveSpan } from "../core/span/index.js";
import { SUPPRESSED } from "../interop.js";
import { pathOf } from "./exchange.js";
import { outgoingHeaders } from "./propagation.js";
import { capped, matchesAny, type Settings } from "./settings.js";

export interface Call {
  method: string;
  /** Where it connects to. */
  origin: string;
  knowsPort?: boolean;
  /** A whole URL, if it goes through a forward proxy. */
  path: string;
  hasHeader(name: string): boolean;
  /** Absent if the headers have been sent. */
  addHeader: ((name: string, value: string) => unknown) | undefined;
}

const log = logger("http::client");

export function openCall(call: Call, settings: Settings | undefined): LiveSpan | undefined {
  if (!settings || !enclosingSpan() || isSuppressed()) return undefined;
  const { method, origin, path, hasHeader, addHeader } = call;
  const isProxied = /^https?:\/\//i.test(path);
  const { protocol, host, hostname, port } = new URL(isProxied ? path : origin);
  const url = capped(`${protocol}//${host}${pathOf(path)}`);
  const span = log.startSpan({ name: "request", kind: "client" }, { method, url }) as LiveSpan;
  span.hold();
  span.conventions = () => ({
    "server.address": hostname.replace(/^\[|\]$/g, ""),
    "server.port":
      isProxied || call.knowsPort !== false ? Number(port) || (protocol === "https:" ? 443 : 80) : undefined,
  });
  const hosts = settings.propagate_to;
  if (addHeader && !hasHeader("traceparent") && (!hosts || matchesAny(hosts, hostname) || matchesAny(hosts, host)))
    for (const [name, value] of Object.entries(outgoingHeaders(span))) if (!hasHeader(name)) addHeader(name, value);
  return span;
}

export function noteStatus(span: LiveSpan | undefined, status: number): void {
  if (!span || status < 200) return;
  span.record({ status });
  span.markedFailed ||= status >= 500;
}

/** A call that its caller gives up has not failed, unless that is for a timeout. */
export function outcomeOf(error: unknown): object {
  const { name, cause } = (error ?? {}) as Error;
  return name === "AbortError" && (cause as Error | undefined)?.name !== "TimeoutError" ? { aborted: true } : { error };
}

type Registry = { context?: { active(): { getValue(key: symbol): unknown } } } | undefined;

/** An OpenTelemetry SDK marks its own exports so. This looks where every copy of its API keeps the context. */
function isSuppressed(): boolean {
  const registry: Registry = Reflect.get(globalThis, Symbol.for("opentelemetry.js.api.1"));
  return registry?.context?.active().getValue(SUPPRESSED) === true;
}
