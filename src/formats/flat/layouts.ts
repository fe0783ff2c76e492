// What each back end calls the parts of a line. docs/back-ends.md has the same as a table.

import * as platform from "#platform";
import { onDemand } from "../../core/on-demand.js";
import type { Value } from "../../interop.js";
import type { Mapping } from "./ecs.js";

/** The parts of a line that are not fields. */
export type Part =
  | "time"
  | "level"
  | "message"
  | "target"
  | "span"
  | "error"
  | "stack"
  | "traceId"
  | "spanId"
  | "parentId"
  | "sampled"
  | "file"
  | "line"
  | "location"
  | "threadName"
  | "threadId";

/** A field of the access line: its type, the key that it gets, and for a duration its form there. */
type AccessField = [field: string, type: "string" | "number", key: string, convert?: (ms: number) => Value];

export interface Layout {
  /**
   * A part without a key is left out. `stack` is the error's, repeated at the top level. `location` holds two parts.
   */
  keys: Partial<Record<Part, string>>;
  /** From error to trace. */
  levels: readonly (string | number)[];
  /** What an error's `name` and `stack` are called. */
  errorKeys?: { name?: string; stack?: string };
  /** The back end shows only the stack of an error, so that must have the causes too. */
  showsCauses?: boolean;
  /** All its values are text, so no field can change its type. */
  isUntyped?: boolean;
  /** The most bytes that the back end takes in a line. */
  longestLine?: number;
  /** The web build goes without, for its size. */
  mapping?(): Mapping | undefined;
  /** The time comes after the level, and by default is in milliseconds since the epoch. */
  epoch?: boolean;
  /** No one back end reads it, so `time_format` may change its times. */
  takesAnyTime?: boolean;
  /** A line without a message gets an empty one. */
  needsMessage?: boolean;
  constants?(appName: string): Record<string, string | number>;
  tracePrefix?(): string;
  /** Keys that the back end gives a meaning, so that no logged field may have them. */
  reserved?: readonly string[];
  /** The back end reads `a.b` as `b` inside `a`. */
  nestsAtDots?: boolean;
  /** With `under`, its keys go in an object of that name. */
  access?: { under?: string; fields: readonly AccessField[] };
}

const PLACE = { file: "filename", line: "line_number" };
const KEYS = {
  time: "timestamp",
  level: "level",
  message: "message",
  target: "target",
  span: "span",
  error: "error",
  traceId: "trace_id",
  spanId: "span_id",
  parentId: "parent_span_id",
  threadName: "thread_name",
  threadId: "thread_id",
};
const WORDS = ["error", "warn", "info", "debug", "trace"];
const GOOGLE = "logging.googleapis.com/";

const nanoseconds = (ms: number): number => Math.round(ms * 1e6);

const FLAT = { keys: { ...KEYS, ...PLACE }, takesAnyTime: true, levels: ["ERROR", "WARN", "INFO", "DEBUG", "TRACE"] };

export const LAYOUTS = {
  flat: FLAT,
  syslog: FLAT,
  pino: {
    keys: { ...KEYS, ...PLACE, time: "time", message: "msg", target: "name", error: "err" },
    levels: [50, 40, 30, 20, 10],
    errorKeys: { name: "type" },
    epoch: true,
    takesAnyTime: true,
    constants: () => ({ pid: platform.pid(), hostname: platform.hostname() }),
  },
  gcp: {
    keys: {
      ...KEYS,
      time: "time",
      level: "severity",
      stack: "stack_trace",
      traceId: `${GOOGLE}trace`,
      spanId: `${GOOGLE}spanId`,
      sampled: `${GOOGLE}trace_sampled`,
      location: `${GOOGLE}sourceLocation`,
    },
    showsCauses: true,
    // Google's limit of 256 KB is on the entry that it makes of the line, which also has the labels of the resource.
    longestLine: 240_000,
    levels: ["ERROR", "WARNING", "INFO", "DEBUG", "DEBUG"],
    tracePrefix(): string {
      const project = platform.env("GOOGLE_CLOUD_PROJECT");
      return project ? `projects/${project}/traces/` : "";
    },
    reserved: ["timestamp"],
    access: {
      under: "httpRequest",
      fields: [
        ["method", "string", "requestMethod"],
        ["path", "string", "requestUrl"],
        ["status", "number", "status"],
        ["user_agent", "string", "userAgent"],
        ["remote_address", "string", "remoteIp"],
        ["duration_ms", "number", "latency", (ms) => `${Number((ms / 1000).toFixed(6))}s`],
      ],
    },
  },
  ecs: {
    keys: {
      ...KEYS,
      time: "@timestamp",
      level: "log.level",
      target: "log.logger",
      span: "span.name",
      traceId: "trace.id",
      spanId: "span.id",
      file: "log.origin.file.name",
      line: "log.origin.file.line",
      threadName: "process.thread.name",
      threadId: "process.thread.id",
    },
    levels: WORDS,
    errorKeys: { name: "type", stack: "stack_trace" },
    showsCauses: true,
    mapping: () => onDemand(() => require("#node/formats/flat/ecs.js") as { ecsMapping?: Mapping }).ecsMapping,
    needsMessage: true,
    constants: () => ({ "ecs.version": "8.11.0" }),
    nestsAtDots: true,
    access: {
      fields: [
        ["method", "string", "http.request.method"],
        ["path", "string", "url.path"],
        ["status", "number", "http.response.status_code"],
        ["user_agent", "string", "user_agent.original"],
        ["remote_address", "string", "client.address"],
        ["duration_ms", "number", "event.duration", nanoseconds],
      ],
    },
  },
  datadog: {
    keys: { ...KEYS, ...PLACE, level: "status", target: "logger.name", threadName: "logger.thread_name" },
    levels: WORDS,
    errorKeys: { name: "kind" },
    showsCauses: true,
    constants: (appName) => ({ service: platform.env("DD_SERVICE") || appName }),
    reserved: ["hostname", "host", "@timestamp"],
    nestsAtDots: true,
    access: {
      fields: [
        ["method", "string", "http.method"],
        ["path", "string", "http.url"],
        ["status", "number", "http.status_code"],
        ["user_agent", "string", "http.useragent"],
        ["remote_address", "string", "network.client.ip"],
        ["duration_ms", "number", "duration", nanoseconds],
      ],
    },
  },
  logfmt: { keys: { ...KEYS, ...PLACE }, levels: WORDS, isUntyped: true, takesAnyTime: true },
} satisfies Record<string, Layout>;

export type LayoutName = keyof typeof LAYOUTS;

export function isLayoutName(formatter: string): formatter is LayoutName {
  return Object.hasOwn(LAYOUTS, formatter);
}
