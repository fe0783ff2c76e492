// Settings that are valid, but can have no effect.
import { LEVEL_NAMES, OFF } from "../core/levels.js";
import { nearest } from "../core/suggest.js";
import { type Directive, isDynamic, parseDirectives } from "../filters/directive.js";
import { latestOf, mostVerbose } from "../filters/directive-filter.js";
import { directivesOf } from "./filter-directives.js";
import type { KeyPath, Problem } from "./problems.js";
import { type CheckedConfig, type LayerConfig, SIFTED, type WriterConfig } from "./schema.js";

type Warn = (path: KeyPath, message: string) => void;

export function findWarnings(config: CheckedConfig): Problem[] {
  const warnings: Problem[] = [];
  const warn: Warn = (path, message) => warnings.push({ path, message });
  const layers: Record<string, unknown>[] = Object.values(config.layer);
  const isUsed = (kind: string, name: string): boolean => layers.some((layer) => layer[kind] === name);
  for (const name of Object.keys(config.filter)) {
    const unused = name !== "root" && !isUsed("filter", name);
    if (unused) warn(["filter", name], `unused: no layer has filter = "${name}".`);
    else checkFilter(config, name, warn);
  }
  for (const [name, layer] of Object.entries(config.layer)) {
    if ("writer" in layer && layer.writer === SIFTED && !isUsed("layer", name)) {
      warn(["layer", name], `unused: no sifting layer has layer = "${name}".`);
    }
    checkLayer(layer, (key, message) => warn(["layer", name, ...key], message));
  }
  for (const [name, writer] of Object.entries(config.writer)) {
    if (!isUsed("writer", name)) warn(["writer", name], `unused: no layer has writer = "${name}".`);
    else checkWriter(writer, (key, message) => warn(["writer", name, ...key], message));
  }
  return warnings;
}

function checkFilter(config: CheckedConfig, name: string, warn: Warn): void {
  const { level, directives } = config.filter[name];
  const written: [KeyPath, Directive][] = directives.flatMap((item, i) =>
    parseDirectives(item).map((directive): [KeyPath, Directive] => [["directives", i], directive]),
  );
  const inForce = new Set(latestOf(written.map(([, directive]) => directive)));
  const texts = new Set([...inForce].map(({ text }) => text));
  if (level !== undefined) written.unshift([["level"], parseDirectives(level)[0]]);
  const root = latestOf(directivesOf("root", config.filter.root).directives);
  for (const [key, directive] of written) {
    const say = (message: string): void => warn(["filter", name, ...key], `"${directive.text}" ${message}`);
    const meant = directive.text === directive.target ? nearest(directive.target, LEVEL_NAMES) : undefined;
    const reach = name === "root" || config.filter.root.lines.length > 0 ? undefined : reachOf(root, directive.target);
    if (key[0] !== "level" && !texts.has(directive.text)) {
      say("has no effect: a later directive replaces it.");
    } else if (isDynamic(directive) && directive.level === OFF) {
      say("silences nothing: a directive about spans can only let more through. Turn a target off instead.");
    } else if (meant && directive.target.length > 3) {
      say(`is not a level, so it is read as a target, at every level. Did you mean "${meant}"?`);
    } else if (reach !== undefined && directive.level > reach) {
      say(
        `is more verbose than the root filter, which lets nothing past ${LEVEL_NAMES[reach]} through. Raise [filter.root].`,
      );
    }
  }
}

/** The most verbose level that root could let through for some target with this prefix. */
function reachOf(root: readonly Directive[], prefix: string): number {
  const covering = root.filter((it) => !isDynamic(it) && it.fields.length === 0 && prefix.startsWith(it.target));
  const longest = covering.reduce((most, { target }) => Math.max(most, target.length), 0);
  const applies = (it: Directive): boolean =>
    isDynamic(it) || it.target.startsWith(prefix) || (prefix.startsWith(it.target) && it.target.length >= longest);
  return mostVerbose(root.filter(applies));
}

function checkLayer(layer: LayerConfig, warn: Warn): void {
  if (layer.type !== "fmt") return;
  if (layer.formatter === "json") {
    if (layer.ansi) warn(["ansi"], "has no effect: JSON is never coloured.");
  } else {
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
  if (writer.type === "file" && writer.rotation === "never") {
    for (const key of ["max_log_files", "max_age"] as const) {
      if (writer[key] !== undefined) warn([key], 'has no effect with rotation = "never": there is only one file.');
    }
  }
  if ("non_blocking" in writer && !writer.non_blocking) {
    for (const key of ["lossy", "buffered_lines_limit", "thread_name"] as const) {
      if (writer[key]) warn([key], "has no effect without non_blocking = true.");
    }
  }
}
