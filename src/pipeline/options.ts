import { show } from "../config/document.js";
import { meantBy } from "../config/schema/synonyms.js";
import { levelNameOf } from "../config/schema/values.js";
import { variable } from "../config/variables.js";
import { TracingConfigError } from "../core/error.js";
import { LEVEL_NAMES, OFF, parseLevel, WARN } from "../core/levels.js";
import { report, setVerbosity } from "../core/report.js";
import { isLayer, LAYER_METHODS } from "../layers/custom.js";
import type { InitOptions } from "../types.js";
import { suggest } from "../util/suggest.js";
import type { Host } from "./host.js";

const OPTIONS = [
  "path",
  "env",
  "config",
  "defaults",
  "level",
  "profile",
  "name",
  "organization",
  "qualifier",
  "required",
  "verbosity",
  "traceContext",
  "opentelemetry",
  "layers",
  "writers",
];
const VERBOSITIES = ["none", "error", "warn", "info", "debug", "trace"];

/** Sets the verbosity, and warns of typos in the options. */
export function applyOptions(options: InitOptions, more: string[] = []): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError('expected an object of options, such as { path: "tracing.toml" }');
  }
  const debug = /^(?:true|1)$/i.test(variable("tracing_config_debug") ?? "") ? "debug" : undefined;
  const word = String(options.verbosity ?? debug ?? variable("tracing_config_verbosity") ?? "warn");
  const verbosity = /^none$/i.test(word) ? OFF : parseLevel(word);
  setVerbosity(verbosity ?? WARN);
  if (verbosity === undefined) report(WARN, `"${word}" is not a verbosity. ${suggest(word, VERBOSITIES)}`);
  for (const key of Object.keys(options).filter((it) => !OPTIONS.includes(it) && !more.includes(it))) {
    report(WARN, `the option "${key}" is unknown, and ignored. ${suggest(key, [...OPTIONS, ...more])}`);
  }
}

/** The name of the option `level`. */
export function levelOption({ level }: InitOptions): string | undefined {
  const name = levelNameOf(level);
  if (level === undefined || name !== undefined) return name;
  const fix = suggest("", LEVEL_NAMES, meantBy(String(level), LEVEL_NAMES));
  throw new TracingConfigError("INVALID", `the option level is ${show(level)}, which is not a level. ${fix}`);
}

/** What the program gives of its own, without layers and writers that are `undefined`. */
export function customsOf(options: InitOptions): Pick<Host, "layers" | "writers" | "traceContext"> {
  const present = <T>(given: Record<string, T | undefined> = {}): [string, T][] =>
    Object.entries(given).filter((entry): entry is [string, T] => Boolean(entry[1]));
  const [layers, writers] = [present(options.layers), present(options.writers)];
  for (const [name, layer] of layers) {
    if (isLayer(layer)) continue;
    report(WARN, `layer "${name}" gets nothing: a layer is an object with any of ${LAYER_METHODS.join(", ")}`);
  }
  for (const [name, writer] of writers) {
    if (typeof writer.write !== "function") throw new TypeError(`writer "${name}" must be an object with write(line)`);
  }
  return {
    layers: Object.fromEntries(layers),
    writers: Object.fromEntries(writers),
    traceContext: options.traceContext,
  };
}
