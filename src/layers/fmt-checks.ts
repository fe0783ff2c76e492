// What is checked of a `fmt` layer beyond the types of its values.

import { show } from "../config/document.js";
import { checkCode } from "../config/modules.js";
import type { CheckScope, Scope } from "../config/table-type.js";
import { LineKeys } from "../formats/flat/keys.js";
import type { Layout } from "../formats/flat/layouts.js";
import { isLayoutName, LAYOUTS } from "../formats/flat/layouts.js";
import type { FormatOptions } from "../formats/format.js";
import { EPOCH } from "../formats/timestamps.js";
import { UNCONFIGURED } from "../values/policy.js";
import { Snapshot } from "../values/snapshot.js";
import type { Fmt } from "./fmt-keys.js";

export function formatOptions(keys: Fmt, appName: string): FormatOptions {
  const pretty = keys.formatter === "pretty";
  const fields = keys.fields && new Snapshot(UNCONFIGURED).fields(keys.fields);
  return { ...keys, file: keys.file ?? pretty, line: keys.line ?? pretty, fields, appName };
}

const layoutOf = ({ formatter }: Fmt): Layout | undefined => (isLayoutName(formatter) ? LAYOUTS[formatter] : undefined);

export function checkFormat(layer: Fmt, scope: CheckScope): void {
  if (layer.formatter !== "custom") checkLayout(layer, scope);
  else if (layer.module === undefined)
    scope.complain(["formatter"], 'it needs a module, as in module = "./format.js".');
  else checkCode(layer.module, ["module"], scope);
}

function checkLayout(layer: Fmt, { name, complain, isSound }: CheckScope): void {
  const layout = isSound("layer", name) ? layoutOf(layer) : undefined;
  // This loads what the layout needs, which `build` would be too late for.
  layout?.mapping?.();
  if (!layout || !layer.rename) return;
  const pairs = Object.entries(layer.rename);
  const { duplicate } = new LineKeys(layout, formatOptions(layer, ""));
  for (const [i, [from, to]] of pairs.entries()) {
    const takesOwn =
      Object.values(layout.keys).includes(to) && !Object.hasOwn(layer.rename, to) && !layer.omit?.includes(to);
    if (to !== duplicate && !takesOwn && !pairs.slice(0, i).some(([, other]) => other === to)) continue;
    const fix = "Choose another name, or rename or omit the other.";
    complain(["rename", from], `a line would have the key ${show(to)} twice. ${fix}`);
  }
}

export function warnOfIdleKeys(layer: Fmt, { complain }: Scope): void {
  const { formatter, pattern } = layer;
  const layout = layoutOf(layer);
  const idle = (key: string, why: string): void => complain([key], `has no effect${why}.`);
  if (layer.ansi && (layout || formatter === "json"))
    idle("ansi", `: ${formatter === "logfmt" ? "logfmt" : "JSON"} is never coloured`);
  if (layer.rename && !layout) idle("rename", ` unless formatter is one of ${Object.keys(LAYOUTS).join(", ")}`);
  if (layer.facility && formatter !== "syslog") idle("facility", ' without formatter = "syslog"');
  if (layer.type_suffixes && !layout?.mapping?.())
    idle("type_suffixes", layout?.mapping ? " in this build, which has no ECS mapping" : ' without formatter = "ecs"');
  for (const key of ["module", "options"] as const)
    if (layer[key] && formatter !== "custom") idle(key, ' without formatter = "custom"');
  for (const key of ["omit", "time_format", "ansi"] as const)
    if (layer[key] && formatter === "custom") idle(key, ": the module says what a line has");
  if (layer.omit && formatter === "json") idle("omit", ' in the formatter json. Write formatter = "flat"');
  const ofJson = {
    json_span_list: !layer.json_span_list,
    json_current_span: !layer.json_current_span,
    json_flatten_event: layer.json_flatten_event,
  };
  for (const [key, isSet] of Object.entries(ofJson))
    if (isSet && formatter !== "json") idle(key, ' without formatter = "json"');

  const hasTime = pattern === undefined ? layer.time : /\{\s*time\b/.test(pattern);
  const noTime = pattern === undefined ? " with time = false" : " unless the pattern has {time}";
  const takesAnyTime = layout ? layout.takesAnyTime : formatter !== "json";
  if (layer.time_format !== undefined && !(hasTime && takesAnyTime))
    idle("time_format", hasTime ? `: the readers of ${formatter} take only its own times` : noTime);
  const isEpoch = takesAnyTime && (layer.time_format ?? (layout?.epoch && EPOCH)) === EPOCH;
  if (layer.timezone === "local" && (!hasTime || isEpoch))
    idle("timezone", hasTime ? ' on a number. Add time_format = "iso"' : noTime);

  const { time, level, target, file, line, thread_ids, thread_names, trace_ids } = layer;
  const switches = { time: !time, level: !level, target: !target, file, line, thread_ids, thread_names, trace_ids };
  for (const [key, isSet] of Object.entries(switches))
    if (isSet && pattern !== undefined) idle(key, " beside a pattern, which says what a line has");
}
