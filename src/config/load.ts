import type { App } from "./app.js";
import { readSource } from "./decode.js";
import { parseToml } from "./parse.js";
import { checkPlaces } from "./places.js";
import { configError, keyText, type Problem, type Source } from "./problems.js";
import { checkReferences } from "./references.js";
import type { CheckedConfig } from "./schema.js";
import { isTable, show } from "./settings.js";
import { resolveStrings } from "./strings.js";
import { checkTables } from "./tables.js";
import { findWarnings } from "./warnings.js";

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
  const document = resolveStrings(given, app.name, unresolved);
  if (!isTable(document)) {
    const message = `expected an object shaped like tracing.toml, found ${show(given)}.`;
    throw configError("INVALID", [{ path: [], message }], source);
  }
  const problems = [...unresolved];
  const config = checkTables(document, problems);
  checkReferences(config, problems);
  checkPlaces(config, app, problems);
  if (problems.length === 0) return { config, source, warnings: findWarnings(config) };
  // What else is wrong with a string that did not resolve is not known.
  const unknown = new Set(unresolved.map(({ path }) => keyText(path)));
  const others = problems.slice(unresolved.length).filter(({ path }) => !unknown.has(keyText(path)));
  throw configError("INVALID", [...unresolved, ...others], source);
}
