// The type `fmt`: a line of text or JSON for each event, in the shape that its `formatter` names.

import * as z from "zod/mini";
import { show } from "../config/document.js";
import { layerKeys, writerKey } from "../config/schema/layer.js";
import { alias, type Checked, off, on, optional, preset, table, timezone, typeKey } from "../config/schema/table.js";
import { choice, expected, flag, list, text } from "../config/schema/values.js";
import type { CheckScope, Scope } from "../config/table-type.js";
import { LineKeys } from "../formats/flat/keys.js";
import type { Layout } from "../formats/flat/layouts.js";
import { isLayoutName, LAYOUTS } from "../formats/flat/layouts.js";
import type { FormatOptions } from "../formats/format.js";
import { createFormat, FORMATTERS } from "../formats/index.js";
import { wantsColour } from "../formats/text/palette.js";
import type { SpanPhase } from "../interop.js";
import { UNCONFIGURED } from "../values/policy.js";
import { Snapshot } from "../values/snapshot.js";
import { layerType } from "./index.js";
import { LineLayer } from "./line-layer.js";

const fmtTable = table(() => ({
  type: typeKey("fmt", "Formats each event as text or JSON."),
  writer: writerKey(),
  ...layerKeys(),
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
  fields: optional(
    z.record(z.string(), z.unknown(), expected('a table, such as { service = "shop" }')),
    "Constant fields for every line. Default: none.",
  ),
  rename: optional(newNames(), "New names for top-level keys, in the formatters for back ends. Default: none."),
  omit: optional(list(text()), "Top-level keys to leave out, in the formatters for back ends. Default: none."),
  line_number: alias("line"),
  span_list: alias("json_span_list"),
  current_span: alias("json_current_span"),
  flatten_event: alias("json_flatten_event"),
}));

type Fmt = Checked<typeof fmtTable>;

const PHASES: Record<Fmt["span_events"], SpanPhase[]> = {
  none: [],
  new: ["new"],
  enter: ["enter"],
  exit: ["exit"],
  close: ["close"],
  active: ["enter", "exit"],
  full: ["new", "enter", "exit", "close"],
};

export default layerType({
  table: fmtTable,
  synonyms: "console stdout terminal text pretty compact tree full file",
  check: checkLayout,
  warn,
  describe: ({ formatter }) => ({ notes: [formatter] }),
  build(keys, { app, writer, sifter }) {
    const format = createFormat(keys.formatter, formatOptions(keys, app.name), keys.ansi ?? wantsColour(writer.fd));
    return new LineLayer(format, PHASES[keys.span_events], writer, sifter);
  },
});

function formatOptions(keys: Fmt, appName: string): FormatOptions {
  const pretty = keys.formatter === "pretty";
  const fields = keys.fields && new Snapshot(UNCONFIGURED).fields(keys.fields);
  return { ...keys, file: keys.file ?? pretty, line: keys.line ?? pretty, fields, appName };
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

function checkLayout(layer: Fmt, { name, complain, isSound }: CheckScope): void {
  if (!isSound("layer", name) || !isLayoutName(layer.formatter)) return;
  // This also loads what the layout needs, which `build` would be too late for.
  (LAYOUTS[layer.formatter] as Layout).mapping?.();
  if (!layer.rename) return;
  const pairs = Object.entries(layer.rename);
  const { duplicate } = new LineKeys(LAYOUTS[layer.formatter], formatOptions(layer, ""));
  const { keys } = LAYOUTS[layer.formatter];
  for (const [i, [from, to]] of pairs.entries()) {
    const takesOwn = Object.values(keys).includes(to) && !Object.hasOwn(layer.rename, to) && !layer.omit?.includes(to);
    if (to !== duplicate && !takesOwn && !pairs.slice(0, i).some(([, other]) => other === to)) continue;
    const fix = "Choose another name, or rename or omit the other.";
    complain(["rename", from], `a line would have the key ${show(to)} twice. ${fix}`);
  }
}

function warn(layer: Fmt, { complain }: Scope): void {
  const isFlat = isLayoutName(layer.formatter);
  if (layer.ansi && (isFlat || layer.formatter === "json"))
    complain(["ansi"], `has no effect: ${layer.formatter === "logfmt" ? "logfmt" : "JSON"} is never coloured.`);
  for (const key of isFlat ? [] : (["rename", "omit"] as const))
    if (layer[key]) complain([key], `has no effect unless formatter is one of ${Object.keys(LAYOUTS).join(", ")}.`);
  if (layer.formatter !== "json") {
    const changed = {
      json_span_list: !layer.json_span_list,
      json_current_span: !layer.json_current_span,
      json_flatten_event: layer.json_flatten_event,
    };
    for (const [key, isSet] of Object.entries(changed))
      if (isSet) complain([key], 'has no effect without formatter = "json".');
  }
  if (!layer.time && layer.timezone === "local") complain(["timezone"], "has no effect with time = false.");
}
