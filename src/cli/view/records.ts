// From a line of either JSON shape, ours or the Rust crates', to what it says.
import { INFO, parseLevel } from "../../core/levels.js";
import type { Entries, Location, SpanPhase, Value } from "../../interop.js";
import { entries, NO_FIELDS } from "../../values/index.js";

type Json = Record<string, unknown>;

export interface LoggedSpan {
  name: string;
  fields: Entries;
  /** Only the `json` layer gives all of these. */
  id?: string;
  level?: number;
  target?: string;
  startTime?: number;
}

export interface Logged {
  /** `NaN` if the line has none. */
  time: number;
  level: number;
  target: string;
  message: string | undefined;
  fields: Entries;
  location: Location | undefined;
  /** Outermost first. With a `phase`, the line tells of the last. */
  spans: LoggedSpan[];
  phase: SpanPhase | undefined;
  traceId: string | undefined;
  spanId: string | undefined;
}

/** A line, or the several lines of an indented record. One that is not an event is a stray. */
export interface Item {
  text: string;
  logged: Logged | undefined;
}

/** The keys of a line that are not a flattened event's fields. */
const LINE_KEYS = new Set([
  "timestamp",
  "level",
  "target",
  "filename",
  "line_number",
  "span",
  "spans",
  "threadName",
  "threadId",
  "trace_id",
  "span_id",
]);
const RECORD_KEYS = new Set(["fields", "name", "module_path", "file", "line"]);
/** A private-use character that marks an integer too long for a double, such as a Rust program's ids. */
const LONG = "\ue000";
const DEEPEST = 200;

export function readItem(text: string): Item {
  const json = text.trim().replace(/,$/, "");
  try {
    return { text, logged: json.startsWith("{") ? interpret(JSON.parse(keepDigits(json))) : undefined };
  } catch {
    return { text, logged: undefined };
  }
}

function keepDigits(json: string): string {
  if (!/[:,[\s]-?\d{16}/.test(json)) return json;
  let inString = false;
  return json.replace(/\\.|"|-?[\d.]+(?:[eE][+-]?\d+)?/g, (token) => {
    if (token === '"') inString = !inString;
    return !inString && /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${LONG}${token}"` : token;
  });
}

function interpret(line: Json): Logged | undefined {
  const level = levelOf(line.level);
  // A flattened event may have a field called `fields`, among others.
  const nested = isObject(line.fields) && Object.keys(line).every((key) => LINE_KEYS.has(key) || RECORD_KEYS.has(key));
  if (level === undefined && !(line.level === undefined && nested)) return undefined;
  const own = nested ? (line.fields as Json) : line;
  const message = textOf(own.message);
  const fields = entriesOf(
    own,
    (key) => (key !== "message" || message === undefined) && (nested || !LINE_KEYS.has(key)),
  );
  const file = textOf(line.filename ?? (nested ? line.file : undefined));
  const lineNumber = line.line_number ?? (nested ? line.line : undefined);
  const location =
    file === undefined && typeof lineNumber !== "number"
      ? undefined
      : { file: file ?? "", line: Number(lineNumber) || 0 };
  return {
    time: timeOf(line.timestamp) ?? Number.NaN,
    level: level ?? INFO,
    target: textOf(line.target) ?? "",
    message,
    fields,
    location,
    ...spansOf(line, message, fields),
    traceId: textOf(line.trace_id),
    spanId: textOf(line.span_id),
  };
}

function spansOf(line: Json, message: string | undefined, fields: Entries): Pick<Logged, "spans" | "phase"> {
  const listed = Array.isArray(line.spans) ? line.spans.filter(isObject) : undefined;
  const current = isObject(line.span) ? line.span : undefined;
  // The `json` layer's `span` has ids and no name.
  if (typeof current?.name !== "string") {
    const isRecord = (span: Json): boolean => isObject(span.fields) || "uuid" in span;
    return {
      spans: listed?.map((span) => (isRecord(span) ? recordSpan(span) : flatSpan(span))) ?? [],
      phase: undefined,
    };
  }
  const { keys } = fields.shape;
  const isClose = message === "close" && keys.includes("time.busy");
  const isStep = keys.length === 0 && (message === "new" || message === "enter" || message === "exit");
  const isListed =
    listed !== undefined &&
    listed.length > 0 &&
    (!(isClose || isStep) || JSON.stringify(listed.at(-1)) === JSON.stringify(current));
  // A span's own line leaves it out of the list, except on entering. Otherwise the program has logged that word.
  const phase = isClose || (isStep && (message === "enter" || !isListed)) ? (message as SpanPhase) : undefined;
  return { spans: [...(listed ?? []), ...(isListed && !isClose ? [] : [current])].map(flatSpan), phase };
}

function flatSpan(span: Json): LoggedSpan {
  return { name: textOf(span.name) ?? "span", fields: entriesOf(span, (key) => key !== "name") };
}

function recordSpan(span: Json): LoggedSpan {
  return {
    name: textOf(span.name) ?? "span",
    fields: isObject(span.fields) ? entriesOf(span.fields, () => true) : NO_FIELDS,
    id: textOf(span.uuid),
    level: levelOf(span.level),
    target: textOf(span.target),
    startTime: timeOf(span.timestamp),
  };
}

function entriesOf(object: Json, keep: (key: string) => boolean, depth = 0): Entries {
  const keys = Object.keys(object).filter(keep);
  const isError = depth > 0 && ["name", "message", "stack"].every((key) => typeof object[key] === "string");
  return {
    ...entries(
      keys,
      keys.map((key) => toValue(object[key], depth + 1)),
    ),
    isError,
  };
}

function toValue(json: unknown, depth: number): Value {
  if (depth > DEEPEST) return "[too deep]";
  if (typeof json === "string" && json[0] === LONG && /^.-?\d{16,}$/.test(json)) return BigInt(json.slice(1));
  if (Array.isArray(json)) return json.map((item) => toValue(item, depth + 1));
  return isObject(json) ? entriesOf(json, () => true, depth) : (json as Value);
}

function isObject(json: unknown): json is Json {
  return typeof json === "object" && json !== null && !Array.isArray(json);
}

function textOf(json: unknown): string | undefined {
  return typeof json === "string" ? json : undefined;
}

function levelOf(json: unknown): number | undefined {
  return (typeof json === "string" && parseLevel(json)) || undefined;
}

function timeOf(json: unknown): number | undefined {
  const time = typeof json === "string" && /^\d{4}-/.test(json) ? Date.parse(json) : Number.NaN;
  return Number.isNaN(time) ? undefined : time;
}
