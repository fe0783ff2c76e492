// Makes an event of a line's object. It does not work out which logger wrote the line: each part of an event has a list
// of the keys that loggers give it, and the keys that are left are the fields.

import { ERROR, INFO } from "../core/levels.js";
import type { Location } from "../interop.js";
import { entries, merge, NO_FIELDS } from "../values/index.js";
import { fatalName, levelOf } from "./levels.js";
import type { Logged } from "./logged.js";
import { spansOf } from "./spans.js";
import { entriesOf, isObject, type Json, parseTime, textOf } from "./values.js";

const GOOGLE = "logging.googleapis.com/";

/**
 * The keys for each part. Where a line has several, the first on it counts, since loggers write their own before the
 * fields.
 */
const KEYS = {
  time: ["timestamp", "time", "@timestamp", "ts", "t", "@t", "asctime"],
  level: ["level", "severity", "log.level", "status", "levelname", "lvl", "@l", "error_severity"],
  target: ["target", "log.logger", "logger.name"],
  stack: ["stack_trace", "stacktrace", "stack"],
  file: ["filename", "log.origin.file.name"],
  line: ["line_number", "log.origin.file.line"],
  boilerplate: [
    "threadName",
    "threadId",
    "ecs.version",
    "process.pid",
    "host.hostname",
    "serviceContext",
    `${GOOGLE}insertId`,
    `${GOOGLE}trace_sampled`,
  ],
};
const ROLES = new Map(Object.entries(KEYS).flatMap(([role, keys]) => keys.map((key) => [key, role as Role] as const)));
/** In these two the order of the list counts, not that of the line, because we write our ids after the fields. */
const TRACE_KEYS = [`${GOOGLE}trace`, "trace.id", "trace_id"];
const SPAN_ID_KEYS = [`${GOOGLE}spanId`, "span.id", "span_id"];
const PARENT_ID_KEYS = ["parent_span_id"];
/** A line whose fields are under `fields` has no other keys than these. A flat line may have a field of that name. */
const NESTED_KEYS = new Set(
  "timestamp level target filename line_number span spans threadName threadId trace_id span_id parent_span_id fields name module_path file line".split(
    " ",
  ),
);
const SOURCE_FILE = /\.(?:[cm]?[jt]sx?|rs|go|py)$/;

/** By the first letter of MongoDB's `s`. */
const MONGO_LEVELS: Json = { F: "fatal", E: "error", W: "warn", I: "info", D: "debug" };

type Role = keyof typeof KEYS;

/** The keys of a line, of which each part of the event takes its own. */
class Members {
  readonly line: Json;
  readonly left: string[];
  /** The line's keys that are in `KEYS`. Most lines have two or three. */
  private readonly known: { key: string; role: Role }[] = [];

  constructor(line: Json) {
    this.line = line;
    this.left = Object.keys(line);
    for (const key of this.left) {
      const role = ROLES.get(key);
      if (role !== undefined) this.known.push({ key, role });
    }
  }

  /** The first key for this part whose value `fits`. */
  find(role: Role, fits: (json: unknown, key: string) => unknown): string | undefined {
    for (const it of this.known) if (it.role === role && fits(this.line[it.key], it.key)) return it.key;
    return undefined;
  }

  all(role: Role): string[] {
    return this.known.filter((it) => it.role === role).map((it) => it.key);
  }

  take(key: string | undefined): unknown {
    const at = key === undefined ? -1 : this.left.indexOf(key);
    if (at < 0) return undefined;
    for (let i = at + 1; i < this.left.length; i++) this.left[i - 1] = this.left[i];
    this.left.pop();
    return this.line[key as string];
  }

  textKey(keys: readonly string[]): string | undefined {
    for (const key of keys) if (this.left.includes(key) && isText(this.line[key])) return key;
    return undefined;
  }

  takeText(keys: readonly string[]): string | undefined {
    return textOf(this.take(this.textKey(keys)));
  }
}

function isText(json: unknown): json is string {
  return typeof json === "string";
}

/** It may change `line`. Gives nothing for an object that is more likely data than an event. */
export function eventOf(line: Json): Logged | undefined {
  if (isObject(line.log) && "level" in line.log && "@timestamp" in line) liftMembers(line, "log", line.log);
  if (isObject(line.t) && isText(line.s) && "$date" in line.t) fromMongo(line, line.t, line.s);
  const isNested = isObject(line.fields) && Object.keys(line).every((key) => NESTED_KEYS.has(key));
  let members = new Members(line);
  if (!isNested && gatherError(members)) members = new Members(line);
  // winston sorts its keys, so a field `time` comes first.
  const stamp = isText(line.level) && (isNested || isText(line.message)) ? parseTime(line.timestamp) : undefined;
  const timeKey = stamp !== undefined ? "timestamp" : members.find("time", (json) => parseTime(json) !== undefined);
  const hasMessage = isText(line.message ?? line.msg ?? line["@m"] ?? line["@mt"]);
  const levelKey = members.find("level", (json, key) => {
    if (key === "level") return levelOf(json) && (hasMessage || timeKey || isNested || Number.isNaN(Number(json)));
    return isText(json) && levelOf(json) && (timeKey || (hasMessage && key !== "status"));
  });
  if (levelKey === undefined && !isNested && !(hasMessage && timeKey)) return undefined;
  const written = members.take(timeKey);
  const time = stamp ?? parseTime(written) ?? Number.NaN;
  const levelWord = members.take(levelKey);
  const level = levelOf(levelWord) ?? INFO;
  const isNumbered = typeof line.level === "number";
  if (isNumbered && levelKey === "severity") members.take("level");
  const isPino = levelKey === "level" && (isNumbered || timeKey === "time" || timeKey === "ts");
  if (isPino && line.v === 0) members.take("v");
  const own = isNested ? new Members(line.fields as Json) : members;
  const message = own.takeText(isNested ? ["message"] : isPino ? ["msg", "message"] : ["message", "msg", "@m", "@mt"]);
  const isNamed = (isPino && (isNumbered || "hostname" in line)) || levelKey === "levelname";
  const loggerKey = isNamed ? members.textKey(["name"]) : isPino ? members.textKey(["logger"]) : undefined;
  const target = textOf(members.take(loggerKey ?? members.find("target", isText))) ?? "";
  const location = takeLocation(members, isNested);
  const listsSpans = Array.isArray(line.spans) && line.spans.every(isObject);
  const hasSpans = !isPino && (listsSpans || (isObject(line.span) && (isNested || "name" in line.span)));
  if (hasSpans) for (const key of ["span", "spans"]) members.take(key);
  const spanIdKey = members.textKey(SPAN_ID_KEYS);
  const spanName = hasSpans || !spanIdKey ? undefined : members.takeText(["span", "span.name"]);
  // Without a span to show for them, the ids stay among the fields.
  const idOf = (key?: string): string | undefined =>
    key && textOf(hasSpans || spanName !== undefined ? members.take(key) : line[key]);
  const traceId = (idOf(members.textKey(TRACE_KEYS)) ?? textOf(line.traceId))?.replace(/^projects\/.*\//, "");
  const spanId = idOf(spanIdKey);
  const parentId = idOf(members.textKey(PARENT_ID_KEYS));
  const usual = isNested ? [] : members.all("boilerplate");
  if (isNamed && "pid" in line && "hostname" in line) usual.push("pid", "hostname");
  for (const key of usual) members.take(key);
  const fatal = level === ERROR ? fatalName(levelWord) : undefined;
  const shown = entriesOf(own.line, own.left);
  const fields = fatal ? merge(entries(["severity"], [fatal]), shown) : shown;
  const boilerplate = usual.length > 0 ? entriesOf(line, usual) : NO_FIELDS;
  const logged: Logged = {
    time,
    level,
    hasLevel: levelKey !== undefined,
    target,
    message,
    fields,
    boilerplate,
    location,
    spans: [],
    phase: undefined,
    traceId,
    spanId,
    parentId,
  };
  if (hasSpans) return Object.assign(logged, spansOf(line, message, fields));
  return spanName === undefined ? logged : inFlatSpan(logged, spanName);
}

/** A flat line names its innermost span only, and has that span's fields among its own. */
function inFlatSpan(logged: Logged, name: string): Logged {
  const { message, fields, spanId: id } = logged;
  const at = message === "close" ? fields.shape.keys.indexOf("duration_ms") : -1;
  if (at < 0 || typeof fields.values[at] !== "number") {
    logged.spans = [{ name, id, fields: undefined }];
    return logged;
  }
  const isOther = (_: unknown, i: number): boolean => i !== at;
  const spans = [{ name, id, fields: entries(fields.shape.keys.filter(isOther), fields.values.filter(isOther)) }];
  return { ...logged, spans, phase: "close", fields: entries(["duration_ms"], [fields.values[at]]) };
}

function takeLocation(members: Members, isNested: boolean): Location | undefined {
  const { line } = members;
  // zap writes `caller` as `file:line`.
  const caller = typeof line.caller === "string" && "ts" in line ? /^(.+):(\d+)$/.exec(line.caller) : null;
  if (caller && members.take("caller")) return { file: caller[1], line: Number(caller[2]) };
  const google = line[`${GOOGLE}sourceLocation`];
  if (isObject(google) && members.take(`${GOOGLE}sourceLocation`))
    return { file: textOf(google.file) ?? "", line: Number(google.line) || 0 };
  // On a flat line these keys may be ordinary fields, such as the name of an upload.
  const fileKey = members.find("file", (json) => isText(json) && (isNested || SOURCE_FILE.test(json)));
  const file = textOf(members.take(fileKey)) ?? (isNested ? textOf(line.file) : undefined);
  const lineKey = members.find("line", (json) => typeof json === "number" && (isNested || file !== undefined));
  const number = members.take(lineKey) ?? (isNested ? line.line : undefined);
  return file === undefined && typeof number !== "number" ? undefined : { file: file ?? "", line: Number(number) || 0 };
}

/** Gives the parts of MongoDB's line the usual names. */
function fromMongo(line: Json, time: Json, severity: string): void {
  Object.assign(line, { t: time.$date, level: MONGO_LEVELS[severity[0]], target: line.c });
  delete line.s;
  delete line.c;
}

function liftMembers(line: Json, key: string, object: Json): void {
  delete line[key];
  for (const [inner, value] of Object.entries(object)) line[`${key}.${inner}`] = value;
}

/** Makes one object of an error that is spread over keys, as logfmt, winston and zap have it. Gives whether it did. */
function gatherError(members: Members): boolean {
  const { line } = members;
  if (members.textKey(["error.message"]) && line.error === undefined) {
    const keys = members.left.filter((key) => key.startsWith("error."));
    line.error = Object.fromEntries(keys.map((key) => [key.slice(6), line[key]]));
    for (const key of keys) delete line[key];
    return true;
  }
  const key = members.find("stack", (json) => isText(json) && /\n(?: +at |\t)/.test(json));
  if (key === undefined) return false;
  const stack = line[key] as string;
  const { error, err } = line;
  if (error === undefined ? err === undefined : isText(error)) {
    const [, name = "Error", message = ""] = /^(\w+): (.*)/.exec(stack) ?? [];
    line.error = { name, message: error ?? message, stack };
  } else if (![error, err].some((it) => isObject(it) && it.stack === stack)) {
    return false;
  }
  return delete line[key];
}
