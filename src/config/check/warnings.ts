// Settings that are valid, but can have no effect.

import { LEVEL_NAMES, OFF } from "../../core/levels.js";
import { type Directive, isDynamic, parseDirectives } from "../../filters/directive.js";
import { latestOf, mostVerbose } from "../../filters/index.js";
import { warningAbout } from "../../filters/warnings.js";
import { DEFAULT_REDACTION } from "../../values/redact/defaults.js";
import { KeyMatcher, splitMinLength } from "../../values/redact/keys.js";
import { hazardOf } from "../../values/redact/patterns.js";
import type { App } from "../app.js";
import type { Problem } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";
import { directivesOf } from "../filter-directives.js";
import type { CheckedConfig, HttpConfig } from "../schema/index.js";
import { SIFTED } from "../schema/layer.js";
import { toBytes, toRegExp } from "../schema/units.js";
import { type Kind, scopeOf, type Types } from "../table-type.js";

type Warn = (path: KeyPath, message: string) => void;

/** The warning for a configuration without layers, unless the program gives some of its own. */
export const NO_LAYER: Problem = {
  path: ["layer"],
  message: "there is no layer, so nothing is written. To print to stdout, add the line [layer.main].",
};

/** `idleFilters` are those that only a disabled layer or another profile uses. */
export function findWarnings(
  config: CheckedConfig,
  app: App,
  types: Types,
  idleFilters: ReadonlySet<string>,
): Problem[] {
  const warnings: Problem[] = [];
  const warn: Warn = (path, message) => warnings.push({ path, message });
  const isUsed = (kind: Kind | "filter", name: string): boolean =>
    Object.values(config.layer).some((it) => it[kind] === name);
  const askType = (kind: Kind, name: string, table: { type: string }): void =>
    types[kind].get(table.type)?.warn?.(table, scopeOf(kind, name, config, app, warnings));
  for (const name of Object.keys(config.filter)) {
    if (name === "root" || isUsed("filter", name)) checkFilter(config, name, app, warn);
    else if (!idleFilters.has(name)) warn(["filter", name], `unused: no layer has filter = "${name}".`);
  }
  for (const [name, layer] of Object.entries(config.layer)) {
    if (layer.writer === SIFTED && !isUsed("layer", name))
      warn(["layer", name], `unused: no sifting layer has layer = "${name}".`);
    askType("layer", name, layer);
  }
  for (const [name, writer] of Object.entries(config.writer)) {
    if (isUsed("writer", name)) askType("writer", name, writer);
    else warn(["writer", name], `unused: no layer has writer = "${name}". Add that line to a [layer.NAME] table.`);
  }
  checkRedaction(config.redact, warn);
  checkLimits(config.limits, warn);
  if (config.http) checkHttp(config.http, warn);
  for (const name of Object.keys(config.opentelemetry?.options ?? {})) {
    if (!config.opentelemetry?.instrumentations.includes(name))
      warn(["opentelemetry", "options", name], "has no effect unless instrumentations lists that name.");
  }
  const { signal } = config.reload;
  if (signal && app.signals && !app.signals.includes(signal)) {
    const other = app.signals.includes("SIGHUP") ? "SIGHUP" : "SIGBREAK";
    warn(["reload", "signal"], `${signal} cannot be sent on this platform. Write "${other}", or rely on watch = true.`);
  }
  return warnings;
}

/** For `check` alone: choices that may well be meant, and so are not worth a warning at every start. */
export function findRisks({ redact }: CheckedConfig): Problem[] {
  const keys = new KeyMatcher({ keys: [...redact.keys, ...redact.extra_keys] });
  const missing = DEFAULT_REDACTION.keys.filter((key) => !keys.match([splitMinLength(key)[0]]));
  const named = missing.slice(0, 5).join(", ") + (missing.length > 5 ? ` and ${missing.length - 5} more` : "");
  const fix = "To add to the default keys, write extra_keys in place of keys.";
  return [
    ...(missing.length > 0 ? [{ path: ["redact", "keys"], message: `it leaves out ${named}. ${fix}` }] : []),
    ...redact.patterns.flatMap((pattern, i) => {
      const hazard = hazardOf(toRegExp(pattern));
      return hazard
        ? { path: ["redact", "patterns", i], message: `${hazard}, so it can be slow on a long value.` }
        : [];
    }),
  ];
}

function checkLimits(limits: CheckedConfig["limits"], warn: Warn): void {
  // The default for a string is less than that for an event, and may well be more than a small one.
  if (toBytes(limits.string) > Math.max(toBytes(limits.event), 256 * 1024))
    warn(
      ["limits", "string"],
      `no string gets so long, since a whole event may take ${limits.event}. Raise limits.event too.`,
    );
}

function checkHttp(http: HttpConfig, warn: Warn): void {
  if (http.propagate_to && !http.client) warn(["http", "propagate_to"], "has no effect with client = false.");
  for (const key of ["headers", "levels", "include"] as const)
    if (Object.keys(http[key] ?? {}).length > 0 && !http.access_log)
      warn(["http", key], "has no effect with access_log = false.");
  for (const [i, path] of http.ignore.entries())
    if (/[?#]/.test(path)) warn(["http", "ignore", i], "it never matches, since a path is compared without its query.");
}

function checkRedaction({ keys, extra_keys, except_keys, patterns }: CheckedConfig["redact"], warn: Warn): void {
  for (const [i, key] of except_keys.entries()) {
    if (!key.includes("*") && !new KeyMatcher({ keys: [...keys, ...extra_keys] }).match([key]))
      warn(["redact", "except_keys", i], "has no effect: that key is not secret.");
  }
  for (const [i, pattern] of patterns.entries()) {
    if (/^\/.+\/[gimsu]*$/.test(pattern))
      warn(["redact", "patterns", i], "its slashes are matched as text. Write the regex without them.");
  }
}

function checkFilter(config: CheckedConfig, name: string, app: App, warn: Warn): void {
  const { level, below = "off", directives, env, env_replaces, rate_limit, rate_limit_by } = config.filter[name];
  const mostVerboseOwn = mostVerbose([level ?? "trace", ...directives].flatMap(parseDirectives));
  if (below !== "off" && mostVerboseOwn !== OFF && LEVEL_NAMES.indexOf(below) >= mostVerboseOwn)
    warn(["filter", name, "below"], `no event passes: the filter lets nothing less severe than ${below} through.`);
  if (env_replaces && name !== "root" && !env)
    warn(["filter", name, "env_replaces"], "has no effect unless env names a variable.");
  const written: [KeyPath, Directive][] = directives.flatMap((item, i) =>
    parseDirectives(item).map((directive): [KeyPath, Directive] => [["directives", i], directive]),
  );
  const inForce = new Set(latestOf(written.map(([, directive]) => directive)));
  const texts = new Set([...inForce].map(({ text }) => text));
  if (level !== undefined) written.unshift([["level"], parseDirectives(level)[0]]);
  if (rate_limit_by !== undefined && rate_limit === undefined)
    warn(["filter", name, "rate_limit_by"], "has no effect without a limit, such as rate_limit = 100.");
  // A variable or an option that quietens root for one run is no fault of the file's.
  const { root: rootKeys } = config.filter;
  const roots = [directivesOf("root", rootKeys, app), directivesOf("root", { ...rootKeys, env: "" })].map((it) =>
    latestOf(it.directives),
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
