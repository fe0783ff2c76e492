// `[layer.NAME]`, by its `type`.

import { LEVEL_NAMES } from "../../core/levels.js";
import { FORMATTERS } from "../../formats/index.js";
import {
  anyTable,
  choice,
  count,
  duration,
  flag,
  fraction,
  headerTable,
  isEndpoint,
  list,
  nameTable,
  size,
  text,
} from "./values.js";
import { alias, kind, off, on, optional, preset, required, table, timezone } from "./table.js";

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

const commonKeys = () => ({
  filter: optional(text(), "A level, or the name of a filter, that events must pass after root. Default: none."),
  enabled: optional(flag(), "Turning it off leaves out the layer, and a writer that only it uses.", true),
});
const writer = () => preset(text(), "stdout", "Where the lines go: stdout, stderr, a writer's name or its table.");

export const layerTables = {
  fmt: table(() => ({
    type: kind("fmt", "Formats each event as text or JSON."),
    writer: writer(),
    ...commonKeys(),
    formatter: preset(choice(FORMATTERS), "full", "The shape of a line."),
    span_events: preset(
      choice(["none", "new", "enter", "exit", "close", "active", "full"]),
      "none",
      'The steps of a span that get a line. "active" is enter and exit, and "full" is all four.',
    ),
    ansi: optional(flag(), "Colour. The default minds NO_COLOR and FORCE_COLOR. Default: on a terminal."),
    time: on("Print the timestamp."),
    level: on("Print the level."),
    target: on("Print the target."),
    file: optional(flag(), "Print the caller's file. The pretty formatter does by default.", false),
    line: optional(flag(), "Print the caller's line. The pretty formatter does by default.", false),
    thread_ids: off("Print the thread's id."),
    thread_names: off("Print the thread's name."),
    trace_ids: off("Add trace_id and span_id inside spans."),
    json_span_list: on('JSON formatter: list the enclosing spans under "spans".'),
    json_current_span: on('JSON formatter: put the innermost span under "span".'),
    json_flatten_event: off("JSON formatter: put the event's fields at the top level."),
    timezone: timezone("The time zone of timestamps."),
    fields: optional(anyTable(), "Constant fields for every line. Default: none."),
    rename: optional(nameTable(), "New names for top-level keys, in the formatters for back ends. Default: none."),
    omit: optional(list(text()), "Top-level keys to leave out, in the formatters for back ends. Default: none."),
    line_number: alias("line"),
    span_list: alias("json_span_list"),
    current_span: alias("json_current_span"),
    flatten_event: alias("json_flatten_event"),
  })),
  json: table(() => ({
    type: kind("json", "Writes each event as JSON, with all that is known of its spans."),
    writer: writer(),
    ...commonKeys(),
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
    ...commonKeys(),
    layer: required(text(), `The name of the layer that formats the lines. Its writer is "${SIFTED}".`),
    sift_on: required(list(text()), `Span fields, or \${meta:KEY} with one of ${META_KEYS.join(", ")}.`),
    max_open_files: preset(count(), 64, "The most files that are open at once."),
  })),
  sampling: table(() => ({
    type: kind("sampling", "Holds each trace until it ends, and keeps those that failed or ran slow."),
    ...commonKeys(),
    layer: required(
      text(),
      "The name of the layer that gets the kept traces, and events outside spans. It gets nothing else.",
    ),
    keep_level: preset(
      choice(LEVEL_NAMES),
      "error",
      "Keep a trace that has an event at this level, or a more severe one.",
    ),
    keep_slower_than: optional(duration(), "Keep a trace that takes longer than this. Default: none."),
    ratio: preset(fraction(), 0, "The share of the other traces to keep, chosen by trace id."),
    max_held: preset(size(), "16MB", "About the most memory that held traces may take."),
  })),
  otlp: table(() => ({
    type: kind("otlp", "Sends logs, spans and metrics by OTLP/HTTP."),
    ...commonKeys(),
    endpoint: optional(
      text((url) => (isEndpoint(url) ? undefined : 'expected a URL such as "http://localhost:4318".')),
      "The receiver, without /v1/SIGNAL. Default: OTEL_EXPORTER_OTLP_ENDPOINT, or http://localhost:4318.",
    ),
    headers: optional(
      headerTable(),
      "Sent with each request, beside those of OTEL_EXPORTER_OTLP_HEADERS. Default: none.",
    ),
    protocol: optional(
      choice(["http/json", "http/protobuf"]),
      "How records are encoded. Default: OTEL_EXPORTER_OTLP_PROTOCOL, or else JSON until a receiver answers 415.",
    ),
    service_name: optional(
      text(),
      "What the back end calls this service. Default: OTEL_SERVICE_NAME, or the application's name.",
    ),
    signals: preset(list(choice(["logs", "traces", "metrics"])), ["logs", "traces"], "What to send."),
    batch_size: optional(count(), "The most records in a batch. Default: OTEL_BSP_MAX_EXPORT_BATCH_SIZE, or 512."),
    interval: optional(
      duration(),
      "How long a record may wait for its batch. Default: OTEL_BSP_SCHEDULE_DELAY, or 1s.",
    ),
    compress: optional(flag(), "Gzip each request. Default: OTEL_EXPORTER_OTLP_COMPRESSION, or false."),
    metric_labels: preset(list(text()), [], "The event or span fields that label metrics."),
  })),
  custom: table(() => ({
    type: kind("custom", "The layer of this name in init({ layers })."),
    ...commonKeys(),
  })),
};
