// From a tracing.toml, or an object shaped like one, to a checked configuration. find/ finds the file, read/ makes a
// document of it, expand/ brings that into the full form, check/ holds it to schema/, and errors/ words what is wrong.
// This file runs the steps that need no file system, and load.ts adds those that do.

import type { App } from "./app.js";
import { checkTables } from "./check/index.js";
import { checkReferences } from "./check/references.js";
import { findWarnings } from "./check/warnings.js";
import { configError, keyText, type Problem, type Source } from "./errors/index.js";
import { expand } from "./expand/index.js";
import type { Origins } from "./expand/origins.js";
import { missingProfile, profilesOf } from "./expand/profile.js";
import { leaveOutUnused } from "./expand/unused.js";
import { isResolved, settingAt } from "./read/index.js";
import type { CheckedConfig } from "./schema/index.js";
import { ALIASES } from "./schema/layer.js";
import { isTable, show, type Table, tablesIn } from "./schema/values.js";

export interface Loaded {
  config: CheckedConfig;
  /** Absent for a configuration that was given as an object. */
  source: Source | undefined;
  warnings: Problem[];
  /** The profile that was laid over the rest, if one was. */
  profile: string | undefined;
  /** Whether it has a layer, even a disabled one. */
  hasLayers: boolean;
  /** The filters that only a disabled layer or another profile uses. */
  idleFilters: ReadonlySet<string>;
  /** Moves a problem from its key in `config` to the one that was typed. */
  asTyped(problem: Problem): Problem;
}

/** Adds the problems that only one runtime can see. */
type MoreChecks = (config: CheckedConfig, problems: Problem[]) => void;

/** Throws a TracingConfigError with every problem. It changes nothing in `given`, and touches no log file. */
export function checkConfig(given: unknown, app: App, source?: Source, checkMore?: MoreChecks): Loaded {
  if (!isTable(given)) {
    const message = `expected an object shaped like tracing.toml, found ${show(given)}.`;
    throw configError("INVALID", [{ path: [], message }], source);
  }
  const { unresolved, problems, ...loaded } = examine(given, app, checkMore);
  if (unresolved.length + problems.length > 0) throw configError("INVALID", [...unresolved, ...problems], source);
  let { warnings } = loaded;
  if (loaded.profile !== undefined && warnings.length > 0) {
    // A setting that only the profile makes idle is there for the other profiles.
    const plain = examine(given, { ...app, profile: undefined });
    const general = new Set(plain.warnings.map(({ path }) => keyText(path)));
    const isComplete = plain.unresolved.length + plain.problems.length === 0;
    warnings = warnings.filter(({ path }) => !isComplete || path[0] === "profile" || general.has(keyText(path)));
  }
  // What `readConfig` gave has had its profile already.
  if (app.profile?.isAskedFor && loaded.profile === undefined && !isResolved(given.filter)) {
    warnings = [missingProfile(app.profile, [...profilesOf(given).keys()]), ...warnings];
  }
  return { ...loaded, source, warnings: source?.warning ? [source.warning, ...warnings] : warnings };
}

/** For `check`: what would be wrong under each profile, but for its placeholders, which are for another machine. */
export function checkProfiles(given: Table, app: App): Problem[] {
  return [...profilesOf(given).keys()].flatMap((name) => {
    const profile = { name, by: "", isAskedFor: false };
    return examine(given, { ...app, profile, skipsPlaceholders: true }).problems.map(({ path, message }) => ({
      path,
      message: path[0] === "profile" ? message : `with the profile ${show(name)}, ${message}`,
    }));
  });
}

interface Examined extends Omit<Loaded, "source"> {
  /** If either has any, `config` is not what its type says, and there are no warnings. */
  unresolved: Problem[];
  problems: Problem[];
}

function examine(given: Table, app: App, checkMore?: MoreChecks): Examined {
  const { document, profiles, origins, problems, ...found } = expand(given, app);
  const asTyped = (problem: Problem): Problem => ({ ...problem, path: origins.typed(asSpelt(problem, document)) });
  const config = checkTables(document, problems);
  const hasLayers = Object.keys(config.layer).length > 0;
  const leftOut = leaveOutUnused(config, [given, ...profiles.values()]);
  // What else is wrong with a string that did not resolve is not known.
  const unknown = new Set(found.unresolved.map((it) => keyText(asTyped(it).path)));
  const isKnown = ({ path }: Problem): boolean => !unknown.has(keyText(path));
  checkReferences(config, problems);
  checkMore?.(config, problems);
  const unresolved = found.unresolved.filter(({ path }) => {
    const { kind, name } = settingAt(path);
    return !((kind === "layer" || kind === "writer") && leftOut[kind].has(name));
  });
  const known = problems.map((it) => asTyped(blamingProfile(it, origins))).filter(isKnown);
  const warnings = unresolved.length + known.length > 0 ? [] : [...found.warnings, ...emptyLevels(document)];
  if (unresolved.length + known.length === 0) warnings.push(...findWarnings(config, app, leftOut.filter));
  return {
    config,
    profile: profiles.has(app.profile?.name ?? "") ? app.profile?.name : undefined,
    hasLayers,
    idleFilters: leftOut.filter,
    asTyped,
    unresolved: unresolved.map(asTyped),
    problems: known,
    warnings: warnings.map(asTyped),
  };
}

/** A key that was right until a profile changed the type of its table. */
function blamingProfile(problem: Problem, origins: Origins): Problem {
  const { path, message } = problem;
  const isProfiles = (it: Problem["path"]): boolean => origins.typed(it)[0] === "profile";
  if (!message.startsWith("unknown key") || isProfiles(path) || !isProfiles([...path.slice(0, 2), "type"]))
    return problem;
  const fix =
    path[0] === "writer" ? 'name another writer there, as in writer = "stderr"' : "disable it there, and add another";
  return { path, message: `the profile gives this ${path[0]} a type that has no such key. Tables merge, so ${fix}.` };
}

function emptyLevels(document: Table): Problem[] {
  const message = "it is empty, which means trace. For a variable, give a fallback: ${env:KEY:-info}.";
  return [...tablesIn(document.filter)].flatMap(([name, { level }]) =>
    level === "" ? { path: ["filter", name, "level"], message } : [],
  );
}

/** The path, with the alias that the file has in place of its key. */
function asSpelt({ path }: Problem, document: Table): Problem["path"] {
  const [kind, name, key] = path;
  const table = kind === "layer" ? tablesIn(document.layer).get(String(name)) : undefined;
  if (!table || key in table) return path;
  const alias = Object.keys(ALIASES.fmt).find((it) => ALIASES.fmt[it] === key && it in table);
  return alias ? [kind, name, alias] : path;
}
