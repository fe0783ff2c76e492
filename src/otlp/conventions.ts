// OpenTelemetry's semantic conventions: what back ends expect an exception and an HTTP span to be called.

import type { Line } from "../core/line.js";
import type { Entries, SpanData, Value } from "../interop.js";
import { isEntries, isError, valueAt } from "../values/index.js";
import { Snapshot } from "../values/snapshot.js";
import { writeAttribute, writeAttributes } from "./attributes.js";
import { SPAN } from "./messages.js";

const EXCEPTION = Object.entries({
  "exception.type": "name",
  "exception.message": "message",
  "exception.stacktrace": "stack",
});
const METHODS = new Set<unknown>([
  "GET",
  "HEAD",
  "POST",
  "PUT",
  "DELETE",
  "CONNECT",
  "OPTIONS",
  "TRACE",
  "PATCH",
  "QUERY",
]);
/** By the field of a span that `[http]` has made. */
const HTTP_KEYS = new Map([
  ["method", "http.request.method"],
  ["path", "url.path"],
  ["url", "url.full"],
  ["route", "http.route"],
  ["status", "http.response.status_code"],
]);

/** Writes the attributes of an exception, but for those that `others` has. `thrown` need not be an error. */
export function writeException(line: Line, field: number, thrown: Value | undefined, others?: Entries): void {
  if (thrown === undefined) return;
  for (const [key, part] of EXCEPTION) {
    const value = isEntries(thrown) ? valueAt(thrown, part) : part === "message" ? thrown : undefined;
    if (!others?.shape.keys.includes(key)) writeAttribute(line, field, key, value);
  }
}

export function spanName({ name, fields, conventions }: SpanData): string {
  if (!conventions) return name;
  const [method, route] = [valueAt(fields, "method"), valueAt(fields, "route")];
  return `${METHODS.has(method) ? method : "HTTP"}${typeof route === "string" ? ` ${route}` : ""}`;
}

/** `error.type`, for a span that has failed. A client span also fails on a 4xx status. */
export function errorType({ fields, failed, conventions, serves }: SpanData): string | undefined {
  const status = conventions || serves ? valueAt(fields, "status") : undefined;
  const isRefused = typeof status === "number" && status >= (serves ? 500 : 400);
  if (!failed && !isRefused) return undefined;
  const error = valueAt(fields, "error");
  const name = isError(error) ? valueAt(error, "name") : undefined;
  return typeof name === "string" ? name : isRefused ? String(status) : "_OTHER";
}

export function writeSpanAttributes(line: Line, { fields, conventions, policy }: SpanData): void {
  if (!conventions || !policy) {
    writeAttributes(line, SPAN.attributes, fields);
    return;
  }
  const { keys } = fields.shape;
  const put = (key: string, value: Value): unknown =>
    keys.includes(key) || writeAttribute(line, SPAN.attributes, key, value);
  for (const [i, value] of fields.values.entries()) {
    const key = HTTP_KEYS.get(keys[i]);
    const isOddMethod = keys[i] === "method" && !METHODS.has(value);
    if (key === undefined) writeAttribute(line, SPAN.attributes, keys[i], value);
    else put(key, isOddMethod ? "_OTHER" : value);
    if (isOddMethod) put("http.request.method_original", value);
  }
  const more = new Snapshot(policy).fields(conventions);
  for (const [i, value] of more.values.entries()) put(more.shape.keys[i], value);
}
