// `init` and `initTest`, given the runtime.

import { WARN } from "../core/levels.js";
import { onDemand } from "../core/on-demand.js";
import { report } from "../core/report.js";
import { root } from "../core/root.js";
import { FOR_SUITE, type LiveGuard, SET_LEVEL } from "../interop.js";
import type { Config, Guard, InitOptions, TestGuard, TestOptions } from "../types.js";
import { startGuard } from "./guard.js";
import type { Host } from "./host.js";
import { applyOptions, customsOf, levelOption } from "./options.js";
import type { Program, RuntimeFactory } from "./runtime.js";

/**
 * The configuration where there is no file, and no `config`. The empty `env` keeps a developer's TRACING_LOG
 * from hiding events from tests.
 */
export function defaultConfig(inTests: boolean): Config {
  if (inTests) return { filter: { root: { level: "trace", env: "" } } };
  return { filter: { root: { level: "info" } }, layer: { stdout: { writer: "stdout" } } };
}

export function start(options: InitOptions, createRuntime: RuntimeFactory): Guard {
  if (root.guard) return startAgain(root.guard as LiveGuard, options ?? {});
  applyOptions(options);
  const host = { ...customsOf(options), testLayer: undefined };
  return startGuard(host, createRuntime(options, programOf(host, options)));
}

/** Only `level` can be given late, as it is by a program's `-v` after a preload has called `init()`. */
function startAgain(guard: LiveGuard, options: InitOptions): Guard {
  const setLevel = guard[SET_LEVEL];
  const level = setLevel && levelOption(options);
  if (level) setLevel(level);
  if (Object.entries(options).some(([key, value]) => value !== undefined && !(key === "level" && level))) {
    const ignored = level ? "its options other than level" : "its options";
    report(WARN, `init() was called again, and ${ignored} are ignored. To start afresh, call close() first.`);
  }
  return guard;
}

export function startTest(given: InitOptions & TestOptions, createRuntime: RuntimeFactory): TestGuard {
  applyOptions(given, ["failOn", "context"]);
  const testing = onDemand(() => require("../testing/index.js") as typeof import("../testing/index.js"));
  return testing.startTest(given, (testLayer) => {
    const host = { ...customsOf(given), testLayer };
    const runtime = createRuntime(given, { ...programOf(host, given), inSuite: FOR_SUITE in given });
    return () => startGuard(host, runtime);
  });
}

function programOf({ layers, writers, testLayer }: Host, options: InitOptions): Program {
  return {
    inTests: testLayer !== undefined,
    level: levelOption(options),
    opentelemetry: options.opentelemetry,
    customs: { layer: layers, writer: writers },
  };
}
