// `instrumentations`: packages that patch a library as it is loaded.

import { createRequire, register } from "node:module";
import { sep } from "node:path";
import { pathToFileURL } from "node:url";
import type { App } from "../config/app.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { instrumentationPackage } from "../config/schema/opentelemetry.js";
import { withoutValues } from "../config/secrets.js";
import { TracingConfigError } from "../core/error.js";
import { ERROR, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { inWorker } from "../platform/node/runtime.js";
import { quietly, reason } from "../util/index.js";
import type { Api } from "./propagator.js";
import { HTTP_TRACERS } from "./tracer.js";

interface Instrumentation {
  setTracerProvider(provider: unknown): void;
  getConfig(): { enabled?: boolean };
  setConfig(config: object): void;
  getModuleDefinitions?(): { name: string }[];
  enable(): void;
  disable(): void;
}

type Maker = new (options: object) => Instrumentation;

/** By package. Only the instance that saw a library being loaded can patch it again, so a reload must find that one. */
const made = new Map<string, Instrumentation>();
/** The libraries that the loader of ES modules has yet to be told of, and a file from which its hook resolves. */
let unhooked: { names: string[]; from: string } | undefined;

export function instrumentationHooks(
  api: Api,
  { opentelemetry, http }: CheckedConfig,
  app: App,
): Record<string, () => () => void> {
  const hooks: Record<string, () => () => void> = {};
  for (const name of opentelemetry?.instrumentations ?? []) {
    const specifier = instrumentationPackage(name, app);
    if (http && HTTP_TRACERS.includes(specifier)) continue;
    const options = opentelemetry?.options?.[name] ?? {};
    const Maker = load(specifier, app);
    hooks[`${specifier} ${JSON.stringify(options)}`] = () => {
      try {
        return start(api, specifier, () => new Maker(options), options, app);
      } catch (error) {
        report(ERROR, `${specifier} cannot start: ${withoutValues(reason(error), options)}`);
        return () => {};
      }
    };
  }
  hooks[`ES modules of ${opentelemetry?.instrumentations}`] = hookImports;
  return hooks;
}

function load(specifier: string, { code }: App): Maker {
  const isMaker = (it: unknown): it is Maker =>
    typeof it === "function" && typeof it.prototype?.setTracerProvider === "function";
  try {
    const exports = code?.load(specifier) as object;
    const Maker = [exports, ...Object.values(exports)].find(isMaker);
    if (Maker) return Maker;
    throw new Error("it exports no instrumentation");
  } catch (error) {
    throw new TracingConfigError(
      "INVALID",
      `opentelemetry.instrumentations: ${specifier} cannot be loaded: ${reason(error).split("\n")[0]}`,
    );
  }
}

function start(api: Api, specifier: string, make: () => Instrumentation, options: object, { code }: App): () => void {
  const known = made.get(specifier);
  const instrumentation = known ?? make();
  made.set(specifier, instrumentation);
  instrumentation.setTracerProvider(api.trace.getTracerProvider());
  if (known) known.setConfig(options);
  if (Reflect.get(options, "enabled") !== false) instrumentation.enable();
  if (!known) {
    const names = instrumentation.getModuleDefinitions?.().map(({ name }) => name) ?? [];
    const from = code?.find(specifier) as string;
    const loaded = Object.keys(createRequire(from).cache);
    const early = names.find((name) =>
      loaded.some((it) => it.includes(["", "node_modules", ...name.split("/"), ""].join(sep))),
    );
    const fix = "Start the program with --import tracing-config/register, or call init() before that is required";
    if (early) report(WARN, `${early} was loaded before ${specifier} could patch it, and may give no spans. ${fix}.`);
    unhooked = { names: [...(unhooked?.names ?? []), ...names], from };
  }
  return () => instrumentation.disable();
}

/**
 * `import` passes by the hook on `require`. The loader's own hook costs a thread, which a CommonJS program is spared.
 */
function hookImports(): () => void {
  const { names = [], from = "" } = unhooked ?? {};
  unhooked = undefined;
  const isRequired = /(?:-r|--require)[= ]\S*tracing-config/.test(
    [...process.execArgv, process.env.NODE_OPTIONS].join(" "),
  );
  if (names.length > 0 && process.mainModule === undefined && !isRequired && !inWorker())
    quietly(() =>
      register("@opentelemetry/instrumentation/hook.mjs", pathToFileURL(from), { data: { include: names } }),
    );
  return () => {};
}
