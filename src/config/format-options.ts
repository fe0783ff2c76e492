import type { FormatOptions } from "../formats/format.js";
import { UNCONFIGURED } from "../values/policy.js";
import { Snapshot } from "../values/snapshot.js";
import type { LayerConfigs } from "./schema/index.js";

/** A `fmt` layer's keys as its format takes them. */
export function formatOptions(table: LayerConfigs["fmt"], appName: string): FormatOptions {
  const pretty = table.formatter === "pretty";
  const fields = table.fields && new Snapshot(UNCONFIGURED).fields(table.fields);
  return { ...table, file: table.file ?? pretty, line: table.line ?? pretty, fields, appName };
}
