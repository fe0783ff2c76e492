// The pipeline on Node: its configuration comes from a file, its writers share a thread, and it follows the process,
// from signals to exit. This file has the functions of the main entry that differ on the web.

import { resolve } from "node:path";
import { tablesIn } from "../../config/document.js";
import { issueText, keyText, toIssues } from "../../config/errors/index.js";
import { chooseProfile } from "../../config/expand/profile.js";
import { describeApp, expandHome, type InstalledApp } from "../../config/find/app.js";
import { codeFinder } from "../../config/find/code.js";
import { type SearchResult, search, stepText } from "../../config/find/index.js";
import { checkConfig, type Loaded } from "../../config/index.js";
import { CODE_KEYS } from "../../config/modules.js";
import { readSource } from "../../config/read/decode.js";
import { markResolved } from "../../config/read/index.js";
import { TracingConfigError } from "../../core/error.js";
import { DEBUG, INFO, WARN } from "../../core/levels.js";
import { getVerbosity, report, setPrinter, setVerbosity } from "../../core/report.js";
import type { FullConfig, Guard, InitOptions, SearchOptions, TestGuard, TestOptions } from "../../types.js";
import { WriterThread } from "../../writers/queue/writer-thread.js";
import { stdioStream } from "../../writers/stdio/stream.js";
import { onBehalfOf } from "../caller-errors.js";
import { defaultConfig, start, startTest } from "../init.js";
import { applyOptions } from "../options.js";
import type { Program, Runtime } from "../runtime.js";
import { TYPES } from "../types.js";
import { ConfigFile, loadSource } from "./config-file.js";
import { hooksFor } from "./hooks.js";

/**
 * Finds tracing.toml, checks it, and starts logging. On an error it throws a TracingConfigError and installs nothing.
 * If logging has started already, it gives the live guard.
 */
export function init(options: InitOptions = {}): Guard {
  return onBehalfOf(init, () => start(options, createRuntime));
}

/** `init()` for tests: it replaces whatever pipeline is live, writes synchronously, and keeps the events. */
export function initTest(options: InitOptions & TestOptions = {}): TestGuard {
  return onBehalfOf(initTest, () => startTest(options, createRuntime));
}

/** The file that `init(options)` would use, if any. */
export function findConfigPath(options: SearchOptions = {}): string | undefined {
  const verbosity = getVerbosity();
  try {
    applyOptions(options);
    return onBehalfOf(findConfigPath, () => searchAloud(options, describeApp(options), false).path);
  } finally {
    setVerbosity(verbosity);
  }
}

/**
 * Reads and checks a file, and gives it in the full form, with its profile applied, for `init({ config })`. It starts
 * nothing.
 */
export function readConfig(path: string, options: Pick<InitOptions, "profile"> = {}): FullConfig {
  const file = resolve(expandHome(path));
  const app: InstalledApp = { ...describeApp({}), profile: chooseProfile(options?.profile, false) };
  const code = codeFinder(app, file);
  const { config, source, warnings, idleFilters } = onBehalfOf(readConfig, () =>
    loadSource(readSource(file), { ...app, code }),
  );
  // The other warnings are about the object, and come when it is used.
  const aboutFile = warnings.filter((it) => it === source?.warning || keyText(it.path) === "profile");
  for (const issue of toIssues(aboutFile, source)) report(WARN, issueText(issue));
  for (const name of idleFilters) if (name !== "root") delete config.filter[name];
  // An object has no file for its paths to be relative to.
  for (const table of [...tablesIn(config.layer).values(), ...tablesIn(config.writer).values()])
    for (const key of CODE_KEYS)
      if (/^\.|\.[cm]?[jt]s$/.test(String(table[key]))) table[key] = code.find(String(table[key]));
  markResolved(config);
  return config;
}

function createRuntime(options: InitOptions, program: Program): Runtime {
  const stderr = stdioStream(2);
  if (stderr) setPrinter((text) => stderr.write(`${text}\n`));
  const inTests = program.inTests === true;
  const app: InstalledApp = {
    ...describeApp(options),
    ...program,
    profile: chooseProfile(options.profile, inTests, program.inSuite),
  };
  const first = load(options, app, inTests);
  const thread = new WriterThread();
  const file = first.source && new ConfigFile(first.source, app);
  return {
    first,
    app,
    isMuted: app.outputsUnused === true,
    thread,
    reread: () => file?.reread(),
    hooks: (config, controls) => hooksFor(config, controls, file, app),
    close: () => thread.stop(),
  };
}

function load(options: InitOptions, app: InstalledApp, inTests: boolean): Loaded {
  app.code = codeFinder(app);
  if (options.config !== undefined) return checkConfig(options.config, app, TYPES);
  const found = searchAloud(options, app, inTests);
  if (found.path !== undefined) {
    report(INFO, `using ${found.path}`);
    app.code = codeFinder(app, found.path, found.isForeign);
    // A test that finds the production file writes to none of its outputs, and need not give its custom ones.
    if (inTests && !found.isForTests) Object.assign(app, { outputsUnused: true, customs: undefined });
    return loadSource(readSource(found.path), app);
  }
  if (options.required) {
    const looked = found.steps.map((step) => `  ${stepText(step)}`).join("\n");
    throw new TracingConfigError("NOT_FOUND", `no tracing.toml was found. The search went:\n${looked}`);
  }
  if (options.defaults !== undefined) {
    // They are for the program as it is installed, as a production file is.
    if (inTests) Object.assign(app, { outputsUnused: true, customs: undefined });
    return checkConfig(options.defaults, app, TYPES);
  }
  if (!inTests)
    report(WARN, "no tracing.toml was found, so logging info to stdout. `npx tracing-config init` writes one.");
  return checkConfig(defaultConfig(inTests), { ...app, profile: undefined }, TYPES);
}

function searchAloud(options: SearchOptions, app: InstalledApp, inTests: boolean): SearchResult {
  const found = search(options, app, inTests);
  for (const step of found.steps) report(DEBUG, stepText(step));
  return found;
}
