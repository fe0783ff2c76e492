// From the object of a line to its event. No logger is recognised as such: each part of an event has a list of the
// keys that loggers give it, and the keys that are left are the fields.

import { ERROR, INFO } from "../core/levels.js";
import type { Location } from "../interop.js";
import { entries, merge, NO_FIELDS } from "../values/index.js";
import { fatalName, levelOf } from "./levels.js";
import type { Logged } from "./logged.js";
import { spansOf } from "./spans.js";
import { entriesOf, isObject, type Json, textOf, timeOf } from "./values.js";

const GOOGLE = "logging.googleapis.com/";
/** Of these two sets, the first on the line counts, since loggers write their own keys before the fields. */
const LEVEL_KEYS = new Set(["level", "severity", "log.level", "status", "levelname", "lvl"]);
const TIME_KEYS = new Set(["timestamp", "time", "@timestamp", "ts", "asctime"]);
const TARGET_KEYS = ["target", "log.logger", "logger.name"];
const TRACE_KEYS = ["trace_id", "trace.id", `${GOOGLE}trace`, "traceId"];
const SPAN_ID_KEYS = ["span_id", "span.id", `${GOOGLE}spanId`, "spanId"];
const STACK_KEYS = ["stack_trace", "stacktrace", "stack"];
const BOILERPLATE = new Set([
  "threadName",
  "threadId",
  "ecs.version",
  "process.pid",
  "host.hostname",
  "serviceContext",
  `${GOOGLE}insertId`,
  `${GOOGLE}trace_sampled`,
]);
const PINO_BOILERPLATE = new Set([...BOILERPLATE, "pid", "hostname"]);
/** All that a line has if its fields are under `fields`. A flattened event may have a field of that name. */
const NESTED_KEYS = new Set(
  "timestamp level target filename line_number span spans threadName threadId trace_id span_id fields name module_path file line".split(
    " ",
  ),
);

/** The keys of a line, of which each part of the event takes its own. */
class Members {
  readonly line: Json;
  left: string[];

  constructor(line: Json) {
    this.line = line;
    this.left = Object.keys(line);
  }

  take(key: string | undefined): unknown {
    const at = key === undefined ? -1 : this.left.indexOf(key);
    return at < 0 ? undefined : this.line[this.left.splice(at, 1)[0]];
  }

  takeText(keys: readonly string[]): string | undefined {
    return textOf(this.take(keys.find((key) => typeof this.line[key] === "string")));
  }

  /** The first of `keys` on the line that `read` makes sense of. */
  first(keys: ReadonlySet<string>, read: (json: unknown, key: string) => number | undefined): [string?, number?] {
    for (const key of this.left) {
      const value = keys.has(key) ? read(this.line[key], key) : undefined;
      if (value !== undefined) return [key, value];
    }
    return [];
  }
}

/** It may change `line`. Gives nothing for an object that has neither a level, nor a message and a time. */
export function eventOf(line: Json): Logged | undefined {
  if (isObject(line.log) && "level" in line.log && "@timestamp" in line) liftMembers(line, "log", line.log);
  const isNested = isObject(line.fields) && Object.keys(line).every((key) => NESTED_KEYS.has(key));
  if (!isNested) gatherError(line);
  const members = new Members(line);
  const [timeKey, time] = members.first(TIME_KEYS, timeOf);
  const hasMessage = typeof (line.message ?? line.msg) === "string";
  const [levelKey, level] = members.first(LEVEL_KEYS, (json, key) =>
    key === "level" || (typeof json === "string" && (key !== "status" || timeKey === "timestamp" || hasMessage))
      ? levelOf(json)
      : undefined,
  );
  const isNumbered = typeof line.level === "number";
  // `{"level": 12}` alone is more likely data.
  const isEvent =
    level === undefined ? isNested || (hasMessage && time !== undefined) : !isNumbered || hasMessage || timeKey;
  if (!isEvent) return undefined;
  members.take(timeKey);
  const levelWord = members.take(levelKey);
  const fatal = level === ERROR ? fatalName(levelWord) : undefined;
  if (isNumbered && levelKey === "severity") members.take("level");
  const isPino = levelKey === "level" && (isNumbered || timeKey === "time" || timeKey === "ts");
  if (isPino && line.v === 0) members.take("v");
  const own = isNested ? new Members(line.fields as Json) : members;
  const message = own.takeText(isNested ? ["message"] : isPino ? ["msg", "message"] : ["message", "msg"]);
  const target = members.takeText(
    isPino ? [...(isNumbered || "hostname" in line ? ["name"] : ["logger"]), ...TARGET_KEYS] : TARGET_KEYS,
  );
  const location = takeLocation(members, isNested);
  const hasSpans = Array.isArray(line.spans) || (isObject(line.span) && (isNested || "name" in line.span));
  const spanName =
    hasSpans || !SPAN_ID_KEYS.some((key) => key in line) ? undefined : members.takeText(["span", "span.name"]);
  if (hasSpans) for (const key of ["span", "spans"]) members.take(key);
  // Without a span to show for them, the ids stay among the fields.
  const ids = hasSpans || spanName !== undefined || "target" in line ? members : new Members(line);
  const traceId = ids.takeText(TRACE_KEYS)?.replace(/^projects\/.*\//, "");
  const spanId = ids.takeText(SPAN_ID_KEYS);
  const usual = isNested
    ? undefined
    : "pid" in line && "hostname" in line && !("target" in line)
      ? PINO_BOILERPLATE
      : BOILERPLATE;
  const boilerplate = usual ? own.left.filter((key) => usual.has(key)) : [];
  const shown = entriesOf(own.line, boilerplate.length > 0 ? own.left.filter((key) => !usual?.has(key)) : own.left);
  const fields = fatal ? merge(entries(["severity"], [fatal]), shown) : shown;
  const logged: Logged = {
    time: time ?? Number.NaN,
    level: level ?? INFO,
    target: target ?? "",
    message,
    fields,
    boilerplate: boilerplate.length > 0 ? entriesOf(line, boilerplate) : NO_FIELDS,
    location,
    spans: [],
    phase: undefined,
    traceId,
    spanId,
  };
  if (hasSpans) return Object.assign(logged, spansOf(line, message, fields));
  return spanName === undefined ? logged : inFlatSpan(logged, spanName);
}

/** A flat line names its innermost span only, and has that span's fields among its own. */
function inFlatSpan(logged: Logged, name: string): Logged {
  const { message, fields, spanId: id } = logged;
  const at = fields.shape.keys.indexOf("duration_ms");
  const isClose = message === "close" && typeof fields.values[at] === "number";
  if (!isClose) return { ...logged, spans: [{ name, id, fields: undefined }] };
  const isOther = (_: unknown, i: number): boolean => i !== at;
  const spans = [{ name, id, fields: entries(fields.shape.keys.filter(isOther), fields.values.filter(isOther)) }];
  return { ...logged, spans, phase: "close", fields: entries(["duration_ms"], [fields.values[at]]) };
}

function takeLocation(members: Members, isNested: boolean): Location | undefined {
  const { line } = members;
  // zap's.
  const caller = typeof line.caller === "string" && "ts" in line ? /^(.+):(\d+)$/.exec(line.caller) : null;
  if (caller && members.take("caller")) return { file: caller[1], line: Number(caller[2]) };
  // Elsewhere, these are likely to be fields.
  if (!isNested && !TARGET_KEYS.some((key) => key in line) && !("line_number" in line)) return undefined;
  const file = members.takeText(["filename", "log.origin.file.name", ...(isNested ? ["file"] : [])]);
  const keys = ["line_number", "log.origin.file.line", ...(isNested ? ["line"] : [])];
  const number = members.take(keys.find((key) => typeof line[key] === "number")) as number | undefined;
  return file === undefined && number === undefined ? undefined : { file: file ?? "", line: number ?? 0 };
}

function liftMembers(line: Json, key: string, object: Json): void {
  delete line[key];
  for (const [inner, value] of Object.entries(object)) line[`${key}.${inner}`] = value;
}

/** Makes one object of an error that is spread over top-level keys, as logfmt, winston and zap have it. */
function gatherError(line: Json): void {
  if (typeof line["error.message"] === "string" && line.error === undefined) {
    const keys = Object.keys(line).filter((key) => key.startsWith("error."));
    line.error = Object.fromEntries(keys.map((key) => [key.slice(6), line[key]]));
    for (const key of keys) delete line[key];
  }
  const key = STACK_KEYS.find((it) => typeof line[it] === "string" && line[it].includes("\n"));
  if (key === undefined) return;
  const stack = line[key] as string;
  const { error, err } = line;
  if (error === undefined ? err === undefined : typeof error === "string") {
    const [, name = "Error", message = ""] = /^(\w+): (.*)/.exec(stack) ?? [];
    line.error = { name, message: error ?? message, stack };
  } else if (![error, err].some((it) => isObject(it) && it.stack === stack)) {
    return;
  }
  delete line[key];
}
