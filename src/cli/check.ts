import { findRisks, NO_LAYER } from "../config/check/warnings.js";
import { configError, listIssues, type Problem, toIssues } from "../config/errors/index.js";
import { chooseProfile, profilesOf } from "../config/expand/profile.js";
import { directivesOf } from "../config/filter-directives.js";
import type { InstalledApp } from "../config/find/app.js";
import { search } from "../config/find/index.js";
import { checkProfiles, type Loaded } from "../config/index.js";
import { loadObject } from "../config/load.js";
import { pathPattern } from "../writers/file/places.js";
import { readSource } from "../config/read/decode.js";
import { parseToml } from "../config/read/parse.js";
import { type CheckedConfig, isFileWriter, type LayerConfig, type WriterConfig } from "../config/schema/index.js";
import { SIFTED } from "../config/schema/layer.js";
import { TracingConfigError } from "../core/error.js";
import { latestOf } from "../filters/index.js";
import { otlpSpec } from "../otlp/settings.js";
import { escapeControls, quote, withoutSecrets } from "../util/escape.js";
import { obstacleTo } from "../writers/file/disk.js";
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
    const app = { ...appOf(flags), inTests, profile: chooseProfile(flags.profile as string | undefined, inTests) };
    const { path, steps } = search({ path: given }, app, inTests);
    if (path === undefined || (given !== undefined && steps.at(-1)?.origin !== steps[0].origin)) {
      const where = given === undefined ? ". `tracing-config which` shows the search" : ` in ${quote(given)}`;
      throw new TracingConfigError("NOT_FOUND", `no tracing.toml was found${where}.`);
    }
    const source = readSource(path);
    const document = parseToml(source);
    const loaded = loadObject(document, app, source);
    const { config } = loaded;
    const elsewhere = checkProfiles(document, app);
    if (elsewhere.length > 0) throw configError("INVALID", elsewhere, source);
    const problems = [
      ...loaded.warnings,
      ...(loaded.hasLayers || inTests ? [] : [NO_LAYER]),
      ...[...findRisks(config), ...startWarnings(config, app)].map(loaded.asTyped),
    ];
    const verdict = problems.length === 0 ? "" : `, with ${problems.length} warning${problems.length > 1 ? "s" : ""}`;
    console.log(
      [
        `${path} is valid${verdict}.`,
        "",
        ...profileText([...profilesOf(document).keys()], loaded, app),
        ...draw(config, app),
      ]
        .map(escapeControls)
        .join("\n"),
    );
    const issues = toIssues(problems, source).map((issue) => ({ ...issue, message: `warning: ${issue.message}` }));
    if (issues.length > 0) console.error(`\n${listIssues(issues, source)}`);
    return 0;
  },
};

/** The warnings that come only as a pipeline starts. */
function startWarnings(config: CheckedConfig, app: InstalledApp): Problem[] {
  const filters = Object.entries(config.filter).flatMap(([name, filter]) => {
    const message = directivesOf(name, filter).problem;
    return message ? { path: ["filter", name], message } : [];
  });
  const writers = Object.entries(config.writer).flatMap(([name, writer]) => {
    const obstacle = isFileWriter(writer) && writer.fallback && obstacleTo(pathPattern(writer, app));
    const message = `cannot write there: ${obstacle}. Its lines would go to stderr.`;
    return obstacle ? { path: ["writer", name, "directory_path"], message } : [];
  });
  return [...filters, ...writers];
}

function profileText(names: string[], { profile }: Loaded, app: InstalledApp): string[] {
  const others = names.filter((name) => name !== profile).join(", ");
  const chosen = profile === undefined ? "no profile" : `profile ${profile}, chosen by ${app.profile?.by}`;
  return names.length === 0 ? [] : [`${chosen}${others && ` (--profile shows ${others})`}`];
}

function draw(config: CheckedConfig, app: InstalledApp): string[] {
  const fed = new Set(Object.values(config.layer).map((layer) => "layer" in layer && layer.layer));
  const stagesOf = (name: string): string[] => {
    const layer = config.layer[name];
    return [
      ...(layer.filter === undefined ? [] : [filterText(layer.filter, config)]),
      layerText(name, layer, app),
      ...("layer" in layer ? stagesOf(layer.layer) : []),
      ...("writer" in layer && layer.writer !== SIFTED
        ? [writerText(layer.writer, config.writer[layer.writer], app)]
        : []),
    ];
  };
  const heads = Object.entries(config.layer).filter(
    ([name, layer]) => !fed.has(name) && layer.enabled !== false && !("writer" in layer && layer.writer === SIFTED),
  );
  const rows = heads.map(([name]) => stagesOf(name).join(" → "));
  if (rows.length === 0) rows.push("no layer: only those given to init() get events");
  const http = Object.entries(config.http ?? {}).flatMap(([key, value]) => (value === true ? key : []));
  return [
    ...(config.http ? [`http (${http.join(", ")})`] : []),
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
  if (filter.spans !== undefined) parts.push(`spans to ${filter.spans}`);
  if (filter.rate_limit !== undefined)
    parts.push(
      `at most ${filter.rate_limit} a second${filter.rate_limit_by ? ` for each ${filter.rate_limit_by}` : ""}`,
    );
  return `filter ${name} (${parts.join(", ")})`;
}

function layerText(name: string, layer: LayerConfig, app: InstalledApp): string {
  const parts: unknown[] = [layer.type];
  if (layer.type === "fmt") parts.push(layer.formatter);
  if (layer.type === "sifting") parts.push(`on ${layer.sift_on.join(" and ")}`);
  if (layer.type === "sampling")
    parts.push(
      `keeps ${layer.keep_level}`,
      layer.keep_slower_than && `slower than ${layer.keep_slower_than}`,
      layer.ratio && `ratio ${layer.ratio}`,
    );
  const urls =
    layer.type === "otlp"
      ? layer.signals
          .filter((it) => otlpSpec(layer, app).signals.includes(it))
          .map((it) => ` ${withoutSecrets(otlpSpec(layer, app).targets[it].url)}`)
      : [];
  return `layer ${name} (${parts.filter(Boolean).join(", ")})${urls.join("")}`;
}

function writerText(name: string, writer: WriterConfig, app: InstalledApp): string {
  const parts: unknown[] = [writer.type];
  if (writer.type === "ring_buffer") parts.push(`${writer.capacity} lines`);
  if (writer.type === "tcp") parts.push(`${writer.host}:${writer.port}`, writer.tls && "TLS");
  if (writer.type === "file") parts.push(writer.rotation);
  if (writer.type === "rotating_file") parts.push(writer.max_size, writer.interval, writer.compress && "gzip");
  if (isFileWriter(writer)) parts.push(writer.fallback && `else ${writer.fallback}`);
  if ("non_blocking" in writer)
    parts.push(writer.non_blocking ? (writer.lossy ? "lossy" : "non-blocking") : "blocking");
  return `writer ${name} (${parts.filter(Boolean).join(", ")})${isFileWriter(writer) ? ` ${pathPattern(writer, app)}` : ""}`;
}
