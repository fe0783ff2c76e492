// The keys of a `fmt` layer.

import * as z from "zod/mini";
import { explain } from "../config/explainer.js";
import { moduleKeys } from "../config/modules.js";
import { layerKeys, writerKey } from "../config/schema/layer.js";
import { alias, type Checked, off, on, optional, preset, table, timezone, typeKey } from "../config/schema/table.js";
import { choice, expected, flag, list, text, textFor } from "../config/schema/values.js";
import { FACILITIES } from "../formats/flat/syslog.js";
import { FORMATTERS } from "../formats/index.js";
import { parsePattern } from "../formats/text/pattern-syntax.js";
import { compileTimeFormat } from "../formats/time-format.js";
import { EPOCH } from "../formats/timestamps.js";

export const fmtTable = table(() => ({
  type: typeKey("fmt", "Formats each event as text or JSON."),
  writer: writerKey(),
  ...layerKeys(),
  formatter: preset(
    choice([...FORMATTERS, "custom"]),
    "full",
    "The shape of a line. For a transport it defaults to pino.",
  ),
  ...moduleKeys("a function from an event to its line, for the formatter custom"),
  facility: optional(choice(FACILITIES), "For the formatter syslog.", "user"),
  pattern: optional(
    textFor(readPattern, (it) => explain().translatePattern(it)),
    'The layout of a line of text, in place of a formatter: "{time} {level:5} {message} {fields}". Default: none.',
  ),
  time_format: optional(
    textFor(readTimeFormat, (it) => explain().translateTimeFormat(it)),
    'The look of timestamps: "iso", "epoch_ms", or tokens such as "YYYY-MM-DD HH:mm:ss.SSS Z". Default: the formatter\'s own.',
  ),
  failed_spans: off("Give a span that fails a close line at ERROR, whatever span_events says."),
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
  fields: optional(
    z.record(z.string(), z.unknown(), expected('a table, such as { service = "shop" }')),
    "Constant fields for every line. Default: none.",
  ),
  rename: optional(newNames(), "New names for top-level keys, in the formatters for back ends. Default: none."),
  omit: optional(
    list(text()),
    "Fields to leave out, and in the formatters for back ends any top-level key. Default: none.",
  ),
  type_suffixes: off("For the formatter ecs: end each name that ECS does not define with its type, as in id_number."),
  line_number: alias("line"),
  span_list: alias("json_span_list"),
  current_span: alias("json_current_span"),
  flatten_event: alias("json_flatten_event"),
}));

export type Fmt = Checked<typeof fmtTable>;

/** Such a sequence would be valid as text, but is log4j's or Python's way to name a part. */
const FOREIGN_SLOT = /%(?:\(\w+\)|-?[\d.]*(?:d|date|p|le|level|m|msg|message|c|logger|t|thread|n|X)\b)/;

function readPattern(pattern: string): void {
  if (FOREIGN_SLOT.test(pattern)) throw new SyntaxError("a pattern has names in braces, and not after %.");
  parsePattern(pattern);
}

function readTimeFormat(format: string): void {
  if (/%\w/.test(format)) throw new SyntaxError("it takes tokens, and not strftime's %.");
  if (format !== "iso" && format !== EPOCH) compileTimeFormat(format, false);
}

function newNames(): z.ZodMiniType<Record<string, string>> {
  // `{ log.level = "level" }` is a table inside a table.
  const error = 'expected a new name, in quotes. A key with a dot needs them too: { "log.level" = "level" }.';
  return z.record(
    z.string(),
    z.string({ error }).check(z.minLength(1, { error })),
    expected('a table, such as { message = "msg" }'),
  );
}
