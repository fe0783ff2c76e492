// From the document as it was typed to the full form, which is all that the checks and the pipeline know. profile.ts
// lays a profile over the rest, short-form.ts writes out what is abbreviated, and origins.ts remembers where each part
// was typed. unused.ts comes after the tables are checked, so that a disabled layer's keys are checked too.

import type { App } from "../app.js";
import type { Table } from "../document.js";
import type { Problem } from "../errors/index.js";
import { resolveStrings } from "../read/index.js";
import type { Types } from "../table-type.js";
import { Origins } from "./origins.js";
import { layOver, misspeltLayers, profilesOf } from "./profile.js";
import { expandShortForm, type Notes } from "./short-form.js";

export interface Expanded extends Notes {
  document: Table;
  profiles: Map<string, Table>;
  /** The strings whose placeholders did not resolve. They are left as they were. */
  unresolved: Problem[];
}

/** It changes nothing in `given`. The paths of its problems and warnings are for `origins.typed`. */
export function expand(given: Table, app: App, types: Types): Expanded {
  const problems: Problem[] = [];
  const profiles = profilesOf(given, problems);
  const name = app.profile?.name ?? "";
  const merging = new Origins();
  const merged = layOver(given, profiles.get(name) ?? {}, ["profile", name], merging);
  delete merged.profile;
  const unresolved: Problem[] = [];
  const document = resolveStrings(merged, app, unresolved);
  const notes = { origins: new Origins(merging), problems, warnings: misspeltLayers(given, profiles) };
  expandShortForm(document, !app.inTests, types, notes);
  return { ...notes, document, profiles, unresolved };
}
