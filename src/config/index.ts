// From a tracing.toml, or an object shaped like one, to a checked configuration. find/ finds the file, read/ makes a
// document of it, expand/ brings that into the full form, and check/ holds it to schema/. explain/ words what is
// wrong, and errors/ adds the lines. The types of layer and writer are handed in, as table-type.ts describes them. This
// file runs the steps from the document on, which need no file system.

import type { App } from "./app.js";
import { checkTables } from "./check/index.js";
import { checkReferences } from "./check/references.js";
import { findWarnings } from "./check/warnings.js";
import { isTable, show, type Table, tablesIn } from "./document.js";
import { configError, keyText, type Problem, type Source } from "./errors/index.js";
import { expand } from "./expand/index.js";
import type { Origins } from "./expand/origins.js";
import { missingProfile, profilesOf, unchosenProfile } from "./expand/profile.js";
import { leaveOutUnused } from "./expand/unused.js";
import { isResolved, settingAt } from "./read/index.js";
import type { CheckedConfig } from "./schema/index.js";
import type { Types } from "./table-type.js";

export interface Loaded {
  config: CheckedConfig;
  /** The document as it was given. */
  given: Table;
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

/** Throws a TracingConfigError with every problem. It changes nothing in `given`, and touches no log file. */
export function checkConfig(given: unknown, app: App, types: Types, source?: Source): Loaded {
  if (!isTable(given)) {
    const message = `expected an object shaped like tracing.toml, found ${show(given)}.`;
    throw configError("INVALID", [{ path: [], message }], source);
  }
  const { unresolved, problems, ...loaded } = examine(given, app, types, source);
  if (unresolved.length + problems.length > 0) throw configError("INVALID", [...unresolved, ...problems], source);
  let { warnings } = loaded;
  if (loaded.profile !== undefined && warnings.length > 0) {
    // A setting that only the profile makes idle is there for the other profiles.
    const plain = examine(given, { ...app, profile: undefined, customs: undefined }, types);
    const general = new Set(plain.warnings.map(({ path }) => keyText(path)));
    const isComplete = plain.unresolved.length + plain.problems.length === 0;
    warnings = warnings.filter(({ path }) => !isComplete || path[0] === "profile" || general.has(keyText(path)));
  }
  // What `readConfig` gave has had its profile already.
  if (app.profile && loaded.profile === undefined && !isResolved(given.filter)) {
    const names = [...profilesOf(given).keys()];
    warnings = [
      ...(app.profile.isAskedFor ? [missingProfile(app.profile, names)] : unchosenProfile(app.profile, names)),
      ...warnings,
    ];
  }
  return { ...loaded, given, source, warnings: source?.warning ? [source.warning, ...warnings] : warnings };
}

/** For `check`: what would be wrong under each profile, but for its placeholders, which are for another machine. */
export function checkProfiles(given: Table, app: App, types: Types): Problem[] {
  return [...profilesOf(given).keys()].flatMap((name) => {
    const profile = { name, by: "", isAskedFor: false };
    return examine(given, { ...app, profile, skipsPlaceholders: true }, types).problems.map(({ path, message }) => ({
      path,
      message: path[0] === "profile" ? message : `with the profile ${show(name)}, ${message}`,
    }));
  });
}

interface Examined extends Omit<Loaded, "given" | "source"> {
  /** If either has any, `config` is not what its type says, and there are no warnings. */
  unresolved: Problem[];
  problems: Problem[];
}

function examine(given: Table, app: App, types: Types, source?: Source): Examined {
  const { document, merged, profiles, origins, problems, ...found } = expand(given, app, types);
  const asTyped = (problem: Problem): Problem => ({ ...problem, path: origins.typed(problem.path) });
  const config = checkTables(
    document,
    { types, merged, text: source?.text ?? "", typed: (path) => origins.typed(path) },
    problems,
  );
  const hasLayers = Object.keys(config.layer).length > 0;
  const leftOut = leaveOutUnused(config, [given, ...profiles.values()], types);
  // What else is wrong with a string that did not resolve is not known.
  const unknown = new Set(found.unresolved.map((it) => keyText(asTyped(it).path)));
  const isKnown = ({ path }: Problem): boolean => !unknown.has(keyText(path));
  checkReferences(config, app, types, problems);
  const unresolved = found.unresolved.filter(({ path }) => {
    const { kind, name } = settingAt(path);
    return !((kind === "layer" || kind === "writer") && leftOut[kind].has(name));
  });
  const known = problems.map((it) => asTyped(blamingProfile(it, origins))).filter(isKnown);
  const warnings = unresolved.length + known.length > 0 ? [] : [...found.warnings, ...emptyLevels(document)];
  if (unresolved.length + known.length === 0) warnings.push(...findWarnings(config, app, types, leftOut.filter));
  return {
    config,
    profile: profiles.has(app.profile?.name ?? "") ? app.profile?.name : undefined,
    hasLayers,
    idleFilters: leftOut.filter,
    asTyped,
    unresolved: unresolved.map(asTyped),
    problems: withoutRepeats(known),
    warnings: withoutRepeats(warnings.map(asTyped)),
  };
}

/** One typed key may stand for several, as `format` does. */
function withoutRepeats(problems: Problem[]): Problem[] {
  return [...new Map(problems.map((it) => [keyText(it.path) + it.message, it])).values()];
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
