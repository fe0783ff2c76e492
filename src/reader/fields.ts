// Reads a line's value by the name that a user would give it, wherever its format has put it.

import { LAYOUTS, type Layout } from "../formats/flat/layouts.js";
import type { Entries, Value } from "../interop.js";
import { isError, lookUp, valueAt } from "../values/index.js";
import type { Replayed } from "./span-tracker.js";

export type Reader = (line: Replayed) => Value | undefined;

const PARTS = new Map<string, Reader>([
  ["message", ({ event }) => event.message],
  ["target", ({ event }) => event.target],
  ["span", ({ event }) => event.span?.name],
  ["trace_id", ({ logged }) => logged.traceId],
  ["span_id", ({ logged }) => logged.spanId],
  ["duration_ms", ({ event, phase }) => (phase === "close" ? event.span?.duration : undefined)],
]);

/** It looks among the event's fields, those of its spans from the innermost, and the other parts of the line. */
export function readerOf(key: string): Reader {
  const elsewhere = movedFields(key);
  const part = PARTS.get(key);
  return (line) => {
    const { spans, event, logged } = line;
    let value = lookUp(event.fields, key);
    for (let i = 0; i < elsewhere.length && value === undefined; i++) value = elsewhere[i](event.fields);
    for (let i = spans.length - 1; i >= 0 && value === undefined; i--) value = lookUp(spans[i].fields, key);
    return value !== undefined ? value : part ? part(line) : lookUp(logged.boilerplate, key);
  };
}

/** Back ends' formatters move an access line's fields and change their units. This gives a reader for each of them. */
function movedFields(name: string): ((fields: Entries) => Value | undefined)[] {
  return Object.values<Layout>(LAYOUTS).flatMap(({ access }) => {
    const [, , key, convert] = access?.fields.find(([field]) => field === name) ?? [];
    if (key === undefined) return [];
    const path = access?.under ? `${access.under}.${key}` : key;
    const amount = (it: Value): number => Number.parseFloat(String(it));
    return (fields: Entries) => {
      const value = lookUp(fields, path);
      return convert && value !== undefined ? amount(value) / amount(convert(1)) : value;
    };
  });
}

/** What an access line says of its request. */
export interface Request {
  method: string;
  path: string;
  route: string | undefined;
  status: number | undefined;
  duration: number;
}

const [method, path, route, status, duration] = ["method", "path", "route", "status", "duration_ms"].map(readerOf);

export function requestOf(line: Replayed): Request | undefined {
  const took = line.event.message === "request completed" ? duration(line) : undefined;
  if (typeof took !== "number") return undefined;
  const text = (read: Reader): string | undefined => read(line)?.toString();
  return {
    method: text(method) ?? "",
    path: text(path) ?? "",
    route: text(route),
    status: Number(status(line)) || undefined,
    duration: took,
  };
}

/** The error that an event has, or that a closing span has failed with. It need not be an Error. */
export function errorIn({ event, phase }: Replayed): Value | undefined {
  const fields = (phase === "close" && event.span?.fields) || event.fields;
  return valueAt(fields, "error") || valueAt(fields, "err") || fields.values.find(isError);
}
