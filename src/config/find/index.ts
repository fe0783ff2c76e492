// Finds tracing.toml on disk, and notices when it changes (watch.ts). This file is the search.

import { lstatSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { TracingConfigError } from "../../core/error.js";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import type { SearchOptions } from "../../types.js";
import { quietly, reason } from "../../util/index.js";
import { fileError } from "../read/decode.js";
import { Interpolator } from "../read/interpolate.js";
import { variable } from "../variables.js";
import { expandHome, homeDirectory, type InstalledApp, liesInside, platformDirectories } from "./app.js";

/** One place that the search has looked in. */
export interface Step {
  /** Why this place is searched. */
  origin: string;
  /** Absent for a variable that is not set. */
  path: string | undefined;
  found: boolean;
}

export interface SearchResult {
  steps: Step[];
  path: string | undefined;
  /** Whether a test may write where the file says: it is named as a test file, or the test pointed at it. */
  isForTests: boolean;
  /** Whether only a working directory that the program does not lie inside has led to it. */
  isForeign?: boolean;
}

const WORKING_DIRECTORY = "the working directory";
const TEST_VARIABLE = "tracing_config_test";

export function search(options: SearchOptions, app: InstalledApp, inTests: boolean): SearchResult {
  const namesFor = (stems: string[]): string[] =>
    [...(inTests ? stems.map((stem) => `${stem}-test`) : []), ...stems].map((stem) => `${stem}.toml`);
  const steps: Step[] = [];
  for (const { origin, path, explicit, isForeign } of places(options, app, inTests)) {
    const names = namesFor([`tracing-${app.name}`, ...(isForeign && options.defaults ? [] : ["tracing"])]);
    const isFile = explicit !== undefined && path !== undefined && !isDirectory(path);
    for (const candidate of path === undefined || isFile ? [path] : names.map((name) => join(path, name))) {
      if (candidate !== undefined && steps.some((step) => step.path === candidate)) continue;
      const found = candidate !== undefined && exists(candidate);
      steps.push({ origin, path: candidate, found });
      if (!found) continue;
      const isForTests =
        basename(candidate).endsWith("-test.toml") || origin === `$${TEST_VARIABLE}` || (isFile && explicit);
      return { steps, path: candidate, isForTests, isForeign };
    }
  }
  return { steps, path: undefined, isForTests: true };
}

export function stepText({ origin, path, found }: Step): string {
  return `${found ? "found  " : path === undefined ? "not set" : "no file"}  ${path === undefined ? origin : `${path}  (${origin})`}`;
}

interface Place {
  origin: string;
  path: string | undefined;
  /** Present if it may name a file; `true` if the program's own options chose it. */
  explicit?: boolean;
  /** It may be any project's. */
  isForeign?: boolean;
}

/** Lazily, so that a place after the winner is never looked at or warned about. */
function* places(options: SearchOptions, app: InstalledApp, inTests: boolean): Generator<Place> {
  if (options.path !== undefined) {
    const given = typeof options.path === "string" ? options.path : options.path.href;
    const path = given.startsWith("file:") ? fileURLToPath(given) : resolve(app.cwd, expandHome(given));
    if (!exists(path)) throw fileError("NOT_FOUND", path, "there is no such file or directory.");
    yield { origin: "the path option", path, explicit: true };
  }
  for (const name of [options.env, inTests ? TEST_VARIABLE : undefined, app.inSuite ? undefined : "tracing_config"]) {
    if (name) yield { ...fromVariable(name, app), explicit: name === options.env };
  }
  const platform = app.inSuite ? undefined : platformDirectories(app);
  const directories = {
    "the application's config directory": platform?.config,
    "the entry script's directory": app.entryDirectory,
    "the package root": app.packageRoot,
    [WORKING_DIRECTORY]: app.cwd,
    // Its server changes to a copy of the project, which has only the files that the build has traced.
    "the project of Next's standalone output": /^(.+)[/\\]\.next[/\\]standalone\b/.exec(app.entryDirectory ?? "")?.[1],
    "the user's config directory": platform?.userConfig,
    "the home directory": app.inSuite ? undefined : homeDirectory(),
  };
  const isOwn = [platform?.userConfig, homeDirectory()].includes(app.cwd);
  const isVisiting = app.script !== undefined && !isOwn && !liesInside(app.script, app.cwd);
  for (const [origin, path] of Object.entries(directories))
    if (path !== undefined) yield { origin, path, isForeign: isVisiting && origin === WORKING_DIRECTORY };
}

function fromVariable(name: string, app: InstalledApp): Place {
  const origin = `$${name}`;
  const value = variable(name);
  if (value === undefined) return { origin, path: undefined };
  let path: string;
  try {
    path = resolve(app.cwd, expandHome(new Interpolator(app).resolve(value, true)));
  } catch (error) {
    throw new TracingConfigError("INVALID", `in the variable ${name}: ${reason(error)}`);
  }
  if (exists(path)) return { origin, path };
  report(WARN, `the variable ${name} names ${path}, which does not exist; trying its parent`);
  return { origin: `the parent of ${origin}`, path: isDirectory(dirname(path)) ? dirname(path) : path };
}

/** A broken link counts, so that it gives an error and not the default. */
function exists(path: string): boolean {
  return quietly(() => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

function isDirectory(path: string): boolean {
  return quietly(() => statSync(path).isDirectory()) === true;
}
