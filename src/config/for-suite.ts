import { isTable, type Table } from "./document.js";

/** What changes what the code under test logs or does, and not where its lines go. */
const KEPT = ["redact", "limits", "http", "opentelemetry"];
const OUTPUTS = ["layer", "writer", "format", "formatter", "file"];

/**
 * A production file, for the runners' set-up files: every level passes, and nothing is written. `[profile.test]` stays,
 * with the layers and their filters if it says anything of those.
 */
export function forSuite(document: Table): Table {
  const test = isTable(document.profile) && isTable(document.profile.test) ? document.profile.test : {};
  const hasOutputs = OUTPUTS.some((key) => key in test);
  const kept = Object.entries(document).filter(([key]) => KEPT.includes(key) || (hasOutputs && OUTPUTS.includes(key)));
  const { root: _, ...filter } = hasOutputs && isTable(document.filter) ? document.filter : {};
  return { ...Object.fromEntries(kept), level: "trace", filter, profile: { test } };
}
