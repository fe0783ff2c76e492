// Every key of tracing.toml. Each table's type is made on first use, so that a program pays only for those it has.

import * as z from "zod/mini";
import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { reason } from "../../core/report.js";
import { CALL_SITE } from "../../filters/call-sites.js";
import { parseDirectives } from "../../filters/directive.js";
import { FORMATTERS } from "../../layers/formats/index.js";
import { DEFAULT_REDACTION } from "../../values/rules.js";
import { isEndpoint } from "../otlp.js";
import {
  choice,
  count,
  duration,
  flag,
  fraction,
  headerTable,
  list,
  optional,
  preset,
  required,
  type Setting,
  show,
  size,
  text,
  textOrInteger,
} from "./settings.js";
import { toInterval, toMode, toRegExp } from "./units.js";

/** Other spellings of keys, by type of layer. The checked configuration has only the main one. */
export const ALIASES: Record<string, Record<string, string>> = {
  fmt: {
    line_number: "line",
    span_list: "json_span_list",
    current_span: "json_current_span",
    flatten_event: "json_flatten_event",
  },
  json: { pretty_json: "pretty" },
};

/** The `writer` of a layer that a sifting layer writes through. */
export const SIFTED = "${sl:sifted}";
export const META_KEYS = ["level", "name", "target", "module_path", "file", "line"];

const on = (description: string) => preset(flag(), true, description);
const off = (description: string) => preset(flag(), false, description);
const alias = (key: string) => optional(flag(), `Another name for ${key}.`);
const kind = <const T extends string>(name: T, description: string) => required(z.literal(name), description);
const timezone = (description: string) => preset(choice(["utc", "local"]), "utc", description);

function throwsWith(fn: (value: string) => unknown): (value: string) => string | undefined {
  return (value) => {
    try {
      fn(value);
      return undefined;
    } catch (error) {
      return reason(error);
    }
  };
}

function table<Shape extends z.core.$ZodLooseShape>(shape: () => Shape): () => z.ZodMiniObject<Shape, z.core.$strict> {
  let made: z.ZodMiniObject<Shape, z.core.$strict> | undefined;
  return () => {
    made ??= z.strictObject(shape());
    return made;
  };
}

export const filterTable = table(() => ({
  level: optional(
    choice(LEVEL_NAMES, (value) => {
      const isScalar = typeof value === "number" || typeof value === "string";
      return value === "" ? "trace" : isScalar ? LEVEL_NAMES[parseLevel(String(value)) ?? -1] : undefined;
    }),
    "The most verbose level that passes where no directive applies.",
    "trace",
  ),
  directives: preset(
    list(text(throwsWith(parseDirectives))),
    [],
    "Exceptions to the level, each written target[span{field=value}]=level.",
  ),
  env: optional(text(), "A variable whose directives are applied after these. Default: TRACING_LOG, for root only."),
  lines: preset(
    list(
      text((site) =>
        CALL_SITE.test(site.trim())
          ? undefined
          : `${show(site)} is not a call site. Write "app::db:42" or "src/db.ts:42".`,
      ),
    ),
    [],
    'Call sites that pass at any level, such as "app::db:42" or "src/db.ts:42".',
  ),
  rate_limit: optional(count(), "The most events that pass in a second, for each level. Default: no limit."),
}));

const filter = () => optional(text(), "The name of a filter that events must pass, after root. Default: none.");
const writer = () => required(text(), "The name of the writer that gets this layer's lines.");

export const layerTables = {
  fmt: table(() => ({
    type: kind("fmt", "Formats each event as text or JSON."),
    writer: writer(),
    filter: filter(),
    formatter: preset(choice(FORMATTERS), "full", "The shape of a line."),
    span_events: preset(
      choice(["none", "new", "enter", "exit", "close", "active", "full"]),
      "none",
      "The steps of a span that get a line. active is enter and exit; full is all four.",
    ),
    ansi: optional(flag(), "Colour. Default: on a terminal, minding NO_COLOR and FORCE_COLOR."),
    time: on("Print the timestamp."),
    level: on("Print the level."),
    target: on("Print the target."),
    file: optional(flag(), "Print the caller's file. The pretty formatter does by default.", false),
    line: optional(flag(), "Print the caller's line. The pretty formatter does by default.", false),
    thread_ids: off("Print the thread's id."),
    thread_names: off("Print the thread's name."),
    trace_ids: off("Add trace_id and span_id inside spans."),
    json_span_list: on("JSON formatter: list the enclosing spans under spans."),
    json_current_span: on("JSON formatter: put the innermost span under span."),
    json_flatten_event: off("JSON formatter: put the event's fields at the top level."),
    timezone: timezone("The time zone of timestamps."),
    line_number: alias("line"),
    span_list: alias("json_span_list"),
    current_span: alias("json_current_span"),
    flatten_event: alias("json_flatten_event"),
  })),
  json: table(() => ({
    type: kind("json", "Writes each event as JSON, with all that is known of its spans."),
    writer: writer(),
    filter: filter(),
    pretty: off("Indent each event over several lines."),
    trailing_comma: off("End each event with a comma."),
    span_id: off("Give each span's id."),
    span_uuid: on("Give each span's UUID."),
    span_timestamp: off("Give each span's start time."),
    span_level: on("Give each span's level."),
    span_name: on("Give each span's name."),
    span_target: on("Give each span's target."),
    span_module_path: off("Give each span's target again, as module_path."),
    span_file: on("Give the file that started each span."),
    span_line: on("Give the line that started each span."),
    span_fields: on("Give each span's fields."),
    event_timestamp: on("Give the event's time."),
    event_level: on("Give the event's level."),
    event_name: on("Give a name for the event."),
    event_target: on("Give the event's target."),
    event_module_path: off("Give the event's target again, as module_path."),
    event_file: off("Give the caller's file."),
    event_line: off("Give the caller's line."),
    event_fields: on("Give the event's message and fields."),
    event_span_id: on("Give the id of the innermost span."),
    event_span_uuid: on("Give the UUID of the innermost span."),
    event_spans: on("List the enclosing spans."),
    pretty_json: alias("pretty"),
  })),
  sifting: table(() => ({
    type: kind("sifting", "Writes one file for each value of some span fields."),
    writer: required(text(), "The name of a file writer that has ${sl:KEY} in its path for each key of sift_on."),
    filter: filter(),
    layer: required(text(), `The name of the layer that formats the lines. Its writer is "${SIFTED}".`),
    sift_on: required(list(text()), `Span fields, or \${meta:KEY} with one of ${META_KEYS.join(", ")}.`),
    max_open_files: preset(count(), 64, "The most files that are open at once."),
  })),
  sampling: table(() => ({
    type: kind("sampling", "Holds each trace until it ends, and keeps those that failed or ran slow."),
    filter: filter(),
    layer: required(
      text(),
      "The name of the layer that gets the kept traces, and events outside spans. It gets nothing else.",
    ),
    keep_level: preset(
      choice(LEVEL_NAMES),
      "error",
      "Keep a trace that has an event at this level, or a more severe one.",
    ),
    keep_slower_than: optional(duration(), "Keep a trace that takes longer than this. Default: time plays no part."),
    ratio: preset(fraction(), 0, "The share of the other traces to keep, chosen by trace id."),
    max_held: preset(size(), "16MB", "About the most memory that held traces may take."),
  })),
  otlp: table(() => ({
    type: kind("otlp", "Sends logs, spans and metrics by OTLP/HTTP with JSON."),
    filter: filter(),
    endpoint: optional(
      text((url) => (isEndpoint(url) ? undefined : 'expected a URL such as "http://localhost:4318".')),
      "The receiver, without /v1/SIGNAL. Default: OTEL_EXPORTER_OTLP_ENDPOINT, or http://localhost:4318.",
    ),
    headers: optional(headerTable(), "Sent with each request. Default: only those of OTEL_EXPORTER_OTLP_HEADERS."),
    service_name: optional(text(), "Default: OTEL_SERVICE_NAME, or the application's name."),
    signals: preset(list(choice(["logs", "traces", "metrics"])), ["logs", "traces"], "What to send."),
    batch_size: optional(count(), "The most records in a batch. Default: OTEL_BSP_MAX_EXPORT_BATCH_SIZE, or 512."),
    interval: optional(
      duration(),
      "How long a record may wait for its batch. Default: OTEL_BSP_SCHEDULE_DELAY, or 1s.",
    ),
    compress: optional(flag(), "Gzip each request. Default: as OTEL_EXPORTER_OTLP_COMPRESSION says, or false."),
    metric_labels: preset(list(text()), [], "The event or span fields that label metrics."),
  })),
  custom: table(() => ({
    type: kind("custom", "The layer of this name in init({ layers })."),
    filter: filter(),
  })),
};

const queueKeys = (nonBlocking: boolean, lossy = false) => ({
  non_blocking: preset(flag(), nonBlocking, "Write on the writer thread, not in the log call."),
  lossy: preset(flag(), lossy, "When the queue is full, drop lines and count them rather than wait."),
  buffer_size: preset(size("64B", "1GB"), "4MB", "The size of the queue."),
  buffered_lines_limit: optional(count(), "The most lines in the queue. Default: as many as fit."),
  thread_name: optional(text(), "A name for the writer thread, as debuggers show it. Default: none."),
});

function namePart(what: string): Setting<string> {
  return text((name) => {
    if (/[/\\]/.test(name)) return `${show(name)} has a slash. Put directories in directory_path.`;
    return what === "name" && /^\.{0,2}$/.test(name.trim()) ? `${show(name)} is not a file name.` : undefined;
  });
}

const placeKeys = () => ({
  directory_path: optional(
    text(),
    "Where the files go. It is created, may start with ~, and is relative to the working directory at init(). " +
      "Default: the platform's log directory for the application.",
  ),
  file_name: optional(namePart("name"), "The start of each file's name. Default: the application's name."),
  file_ext: preset(namePart("extension"), "log", "The end of each file's name, without the dot."),
  timezone: timezone("The time zone of periods and of the dates in names."),
  mode: optional(
    textOrInteger('a mode in octal that lets the owner write, such as 0o640 or "640"', (mode) => toMode(mode) > 0),
    "The permissions of new files, such as 0o640. Default: as the umask has it.",
  ),
  max_log_files: optional(count(), "How many files to keep, the live one included. Default: all."),
  max_age: optional(duration(), "Delete files whose last line is older than this. Default: never."),
});

export const writerTables = {
  standard_output: table(() => ({ type: kind("standard_output", "Writes to stdout."), ...queueKeys(false) })),
  standard_error: table(() => ({ type: kind("standard_error", "Writes to stderr."), ...queueKeys(false) })),
  file: table(() => ({
    type: kind("file", "A file for each period, name.DATE.ext. Processes can share it."),
    ...placeKeys(),
    rotation: preset(
      choice(["minutely", "hourly", "daily", "weekly", "per_run", "never"]),
      "daily",
      "How often a new file starts. never gives name.ext.",
    ),
    ...queueKeys(true),
  })),
  rotating_file: table(() => ({
    type: kind("rotating_file", "One live file, name.ext, that is cut by size or time into name.DATE.N.ext."),
    ...placeKeys(),
    max_size: optional(size(), "Cut the file when it reaches this size. Default: no limit."),
    interval: optional(
      text((interval) =>
        toInterval(interval)
          ? undefined
          : `${show(interval)} is not an interval. Write "monthly", whole days as in "1d", or a span that divides ` +
            'a day, an hour or a minute evenly, as in "6h", "15m" or "30s".',
      ),
      'Cut the file this often, on the clock: "15m", "1d", "monthly". Default: never.',
    ),
    compress: off("Gzip each part."),
    ...queueKeys(true),
  })),
  ring_buffer: table(() => ({
    type: kind("ring_buffer", "Keeps the latest lines in memory, for guard.ring(name)."),
    capacity: preset(count(), 1000, "The most lines that it keeps."),
    max_size: preset(size(), "4MB", "The most bytes that it keeps."),
  })),
  tcp: table(() => ({
    type: kind("tcp", "Sends lines over a TCP connection, which it makes again by itself."),
    host: required(
      text((host) =>
        /^[\w.:%-]+$/.test(host) && !/^[^:]+:\d+$/.test(host)
          ? undefined
          : `${show(host)} is not a host name or address. The port has a key of its own.`,
      ),
      "The receiver's name or address.",
    ),
    port: required(count(65_535), "The receiver's port."),
    tls: off("Encrypt, and check the receiver's certificate."),
    ...queueKeys(true, true),
  })),
  custom: table(() => ({ type: kind("custom", "The writer of this name in init({ writers }).") })),
};

const SIGNALS = ["SIGHUP", "SIGUSR1", "SIGUSR2", "SIGWINCH", "SIGALRM", "SIGCONT", "SIGQUIT", "SIGBREAK"] as const;

/** The tables that come once, and may be left out. */
export const sectionTables = {
  reload: table(() => ({
    watch: on("Apply the file when it is saved."),
    signal: optional(choice(SIGNALS), "A signal that reloads the file and reopens log files. Default: none."),
  })),
  capture: table(() => ({
    uncaught: on("Log a crash as an error with the target process. Node then does what it would have done."),
    warnings: off("Log process warnings, with the target process."),
    console: off("Turn console calls into events with the target console."),
  })),
  redact: table(() => ({
    keys: preset(
      list(text()),
      [...DEFAULT_REDACTION.keys],
      "Keys whose values are censored, at any depth and in any case. A list replaces the default.",
    ),
    patterns: preset(
      list(text(throwsWith(toRegExp))),
      [],
      "Regexes whose matches are censored in messages and strings.",
    ),
    censor: preset(text(), DEFAULT_REDACTION.censor, "What stands in for a secret."),
  })),
  limits: table(() => ({
    depth: preset(count(), 10, "How deep a field's objects and lists may nest."),
    items: preset(count(), 1000, "The most items of one list, or properties of one object."),
    string: preset(size("1B", "64MB"), "256KB", "The longest string."),
    event: preset(size("1B", "64MB"), "1MB", "The most that one event's values may add up to."),
  })),
  shutdown: table(() => ({
    timeout: preset(duration(), "5s", "How long a flush or the exit waits for a destination that takes nothing."),
    signals: off("Flush on a fatal signal. A busy event loop then delays that signal."),
  })),
};

export const title = () => optional(text(), "A name for the file, for its readers. Default: none.");

type Output<Table> = Table extends () => infer Type ? z.output<Type> : never;
type Outputs<Tables> = { [Name in keyof Tables]: Output<Tables[Name]> };

export type FilterConfig = Output<typeof filterTable>;
export type LayerConfigs = Outputs<typeof layerTables>;
export type WriterConfigs = Outputs<typeof writerTables>;
export type LayerConfig = LayerConfigs[keyof LayerConfigs];
export type WriterConfig = WriterConfigs[keyof WriterConfigs];

/** A configuration that has passed every check: placeholders resolved, defaults filled in, references sound. */
export type CheckedConfig = Outputs<typeof sectionTables> & {
  title?: string;
  filter: Record<string, FilterConfig>;
  layer: Record<string, LayerConfig>;
  writer: Record<string, WriterConfig>;
};
