// From the document as it was typed to the full form, which is all that the checks and the pipeline know. profile.ts
// lays a profile over the rest, top-level.ts and short-form.ts write out what is abbreviated, and origins.ts remembers
// where each part was typed. unused.ts comes after the tables are checked, so that a disabled layer's keys are checked
// too.

import type { App } from "../app.js";
import type { Table } from "../document.js";
import type { Problem } from "../errors/index.js";
import { resolveStrings } from "../read/index.js";
import type { Types } from "../table-type.js";
import { Origins } from "./origins.js";
import { layOver, misspeltLayers, profilesOf } from "./profile.js";
import type { Notes } from "./rewriter.js";
import { Rewriter } from "./rewriter.js";
import { expandTables } from "./short-form.js";
import { expandTopLevel, readyFor } from "./top-level.js";

export interface Expanded extends Notes {
  document: Table;
  /** With its profile laid over it, and otherwise as it was typed. */
  merged: Table;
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
  const profile = profiles.get(name) ?? {};
  const merged = layOver(readyFor(profile, given), profile, ["profile", name], merging);
  delete merged.profile;
  const unresolved: Problem[] = [];
  const document = resolveStrings(merged, app, unresolved);
  const notes = { origins: new Origins(merging), problems, warnings: misspeltLayers(given, profiles) };
  const rewriter = new Rewriter(document, types, notes);
  expandTopLevel(rewriter, !app.inTests);
  expandTables(rewriter);
  return { ...notes, document, merged, profiles, unresolved };
}
