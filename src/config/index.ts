// From a tracing.toml, or an object shaped like one, to a checked configuration. find/ finds the file, read/ makes a
// document of it, check/ holds that to schema/, and errors/ words what is wrong. This file runs the steps that need no
// file system, and load.ts adds those that do.

import type { App } from "./app.js";
import { checkTables } from "./check/index.js";
import { checkReferences } from "./check/references.js";
import { findWarnings } from "./check/warnings.js";
import { configError, keyText, type Problem, type Source } from "./errors/index.js";
import { resolveStrings } from "./read/index.js";
import type { CheckedConfig } from "./schema/index.js";
import { ALIASES } from "./schema/layer.js";
import { isTable, show } from "./schema/settings.js";

export interface Loaded {
  config: CheckedConfig;
  /** Absent for a configuration that was given as an object. */
  source: Source | undefined;
  warnings: Problem[];
}

/**
 * Throws a TracingConfigError with every problem. It changes nothing in `given`, and touches no log file. `checkMore`
 * adds the problems that only its runtime can see.
 */
export function checkConfig(
  given: unknown,
  app: App,
  source?: Source,
  checkMore?: (config: CheckedConfig, problems: Problem[]) => void,
): Loaded {
  const unresolved: Problem[] = [];
  const document = resolveStrings(given, app, unresolved);
  if (!isTable(document)) {
    const message = `expected an object shaped like tracing.toml, found ${show(given)}.`;
    throw configError("INVALID", [{ path: [], message }], source);
  }
  const problems = [...unresolved];
  const config = checkTables(document, problems);
  checkReferences(config, problems);
  checkMore?.(config, problems);
  if (problems.length === 0) {
    const warnings = findWarnings(config, app).map((warning) => asWritten(warning, document));
    for (const [name, { level }] of Object.entries(document.filter as Record<string, { level?: unknown }>)) {
      const message = "it is empty, which means trace. For a variable, give a fallback: ${env:KEY:-info}.";
      if (level === "") warnings.push({ path: ["filter", name, "level"], message });
    }
    return { config, source, warnings: source?.warning ? [source.warning, ...warnings] : warnings };
  }
  // What else is wrong with a string that did not resolve is not known.
  const unknown = new Set(unresolved.map(({ path }) => keyText(path)));
  const others = problems.slice(unresolved.length).filter(({ path }) => !unknown.has(keyText(path)));
  throw configError("INVALID", [...unresolved, ...others], source);
}

/** Moves a warning to the alias that the file has in place of its key. */
function asWritten(warning: Problem, document: Record<string, unknown>): Problem {
  const [kind, name, key] = warning.path;
  if (kind !== "layer") return warning;
  const table = (document.layer as Record<string, object>)[name];
  const alias = Object.keys(ALIASES.fmt).find((it) => ALIASES.fmt[it] === key && it in table);
  return alias ? { ...warning, path: [kind, name, alias] } : warning;
}
