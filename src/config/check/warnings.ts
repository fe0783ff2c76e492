// Settings that are valid, but can have no effect.

import { LEVEL_NAMES } from "../../core/levels.js";
import { type Directive, isDynamic, parseDirectives } from "../../filters/directive.js";
import { latestOf, mostVerbose } from "../../filters/index.js";
import { warningAbout } from "../../filters/warnings.js";
import { isLayoutName, LAYOUTS } from "../../formats/flat/layouts.js";
import { otlpSpec } from "../../otlp/settings.js";
import { DEFAULT_REDACTION } from "../../values/redact/index.js";
import { KeyMatcher } from "../../values/redact/keys.js";
import { hazardOf } from "../../values/redact/patterns.js";
import type { App } from "../app.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { directivesOf } from "../filter-directives.js";
import { type CheckedConfig, isFileWriter, type LayerConfig, type WriterConfig } from "../schema/index.js";
import { SIFTED } from "../schema/layer.js";
import { toRegExp } from "../schema/units.js";

type Warn = (path: KeyPath, message: string) => void;

/** For a configuration without layers, unless the program gives some of its own. */
export const NO_LAYER: Problem = {
  path: ["layer"],
  message: "there is no layer, so nothing is written. To print to stdout, add the line [layer.main].",
};

/** `idleFilters` are those that only a disabled layer or another profile uses. */
export function findWarnings(config: CheckedConfig, app: App, idleFilters: ReadonlySet<string>): Problem[] {
  const warnings: Problem[] = [];
  const warn: Warn = (path, message) => warnings.push({ path, message });
  const layers: Record<string, unknown>[] = Object.values(config.layer);
  const isUsed = (kind: string, name: string): boolean => layers.some((layer) => layer[kind] === name);
  for (const name of Object.keys(config.filter)) {
    const unused = name !== "root" && !isUsed("filter", name);
    if (!unused) checkFilter(config, name, warn);
    else if (!idleFilters.has(name)) warn(["filter", name], `unused: no layer has filter = "${name}".`);
  }
  for (const [name, layer] of Object.entries(config.layer)) {
    if ("writer" in layer && layer.writer === SIFTED && !isUsed("layer", name)) {
      warn(["layer", name], `unused: no sifting layer has layer = "${name}".`);
    }
    const inner = layer.type === "sampling" ? config.layer[layer.layer] : undefined;
    if (inner?.type === "otlp" && inner.signals.includes("metrics")) {
      warn(
        ["layer", name, "layer"],
        "its metrics would count only the kept traces. Send them from a second otlp layer.",
      );
    }
    checkLayer(layer, app, (key, message) => warn(["layer", name, ...key], message));
  }
  for (const [name, writer] of Object.entries(config.writer)) {
    if (!isUsed("writer", name))
      warn(["writer", name], `unused: no layer has writer = "${name}". Add that line to a [layer.NAME] table.`);
    else checkWriter(writer, (key, message) => warn(["writer", name, ...key], message));
  }
  checkRedaction(config.redact, warn);
  const { signal } = config.reload;
  if (signal && app.signals && !app.signals.includes(signal)) {
    const other = app.signals.includes("SIGHUP") ? "SIGHUP" : "SIGBREAK";
    warn(["reload", "signal"], `${signal} cannot be sent on this platform. Write "${other}", or rely on watch = true.`);
  }
  return warnings;
}

/** For `check` alone: choices that may well be meant, and so are not worth a warning at every start. */
export function findRisks({ redact }: CheckedConfig): Problem[] {
  const keys = new KeyMatcher([...redact.keys, ...redact.extra_keys]);
  const missing = DEFAULT_REDACTION.keys.filter((key) => !keys.match([key]));
  const fix = "To add to the default keys, write extra_keys in place of keys.";
  return [
    ...(missing.length > 0
      ? [{ path: ["redact", "keys"], message: `it leaves out ${missing.join(", ")}. ${fix}` }]
      : []),
    ...redact.patterns.flatMap((pattern, i) => {
      const hazard = hazardOf(toRegExp(pattern));
      return hazard
        ? { path: ["redact", "patterns", i], message: `${hazard}, so it can be slow on a long value.` }
        : [];
    }),
  ];
}

function checkRedaction({ patterns }: CheckedConfig["redact"], warn: Warn): void {
  for (const [i, pattern] of patterns.entries()) {
    if (/^\/.+\/[gimsu]*$/.test(pattern))
      warn(["redact", "patterns", i], "its slashes are matched as text. Write the regex without them.");
  }
}

function checkFilter(config: CheckedConfig, name: string, warn: Warn): void {
  const { level, directives, rate_limit, rate_limit_by } = config.filter[name];
  const written: [KeyPath, Directive][] = directives.flatMap((item, i) =>
    parseDirectives(item).map((directive): [KeyPath, Directive] => [["directives", i], directive]),
  );
  const inForce = new Set(latestOf(written.map(([, directive]) => directive)));
  const texts = new Set([...inForce].map(({ text }) => text));
  if (level !== undefined) written.unshift([["level"], parseDirectives(level)[0]]);
  if (rate_limit_by !== undefined && rate_limit === undefined)
    warn(["filter", name, "rate_limit_by"], "has no effect without a limit, such as rate_limit = 100.");
  // A variable that quietens root for one run is no fault of the file's.
  const roots = [config.filter.root, { ...config.filter.root, env: "" }].map((it) =>
    latestOf(directivesOf("root", it).directives),
  );
  const reachFor = ({ target }: Directive): number => Math.max(...roots.map((root) => reachOf(root, target)));
  for (const [key, directive] of written) {
    const say = (message: string): void => warn(["filter", name, ...key], `"${directive.text}" ${message}`);
    const warning = warningAbout(directive);
    const reach = name === "root" || config.filter.root.lines.length > 0 ? undefined : reachFor(directive);
    if (key[0] !== "level" && !texts.has(directive.text)) {
      say("has no effect: a later directive replaces it.");
    } else if (warning) {
      warn(["filter", name, ...key], warning);
    } else if (reach !== undefined && directive.level > reach) {
      say(
        `is more verbose than the root filter, which lets nothing past ${LEVEL_NAMES[reach]} through. Raise root's level.`,
      );
    }
  }
}

/** The most verbose level that root could let through for some target with this prefix. */
function reachOf(root: readonly Directive[], prefix: string): number {
  const covering = root.filter((it) => !isDynamic(it) && prefix.startsWith(it.target));
  const longest = covering.reduce((most, { target }) => Math.max(most, target.length), 0);
  const applies = (it: Directive): boolean =>
    isDynamic(it) || it.target.startsWith(prefix) || (prefix.startsWith(it.target) && it.target.length >= longest);
  return mostVerbose(root.filter(applies));
}

function checkLayer(layer: LayerConfig, app: App, warn: Warn): void {
  if (layer.type === "otlp") {
    const complaints = new Set<string>();
    otlpSpec(layer, app, (message) => complaints.add(message));
    for (const message of complaints) warn([], message);
    if (/\/v1\/(?:logs|traces|metrics)\/?$/.test(layer.endpoint ?? ""))
      warn(["endpoint"], "/v1/SIGNAL is added to it: leave that part out.");
    if (layer.signals.length === 0) warn(["signals"], "it is empty, so nothing is sent.");
    if (layer.metric_labels.length > 0 && !layer.signals.includes("metrics"))
      warn(["metric_labels"], 'has no effect unless signals has "metrics".');
  }
  if (layer.type !== "fmt") return;
  const isFlat = isLayoutName(layer.formatter);
  if (layer.ansi && (isFlat || layer.formatter === "json"))
    warn(["ansi"], `has no effect: ${layer.formatter === "logfmt" ? "logfmt" : "JSON"} is never coloured.`);
  for (const key of isFlat ? [] : (["rename", "omit"] as const))
    if (layer[key]) warn([key], `has no effect unless formatter is one of ${Object.keys(LAYOUTS).join(", ")}.`);
  if (layer.formatter !== "json") {
    const changed = {
      json_span_list: !layer.json_span_list,
      json_current_span: !layer.json_current_span,
      json_flatten_event: layer.json_flatten_event,
    };
    for (const [key, isSet] of Object.entries(changed))
      if (isSet) warn([key], 'has no effect without formatter = "json".');
  }
  if (!layer.time && layer.timezone === "local") warn(["timezone"], "has no effect with time = false.");
}

function checkWriter(writer: WriterConfig, warn: Warn): void {
  if (isFileWriter(writer)) {
    const variable = /^\$(\w+)|%(\w+)%/.exec(writer.directory_path ?? "");
    if (variable)
      warn(
        ["directory_path"],
        `${variable[0]} is taken as it is. For a variable, write \${env:${variable[1] ?? variable[2]}}, and set it.`,
      );
    if (writer.file_name?.endsWith(`.${writer.file_ext}`)) {
      warn(["file_name"], `.${writer.file_ext} is added from file_ext, so the name will have it twice.`);
    }
  }
  if (writer.type === "file" && writer.rotation === "never") {
    for (const key of ["max_log_files", "max_age"] as const) {
      const fix = 'Write rotation = "daily"; or max_size = "10MB", which makes a rotating_file of a path.';
      if (writer[key] !== undefined)
        warn([key], `has no effect with rotation = "never": there is only one file. ${fix}`);
    }
  }
  if ("non_blocking" in writer && !writer.non_blocking) {
    for (const key of ["lossy", "buffered_lines_limit", "thread_name"] as const) {
      if (writer[key] && !(writer.type === "tcp" && key === "lossy"))
        warn([key], "has no effect without non_blocking = true.");
    }
  }
}
