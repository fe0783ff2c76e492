import { findRisks, NO_LAYER } from "../config/check/warnings.js";
import { configError, listIssues, type Problem, toIssues } from "../config/errors/index.js";
import { chooseProfile, profilesOf } from "../config/expand/profile.js";
import { directivesOf } from "../config/filter-directives.js";
import type { InstalledApp } from "../config/find/app.js";
import { codeFinder } from "../config/find/code.js";
import { search } from "../config/find/index.js";
import { checkConfig, checkProfiles, type Loaded } from "../config/index.js";
import { readSource } from "../config/read/decode.js";
import { parseToml } from "../config/read/parse.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { outerLayers, SIFTED } from "../config/schema/layer.js";
import { type Kind, scopeOf } from "../config/table-type.js";
import { TracingConfigError } from "../core/error.js";
import { latestOf } from "../filters/index.js";
import { TYPES } from "../pipeline/types.js";
import { escapeControls, quote } from "../util/escape.js";
import { appOf, type Command, SEARCH_OPTIONS } from "./command.js";

export const check: Command = {
  operands: "[file]",
  maxOperands: 1,
  summary: "Check a file and draw its pipeline, without touching any log file",
  options: {
    ...SEARCH_OPTIONS,
    profile: { value: "NAME", summary: "The profile to draw. Default: the one that init() would choose" },
  },
  run([given], flags): number {
    const inTests = flags.test === true;
    const app: InstalledApp = {
      ...appOf(flags),
      inTests,
      profile: chooseProfile(flags.profile as string | undefined, inTests),
    };
    const { path, steps, isForeign } = search({ path: given }, app, inTests);
    if (path === undefined || (given !== undefined && steps.at(-1)?.origin !== steps[0].origin)) {
      const where = given === undefined ? ". `tracing-config which` shows the search" : ` in ${quote(given)}`;
      throw new TracingConfigError("NOT_FOUND", `no tracing.toml was found${where}.`);
    }
    app.code = codeFinder(app, path, isForeign);
    const source = readSource(path);
    const document = parseToml(source);
    const loaded = checkConfig(document, app, TYPES, source);
    const { config } = loaded;
    const elsewhere = checkProfiles(document, app, TYPES);
    if (elsewhere.length > 0) throw configError("INVALID", elsewhere, source);
    const risks = [...findRisks(config), ...variableWarnings(config)];
    const drawing = draw(config, app, risks);
    const problems = [
      ...loaded.warnings,
      ...(loaded.hasLayers || inTests ? [] : [NO_LAYER]),
      ...risks.map(loaded.asTyped),
    ];
    const verdict = problems.length === 0 ? "" : `, with ${problems.length} warning${problems.length > 1 ? "s" : ""}`;
    console.log(
      [`${path} is valid${verdict}.`, "", ...profileText([...profilesOf(document).keys()], loaded, app), ...drawing]
        .map(escapeControls)
        .join("\n"),
    );
    const issues = toIssues(problems, source).map((issue) => ({ ...issue, message: `warning: ${issue.message}` }));
    if (issues.length > 0) console.error(`\n${listIssues(issues, source)}`);
    return 0;
  },
};

/** What is wrong with the filters' variables, which a pipeline says only as it starts. */
function variableWarnings(config: CheckedConfig): Problem[] {
  return Object.entries(config.filter).flatMap(([name, filter]) => {
    const message = directivesOf(name, filter).problem;
    return message ? { path: ["filter", name], message } : [];
  });
}

/** The text of each table of one kind, by its name. */
function describeAll(kind: Kind, config: CheckedConfig, app: InstalledApp, warnings: Problem[]): Map<string, string> {
  const described = Object.entries(config[kind]).map(([name, table]): [string, string] => {
    const scope = scopeOf(kind, name, config, app, warnings);
    const { notes = [], destination } = TYPES[kind].get(table.type)?.describe?.(table, scope) ?? {};
    const text = `${kind} ${name} (${[table.type, ...notes].filter(Boolean).join(", ")})`;
    return [name, destination ? `${text} ${destination}` : text];
  });
  return new Map(described);
}

function profileText(names: string[], { profile }: Loaded, app: InstalledApp): string[] {
  const others = names.filter((name) => name !== profile).join(", ");
  const chosen = profile === undefined ? "no profile" : `profile ${profile}, chosen by ${app.profile?.by}`;
  return names.length === 0 ? [] : [`${chosen}${others && ` (--profile shows ${others})`}`];
}

/** The types may add to `warnings`. */
function draw(config: CheckedConfig, app: InstalledApp, warnings: Problem[]): string[] {
  const layers = describeAll("layer", config, app, warnings);
  const writers = describeAll("writer", config, app, warnings);
  const stagesOf = (name: string): (string | undefined)[] => {
    const { filter, layer, writer } = config.layer[name];
    return [
      ...(filter === undefined ? [] : [filterText(filter, config)]),
      layers.get(name),
      ...(layer === undefined ? [] : stagesOf(layer)),
      ...(writer === undefined || writer === SIFTED ? [] : [writers.get(writer)]),
    ];
  };
  const rows = outerLayers(config.layer).flatMap(([name, { enabled }]) =>
    enabled === false ? [] : stagesOf(name).join(" → "),
  );
  if (rows.length === 0) rows.push("no layer: only those given to init() get events");
  const http = Object.entries(config.http ?? {}).flatMap(([key, value]) => (value === true ? key : []));
  return [
    ...(config.http ? [`http (${http.join(", ")})`] : []),
    ...(config.opentelemetry
      ? [`opentelemetry (${config.opentelemetry.instrumentations.join(", ") || "its API alone"})`]
      : []),
    filterText("root", config),
    ...rows.map((row, i) => `${i === rows.length - 1 ? "└" : "├"}─→ ${row}`),
  ];
}

function filterText(name: string, config: CheckedConfig): string {
  const filter = config.filter[name];
  const { directives, variable } = directivesOf(name, filter);
  const parts = latestOf(directives).map(({ text }) => text);
  if (variable) parts.push(`with $${variable}`);
  parts.push(...filter.lines.map((line) => `line ${line}`));
  if (filter.below !== undefined) parts.push(`below ${filter.below}`);
  if (filter.spans !== undefined) parts.push(`spans to ${filter.spans}`);
  if (filter.rate_limit !== undefined)
    parts.push(
      `at most ${filter.rate_limit} a second${filter.rate_limit_by ? ` for each ${[filter.rate_limit_by].flat().join(" and ")}` : ""}`,
    );
  return `filter ${name} (${parts.join(", ")})`;
}
