// Edits of the file that a reload applies, but that do not do what they seem to.

import type { App } from "../config/app.js";
import { isTable, tablesIn } from "../config/document.js";
import type { Problem } from "../config/errors/index.js";
import { keyText } from "../config/errors/index.js";
import type { KeyPath } from "../config/errors/locate.js";
import { profilesOf } from "../config/expand/profile.js";
import { directivesOf } from "../config/filter-directives.js";
import type { Loaded } from "../config/index.js";
import type { FilterConfig } from "../config/schema/index.js";
import { latestOf } from "../filters/index.js";
import { writerTypeOf } from "./types.js";

export function idleEdits(before: Loaded, after: Loaded, app: App): Problem[] {
  const overridden = underProfile(before, after);
  return [
    ...overridden,
    ...(overridden.length > 0 ? [] : overriddenLevels(before, after, app)),
    ...quietTerminal(before, after),
  ];
}

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

/** The keys that have a new value, and that the profile in force sets too. */
function underProfile(before: Loaded, after: Loaded): Problem[] {
  if (after.profile === undefined) return [];
  const changed = (old: unknown, now: unknown, profile: unknown, path: KeyPath): KeyPath[] => {
    if (profile === undefined || now === undefined || isSame(old, now) || isSame(now, profile)) return [];
    if (!isTable(now) || !isTable(profile)) return [path];
    return Object.keys(now).flatMap((key) =>
      changed(isTable(old) ? old[key] : undefined, now[key], profile[key], [...path, key]),
    );
  };
  const paths = changed(before.given, after.given, profilesOf(after.given).get(after.profile), []);
  // The short and the full form have different keys for one thing.
  const isInVain = (key: string): boolean =>
    !isSame(before.given[key], after.given[key]) && isSame(before.config, after.config);
  if (paths.length === 0 && after.given.profile !== undefined)
    paths.push(
      ...["level", "format", "formatter", "file"]
        .filter((key) => isInVain(key) && setsInFull(after, key))
        .map((key) => [key]),
    );
  const header = `[${keyText(["profile", after.profile])}]`;
  return paths.map((path) => ({
    path,
    message: `the new value has no effect, since ${header} is in force and sets it too. Change it there.`,
  }));
}

/** Whether the profile sets what this top-level key stands for. */
function setsInFull({ asTyped }: Loaded, key: string): boolean {
  const path =
    key === "level"
      ? ["filter", "root", key]
      : key === "file"
        ? ["layer", key, "writer"]
        : ["layer", "main", "formatter"];
  return asTyped({ path, message: "" }).path[0] === "profile";
}

function overriddenLevels(before: Loaded, after: Loaded, app: App): Problem[] {
  return Object.entries(after.config.filter).flatMap(([name, filter]) => {
    const old = before.config.filter[name];
    if (!old || isSame([old.level, old.directives], [filter.level, filter.directives])) return [];
    const inForce = (it: FilterConfig, options?: App): string[] =>
      latestOf(directivesOf(name, it, options).directives).map(({ text }) => text);
    const isInVain = (options?: App): boolean => isSame(inForce(old, options), inForce(filter, options));
    const { variable } = directivesOf(name, filter);
    let why: string | undefined;
    if (variable && isInVain()) why = `the variable ${variable} overrides it. Unset that, and start the program again`;
    else if (name === "root" && app.level && isInVain(app)) why = `the program has given init() the level ${app.level}`;
    return why
      ? after.asTyped({ path: ["filter", name, "level"], message: `the new value has no effect, since ${why}.` })
      : [];
  });
}

/** A file with no layer has one for stdout, which its first layer replaces. */
function quietTerminal(before: Loaded, after: Loaded): Problem[] {
  const prints = ({ config }: Loaded): boolean =>
    Object.values(config.writer).some((it) => writerTypeOf(it).reaches === "console");
  const [first] = tablesIn(after.given.layer).keys();
  if (first === undefined || tablesIn(before.given.layer).size > 0 || !prints(before) || prints(after)) return [];
  const message =
    "a file that has layers has only those, so nothing goes to stdout now. To keep both, add the line [layer.main].";
  return [{ path: ["layer", first], message }];
}
