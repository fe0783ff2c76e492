// OpenTelemetry's semantic conventions: what back ends expect an exception and an HTTP span to be called.
import { withCausesInStack } from "../formats/flat/errors.js";
import type { Entries, SpanData, Value } from "../interop.js";
import { entries, filterEntries, isEntries, isError, merge, NO_FIELDS, valueAt, withShape } from "../values/index.js";
import { Snapshot } from "../values/snapshot.js";

const EXCEPTION = Object.entries({
  "exception.type": "name",
  "exception.message": "message",
  "exception.stacktrace": "stack",
});
const METHODS = new Set<unknown>("GET HEAD POST PUT DELETE CONNECT OPTIONS TRACE PATCH QUERY".split(" "));
/** By the field of a span that `[http]` has made. */
const HTTP_KEYS = new Map([
  ["method", "http.request.method"],
  ["path", "url.path"],
  ["url", "url.full"],
  ["route", "http.route"],
  ["status", "http.response.status_code"],
]);
/** Those of an HTTP span's attributes that its duration's series has. */
const HTTP_LABELS =
  /^(?:http\.(?:request\.method|route|response\.status_code)|url\.scheme|network\.protocol\.version|server\.(?:address|port)|error\.type)$/;

/** The attributes of an exception. `thrown` need not be an error. */
export function exceptionOf(thrown: Value | undefined, withStack = true): Entries {
  if (thrown === undefined) return NO_FIELDS;
  const error = isEntries(thrown) ? withCausesInStack(thrown) : entries(["message"], [thrown]);
  const parts = EXCEPTION.filter(([, part]) => valueAt(error, part) !== undefined && (withStack || part !== "stack"));
  return entries(
    parts.map(([key]) => key),
    parts.map(([, part]) => valueAt(error, part) as Value),
  );
}

/** Fields, with their first error as an exception too. Its stack goes there alone, or without `withStack` nowhere. */
export function withException(fields: Entries, withStack = true): Entries {
  const at = fields.values.findLastIndex((it, i) => isError(it) && fields.shape.keys[i] === "error");
  const index = at >= 0 ? at : fields.values.findIndex(isError);
  if (index < 0) return fields;
  const error = fields.values[index] as Entries;
  return adding(
    withShape(fields.shape, fields.values.with(index, withoutStacks(error))),
    exceptionOf(error, withStack),
  );
}

function withoutStacks(error: Entries): Entries {
  const { shape, values } = filterEntries(error, (key) => key !== "stack");
  return withShape(
    shape,
    values.map((it, i) => (shape.keys[i] === "cause" && isError(it) ? withoutStacks(it) : it)),
  );
}

/** `merge`, in which the program's own fields win. */
export function adding(fields: Entries, more: Entries): Entries {
  return merge(
    fields,
    filterEntries(more, (key) => !fields.shape.keys.includes(key)),
  );
}

export function spanName({ name, fields, conventions }: SpanData): string {
  if (!conventions || name !== "request") return name;
  const [method, route] = [valueAt(fields, "method"), valueAt(fields, "route")];
  return `${METHODS.has(method) ? method : "HTTP"}${typeof route === "string" ? ` ${route}` : ""}`;
}

/**
 * `error.type`, for a span that has failed. A client span also fails on a 4xx status, and names a network's error by
 * its code.
 */
export function errorType({ fields, failed, conventions, serves }: SpanData): string | undefined {
  const status = conventions || serves ? valueAt(fields, "status") : undefined;
  const isRefused = typeof status === "number" && status >= (serves ? 500 : 400);
  if (!failed && !isRefused) return undefined;
  const error = valueAt(fields, "error");
  const names = isError(error) ? [conventions && !serves && valueAt(error, "code"), valueAt(error, "name")] : [];
  return names.find((it) => typeof it === "string") ?? (isRefused ? String(status) : "_OTHER");
}

/** A span's fields, under the conventions' names if `[http]` has made it. */
export function attributesOf(span: SpanData): Entries {
  const { fields, policy } = span;
  if (!span.conventions || !policy) return fields;
  const method = valueAt(fields, "method");
  const renamed = filterEntries(fields, (key) => HTTP_KEYS.has(key));
  const known = entries(
    renamed.shape.keys.map((key) => HTTP_KEYS.get(key) as string),
    renamed.values.map((it, i) => (renamed.shape.keys[i] === "method" && !METHODS.has(it) ? "_OTHER" : it)),
  );
  const original =
    method === undefined || METHODS.has(method) ? NO_FIELDS : entries(["http.request.method_original"], [method]);
  const more = new Snapshot(policy).fields(() => span.conventions?.());
  return [known, original, more].reduce(
    adding,
    filterEntries(fields, (key) => !HTTP_KEYS.has(key)),
  );
}

/** The attributes of `http.server.request.duration` or `http.client.request.duration`. */
export function httpLabelsOf(span: SpanData): Entries {
  const type = errorType(span);
  const all = type === undefined ? attributesOf(span) : adding(attributesOf(span), entries(["error.type"], [type]));
  return filterEntries(all, (key) => HTTP_LABELS.test(key));
}
