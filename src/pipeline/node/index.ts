import { resolve } from "node:path";
import { issueText, toIssues } from "../../config/errors/index.js";
import { type App, describeApp, expandHome } from "../../config/find/app.js";
import { type SearchResult, search, stepText } from "../../config/find/index.js";
import { type Loaded, loadFile, loadObject } from "../../config/index.js";
import { markResolved } from "../../config/read/index.js";
import { TracingConfigError } from "../../core/error.js";
import { DEBUG, INFO, WARN } from "../../core/levels.js";
import { getVerbosity, report, setVerbosity } from "../../core/report.js";
import { root } from "../../core/root.js";
import { TestLayer } from "../../layers/test-layer.js";
import type { Config, Guard, InitOptions, SearchOptions, TestEvent, TestGuard } from "../../types.js";
import { startGuard } from "../guard.js";
import { applyOptions, customsOf } from "../options.js";

const DEFAULT_CONFIG: Config = {
  filter: { root: { level: "info" } },
  layer: { stdout: { type: "fmt", writer: "stdout" } },
  writer: { stdout: { type: "standard_output" } },
};

/** The empty `env` keeps a developer's TRACING_LOG from hiding events from their tests. */
const DEFAULT_TEST_CONFIG: Config = { filter: { root: { level: "trace", env: "" } } };

/**
 * Finds tracing.toml, checks it, and starts logging. On an error it throws a TracingConfigError and installs nothing.
 * If logging has started already, it gives the live guard.
 */
export function init(options: InitOptions = {}): Guard {
  if (root.guard) {
    if (Object.values(options ?? {}).some((value) => value !== undefined)) {
      report(WARN, "init() was called again, and its options are ignored. To start afresh, call close() first.");
    }
    return root.guard;
  }
  const app = applyOptions(options);
  const { loaded, found } = load(options, app, false);
  const guard = startGuard({ app, ...customsOf(options), test: undefined }, loaded);
  if (found && found.path === undefined) {
    report(WARN, "no tracing.toml was found, so logging info to stdout. `npx tracing-config init` writes one.");
  }
  return guard;
}

/** `init()` for tests: it replaces whatever pipeline is live, writes synchronously, and keeps the events. */
export function initTest(options: InitOptions = {}): TestGuard {
  const app = applyOptions(options);
  const { loaded, found } = load(options, app, true);
  const test = { layer: new TestLayer(), muted: found?.isForTests === false };
  root.guard?.close();
  const guard = startGuard({ app, ...customsOf(options), test }, loaded);
  const { events } = test.layer;
  return Object.assign(guard, {
    events,
    clear(): void {
      events.length = 0;
    },
    async capture(fn: () => unknown): Promise<TestEvent[]> {
      const captured: TestEvent[] = [];
      await root.captures.run([...(root.captures.getStore() ?? []), captured], async () => await fn());
      return [...captured];
    },
  });
}

/** The file that `init(options)` would use, if any. */
export function findConfigPath(options: SearchOptions = {}): string | undefined {
  const verbosity = getVerbosity();
  try {
    return searchAloud(options, applyOptions(options), false).path;
  } finally {
    setVerbosity(verbosity);
  }
}

/** Reads and checks a file, and gives an object that is fit for `init({ config })`. It starts nothing. */
export function readConfig(path: string): Config {
  const { config, source } = loadFile(resolve(expandHome(path)), describeApp({}));
  // The other warnings are about the object, and come when it is used.
  if (source?.doubt) report(WARN, issueText(toIssues([source.doubt], source)[0]));
  markResolved(config);
  return config;
}

function load(options: InitOptions, app: App, inTests: boolean): { loaded: Loaded; found?: SearchResult } {
  if (options.config !== undefined) return { loaded: loadObject(options.config, app) };
  const found = searchAloud(options, app, inTests);
  if (found.path !== undefined) {
    report(INFO, `using ${found.path}`);
    app.outputsUnused = inTests && !found.isForTests;
    return { loaded: loadFile(found.path, app), found };
  }
  if (options.required) {
    const looked = found.steps.map((step) => `  ${stepText(step)}`).join("\n");
    throw new TracingConfigError("NOT_FOUND", `no tracing.toml was found. The search went:\n${looked}`);
  }
  return { loaded: loadObject(inTests ? DEFAULT_TEST_CONFIG : DEFAULT_CONFIG, app), found };
}

function searchAloud(options: SearchOptions, app: App, inTests: boolean): SearchResult {
  const found = search(options, app, inTests);
  for (const step of found.steps) report(DEBUG, stepText(step));
  return found;
}
