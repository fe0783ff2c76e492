// `init` and `initTest`, given the runtime.

import { WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { root } from "../core/root.js";
import { TestLayer } from "../testing/index.js";
import type { Config, Guard, InitOptions, TestEvent, TestGuard } from "../types.js";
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
  if (root.guard) {
    if (Object.values(options ?? {}).some((value) => value !== undefined)) {
      report(WARN, "init() was called again, and its options are ignored. To start afresh, call close() first.");
    }
    return root.guard;
  }
  applyOptions(options);
  const host = { ...customsOf(options), testLayer: undefined };
  return startGuard(host, createRuntime(options, programOf(host, options)));
}

export function startTest(options: InitOptions, createRuntime: RuntimeFactory): TestGuard {
  applyOptions(options);
  const testLayer = new TestLayer();
  const host = { ...customsOf(options), testLayer };
  const runtime = createRuntime(options, programOf(host, options));
  root.guard?.close();
  const { events } = testLayer;
  return Object.assign(startGuard(host, runtime), {
    events,
    clear(): void {
      events.length = 0;
    },
    capture: (fn: () => unknown): Promise<TestEvent[]> => testLayer.capture(fn),
  });
}

function programOf({ layers, writers, testLayer }: Host, options: InitOptions): Program {
  return { inTests: testLayer !== undefined, level: levelOption(options), customs: { layer: layers, writer: writers } };
}
