import { checkTables } from "./check/index.js";
import { checkReferences } from "./check/references.js";
import { findWarnings } from "./check/warnings.js";
import { configError, keyText, type Problem, type Source } from "./errors/index.js";
import type { App } from "./find/app.js";
import { checkPlaces } from "./places.js";
import { readSource } from "./read/decode.js";
import { resolveStrings } from "./read/index.js";
import { parseToml } from "./read/parse.js";
import { ALIASES, type CheckedConfig } from "./schema/index.js";
import { isTable, show } from "./schema/settings.js";

export interface Loaded {
  config: CheckedConfig;
  /** Absent for a configuration that was given as an object. */
  source: Source | undefined;
  warnings: Problem[];
}

export function loadFile(file: string, app: App): Loaded {
  return loadSource(readSource(file), app);
}

export function loadSource(source: Source, app: App): Loaded {
  return loadObject(parseToml(source), app, source);
}

/** Throws a TracingConfigError with every problem. It changes nothing in `given`, and touches no log file. */
export function loadObject(given: unknown, app: App, source?: Source): Loaded {
  const unresolved: Problem[] = [];
  const document = resolveStrings(given, app, unresolved);
  if (!isTable(document)) {
    const message = `expected an object shaped like tracing.toml, found ${show(given)}.`;
    throw configError("INVALID", [{ path: [], message }], source);
  }
  const problems = [...unresolved];
  const config = checkTables(document, problems);
  checkReferences(config, problems);
  checkPlaces(config, app, problems);
  if (problems.length === 0) {
    const warnings = findWarnings(config, app).map((warning) => asWritten(warning, document));
    for (const [name, { level }] of Object.entries(document.filter as Record<string, { level?: unknown }>)) {
      const message = "it is empty, which means trace. For a variable, give a fallback: ${env:KEY:-info}.";
      if (level === "") warnings.push({ path: ["filter", name, "level"], message });
    }
    return { config, source, warnings: source?.doubt ? [source.doubt, ...warnings] : warnings };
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
