// `[profile.NAME]`: which one applies, and the document with it laid over the rest.

import * as platform from "#platform";
import { nearest, suggest } from "../../util/suggest.js";
import type { ProfileChoice } from "../app.js";
import { isTable, show, type Table, tablesIn } from "../document.js";
import { keyText, type Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { shareMarks } from "../read/index.js";
import { variable } from "../variables.js";
import type { Origins } from "./origins.js";

/** Deeper than any key. It ends a cycle in a `config` object. */
const DEEPEST = 8;

export function chooseProfile(
  option: string | undefined,
  inTests: boolean,
  inSuite = false,
): ProfileChoice | undefined {
  if (option) return { name: String(option), by: "the profile option", isAskedFor: true };
  const named = !inSuite && variable("tracing_profile")?.trim();
  if (named) return { name: named, by: "tracing_profile", isAskedFor: true };
  if (inTests) return { name: "test", by: "initTest", isAskedFor: false };
  const name = platform.env("NODE_ENV")?.trim();
  return name ? { name, by: "NODE_ENV", isAskedFor: false } : undefined;
}

/** The well-formed profiles of a document, by name. */
export function profilesOf({ profile = {} }: Table, problems: Problem[] = []): Map<string, Table> {
  const complain = (path: KeyPath, message: string): [] => {
    problems.push({ path: ["profile", ...path], message });
    return [];
  };
  if (!isTable(profile)) {
    const fix = "Write [profile.NAME], and its keys below it. NODE_ENV or the variable tracing_profile chooses one.";
    return new Map(complain([], `expected a table, found ${show(profile)}. ${fix}`));
  }
  return new Map(
    Object.entries(profile).flatMap(([name, table]): [string, Table][] => {
      if (table === undefined) return [];
      if (!isTable(table)) return complain([name], "a profile needs a name. Move this under [profile.production].");
      if (table.profile === undefined) return [[name, table]];
      return complain([name, "profile"], "a profile cannot hold profiles. Write each as [profile.NAME].");
    }),
  );
}

export function missingProfile({ name, by }: ProfileChoice, names: string[]): Problem {
  const fix = names.length > 0 ? suggest(name, names) : `Add a [${keyText(["profile", name])}] table.`;
  return { path: ["profile"], message: `${by} names the profile ${show(name)}, but there is none such. ${fix}` };
}

/** Each row is what people call one environment. */
const SAME_ENVIRONMENT = [
  "production prod prd release live",
  "development dev develop debug local",
  "test tests testing",
  "staging stage stg",
];

/** A profile that was most likely meant for the environment that did not choose it. */
export function unchosenProfile({ name, by }: ProfileChoice, names: string[]): Problem[] {
  const others = SAME_ENVIRONMENT.map((it) => it.split(" ")).find((it) => it.includes(name.toLowerCase())) ?? [];
  const meant =
    names.find((it) => others.includes(it.toLowerCase())) ??
    (others.length > 0
      ? nearest(
          name,
          names.filter((it) => it.length >= name.length - 2 && it.length <= name.length + 2),
        )
      : undefined);
  if (meant === undefined) return [];
  const fix = `Write [${keyText(["profile", name])}], or set the variable tracing_profile to ${show(meant)}.`;
  return [{ path: ["profile", meant], message: `it is not chosen, since ${by} asks for ${show(name)}. ${fix}` }];
}

/** A misspelt layer would be one more that prints to stdout, and only where its profile applies. */
export function misspeltLayers(base: Table, profiles: Map<string, Table>): Problem[] {
  const hasMain = [base.format, base.formatter, base.file].some((it) => it !== undefined);
  const names = [...tablesIn(base.layer).keys(), ...(hasMain ? ["main"] : []), ...(base.file ? ["file"] : [])];
  return [...profiles].flatMap(([profile, { layer }]) =>
    [...tablesIn(layer)].flatMap(([name, { type, writer, enabled }]) => {
      const path = ["profile", profile, "layer", name];
      if (enabled === false && !names.includes(name)) {
        const fix = names.length > 0 ? suggest(name, names) : "Add it above the profiles, beside a [layer.main].";
        return { path, message: `there is no such layer to disable. ${fix}` };
      }
      const near = type === undefined && writer === undefined && !names.includes(name) && nearest(name, names);
      const message = `this adds a layer. Did you mean "${near}"? If not, give it writer = "stdout".`;
      return near ? { path, message } : [];
    }),
  );
}

/** Tables merge, and other values replace. `at` is the profile's own path. Neither argument is changed. */
export function layOver(base: Table, profile: Table, at: KeyPath, origins: Origins, path: KeyPath = []): Table {
  const merged = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(profile)) {
    if (value === undefined) continue;
    const below = merged.get(key);
    const merges = isTable(value) && isTable(below) && path.length < DEEPEST;
    merged.set(key, merges ? layOver(below, value, at, origins, [...path, key]) : value);
    if (!merges) origins.moved([...at, ...path, key], [...path, key]);
  }
  return shareMarks(base, Object.fromEntries(merged));
}
