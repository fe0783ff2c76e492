import { findRisks } from "../config/check/warnings.js";
import { listIssues, toIssues } from "../config/errors/index.js";
import { directivesOf } from "../config/filter-directives.js";
import type { InstalledApp } from "../config/find/app.js";
import { search } from "../config/find/index.js";
import { loadFile } from "../config/load.js";
import { otlpSpec } from "../config/otlp.js";
import { pathPattern } from "../config/places.js";
import { type CheckedConfig, isFileWriter, type LayerConfig, type WriterConfig } from "../config/schema/index.js";
import { SIFTED } from "../config/schema/layer.js";
import { TracingConfigError } from "../core/error.js";
import { latestOf } from "../filters/index.js";
import { escapeControls, quote, withoutSecrets } from "../util/escape.js";
import { appOf, type Command, SEARCH_OPTIONS } from "./command.js";

export const check: Command = {
  operands: "[file]",
  maxOperands: 1,
  summary: "Check a file and draw its pipeline, without touching any log file",
  options: SEARCH_OPTIONS,
  run([given], flags): number {
    const app = appOf(flags);
    const { path, steps } = search({ path: given }, app, flags.test === true);
    if (path === undefined || (given !== undefined && steps.at(-1)?.origin !== steps[0].origin)) {
      const where = given === undefined ? ". `tracing-config which` shows the search" : ` in ${quote(given)}`;
      throw new TracingConfigError("NOT_FOUND", `no tracing.toml was found${where}.`);
    }
    const { config, source, warnings } = loadFile(path, app);
    const problems = [...warnings, ...findRisks(config)];
    for (const [name, filter] of Object.entries(config.filter)) {
      const message = directivesOf(name, filter).problem;
      if (message) problems.push({ path: ["filter", name], message });
    }
    const verdict = problems.length === 0 ? "" : `, with ${problems.length} warning${problems.length > 1 ? "s" : ""}`;
    console.log([`${path} is valid${verdict}.`, "", ...draw(config, app)].map(escapeControls).join("\n"));
    const issues = toIssues(problems, source).map((issue) => ({ ...issue, message: `warning: ${issue.message}` }));
    if (issues.length > 0) console.error(`\n${listIssues(issues, source)}`);
    return 0;
  },
};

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
    ([name, layer]) => !fed.has(name) && !("writer" in layer && layer.writer === SIFTED),
  );
  const rows = heads.map(([name]) => stagesOf(name).join(" → "));
  if (rows.length === 0) rows.push("no layer: only those given to init() get events");
  return [filterText("root", config), ...rows.map((row, i) => `${i === rows.length - 1 ? "└" : "├"}─→ ${row}`)];
}

function filterText(name: string, config: CheckedConfig): string {
  const filter = config.filter[name];
  const { directives, variable } = directivesOf(name, filter);
  const parts = latestOf(directives).map(({ text }) => text);
  if (variable) parts.push(`with $${variable}`);
  parts.push(...filter.lines.map((line) => `line ${line}`));
  if (filter.spans !== undefined) parts.push(`spans to ${filter.spans}`);
  if (filter.rate_limit !== undefined) parts.push(`at most ${filter.rate_limit} a second`);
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
    layer.type === "otlp" ? layer.signals.map((it) => ` ${withoutSecrets(otlpSpec(layer, app).targets[it].url)}`) : [];
  return `layer ${name} (${parts.filter(Boolean).join(", ")})${urls.join("")}`;
}

function writerText(name: string, writer: WriterConfig, app: InstalledApp): string {
  const parts: unknown[] = [writer.type];
  if (writer.type === "ring_buffer") parts.push(`${writer.capacity} lines`);
  if (writer.type === "tcp") parts.push(`${writer.host}:${writer.port}`, writer.tls && "TLS");
  if (writer.type === "file") parts.push(writer.rotation);
  if (writer.type === "rotating_file") parts.push(writer.max_size, writer.interval, writer.compress && "gzip");
  if ("non_blocking" in writer)
    parts.push(writer.non_blocking ? (writer.lossy ? "lossy" : "non-blocking") : "blocking");
  return `writer ${name} (${parts.filter(Boolean).join(", ")})${isFileWriter(writer) ? ` ${pathPattern(writer, app)}` : ""}`;
}
