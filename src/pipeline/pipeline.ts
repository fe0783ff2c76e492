import { directivesOf } from "../config/filter-directives.js";
import type { Loaded } from "../config/load.js";
import { configError, issueText, type Problem, toIssues } from "../config/problems.js";
import type { CheckedConfig } from "../config/schema.js";
import { toBytes, toMilliseconds, toRegExp } from "../config/units.js";
import { TracingConfigError } from "../core/error.js";
import { WARN } from "../core/levels.js";
import { type Branch, LiveDispatcher } from "../core/live-dispatcher.js";
import { Policy } from "../core/policy.js";
import { report } from "../core/report.js";
import { install, root } from "../core/root.js";
import type { Layer } from "../core/stages.js";
import { suggest } from "../core/suggest.js";
import type { UserCode } from "../core/user-code.js";
import { parseCallSite } from "../filters/call-sites.js";
import { type Directive, parseDirectives } from "../filters/directive.js";
import { DirectiveFilter, latestOf } from "../filters/directive-filter.js";
import { doubtAbout, slipIn } from "../filters/doubts.js";
import { WindowLimit } from "../filters/rate-limit.js";
import type { Host } from "./host.js";
import { LayerSet } from "./layer-set.js";
import { WriterSet } from "./writer-set.js";

/** Deeper than this, reading a value could overflow the stack. */
const DEEPEST = 500;

/** A checked configuration, running. `apply` replaces it without a gap: all of it happens between two log calls. */
export class Pipeline {
  readonly writers: WriterSet;
  private readonly host: Host;
  private readonly layerSet: LayerSet;
  private config!: CheckedConfig;
  private policy!: Policy;
  /** By the name of their filter, root's first. */
  private layers = new Map<string, Layer[]>();
  /** By filter: the directives of its table and variable, and those that `setFilter` put in their place. */
  private directives = new Map<string, Directive[]>();
  private readonly overrides = new Map<string, Directive[]>();
  private branches: Branch[] = [];

  constructor(host: Host) {
    this.host = host;
    this.writers = new WriterSet(host);
    this.layerSet = new LayerSet(host);
  }

  /** If it throws, whatever was running goes on unchanged. */
  apply(loaded: Loaded): void {
    const { config, source } = loaded;
    const missing = this.host.test?.muted ? [] : missingCustoms(config, this.host);
    if (missing.length > 0) throw configError("INVALID", missing, source);
    const outputs = this.writers.prepare(loaded);
    this.reportHeld();
    this.layerSet.release(false, config);
    this.writers.timeout = toMilliseconds(config.shutdown.timeout);
    this.writers.swap(outputs);
    const valueRules = (it: CheckedConfig | undefined): string => JSON.stringify([it?.limits, it?.redact]);
    if (valueRules(config) !== valueRules(this.config)) this.policy = buildPolicy(config);
    for (const name of this.overrides.keys()) {
      if (JSON.stringify(config.filter[name]) === JSON.stringify(this.config.filter[name])) continue;
      report(WARN, `filter "${name}" was set at run time, and keeps those directives until it is put back`);
    }
    this.config = config;
    this.layers = this.layerSet.build(config, outputs, this.policy);
    const warnings = [...loaded.warnings];
    this.directives = new Map();
    for (const [name, filter] of Object.entries(config.filter)) {
      const { directives, problem } = directivesOf(name, filter);
      this.directives.set(name, directives);
      if (problem) report(WARN, problem);
    }
    if ([...this.layers.values()].flat().length === 0) {
      warnings.push({
        path: ["layer"],
        message: "there is no layer, so nothing is written. Add a [layer.NAME] table.",
      });
    }
    for (const issue of toIssues(warnings, source)) report(WARN, issueText(issue));
    this.install();
  }

  setFilter(name: string, text: string | null): void {
    if (!this.directives.has(name) && !(text === null && this.overrides.has(name))) {
      throw new TracingConfigError(
        "INVALID",
        `there is no filter "${name}". ${suggest(name, [...this.directives.keys()])}`,
      );
    }
    const directives = typeof text === "string" ? parseDirectives(text) : [];
    if (text !== null && directives.length === 0) {
      throw new TracingConfigError("INVALID", 'no directives were given. Write a level, as in "warn,app::db=trace".');
    }
    // It replaces the level, so "warning" alone would turn every target off.
    const slip = directives.map(slipIn).find(Boolean);
    if (slip) throw new TracingConfigError("INVALID", slip);
    const doubt = directives.map(doubtAbout).find(Boolean);
    if (doubt) report(WARN, doubt);
    if (text === null) this.overrides.delete(name);
    else this.overrides.set(name, directives);
    this.reportHeld();
    this.install();
  }

  /** The directives in force, in a form that `setFilter` takes. */
  filterText(name: string): string {
    return latestOf(this.directivesInForce(name))
      .map(({ text }) => text)
      .join(",");
  }

  /** After an uncaught error: every trace that is still held may tell how it came about. */
  releaseTraces(): void {
    this.layerSet.release(true);
  }

  flush(): boolean {
    this.gather();
    const layersFlushed = this.flushCustomLayers();
    return this.writers.flush() && layersFlushed;
  }

  /** For exit: finishes with files and the thread. What `exit` listeners log afterwards is written at once. */
  finish(): void {
    this.gather();
    this.layerSet.release(false);
    this.flushCustomLayers();
    this.writers.finish();
    const flushCustoms = (): void => {
      this.flushCustomLayers();
      for (const writer of this.writers.customs.values()) writer.flush();
    };
    const layers = [{ locatesEvents: false, locatesSpans: false, onEvent: flushCustoms }];
    install(
      new LiveDispatcher(this.policy, [
        ...this.branches,
        { filter: new DirectiveFilter(parseDirectives("trace")), layers },
      ]),
    );
  }

  /** Gives the custom layers and writers, which may have promises still to settle. */
  close(): UserCode[] {
    this.gather();
    this.layerSet.release(false);
    this.flushCustomLayers();
    // A layer's last words still reach the writers.
    for (const layer of this.layerSet.customs.values()) layer.close();
    this.writers.close();
    for (const writer of this.writers.customs.values()) writer.close();
    return [...this.layerSet.customs.values(), ...this.writers.customs.values()].map(({ code }) => code);
  }

  private flushCustomLayers(): boolean {
    return [...this.layerSet.customs.values()].map((layer) => layer.flush()).every(Boolean);
  }

  /** Takes in what guests have sent, and what rate limits have to say. */
  private gather(): void {
    for (const link of root.links) link.drain();
    this.reportHeld();
  }

  private reportHeld(): void {
    for (const { filter } of this.branches) filter.limit?.flush();
  }

  private directivesInForce(name: string): Directive[] {
    return this.overrides.get(name) ?? this.directives.get(name) ?? [];
  }

  private install(): void {
    this.branches = [...this.layers].map(([name, layers]) => {
      const { lines, rate_limit } = this.config.filter[name];
      const limit = rate_limit === undefined ? undefined : new WindowLimit(name, rate_limit, !this.host.test);
      return { filter: new DirectiveFilter(this.directivesInForce(name), lines.map(parseCallSite), limit), layers };
    });
    const dispatcher = new LiveDispatcher(this.policy, this.branches);
    const layers = [...this.layers.values()].flat();
    dispatcher.summary = {
      directives: this.filterText("root"),
      lines: this.config.filter.root.lines,
      locatesEvents:
        layers.some((it) => it.locatesEvents) || Object.values(this.config.filter).some((it) => it.lines.length > 0),
      locatesSpans: layers.some((it) => it.locatesSpans),
    };
    install(dispatcher);
  }
}

function buildPolicy({ limits, redact }: CheckedConfig): Policy {
  const sizes = { string: toBytes(limits.string), event: toBytes(limits.event) };
  return new Policy(
    { depth: Math.min(limits.depth, DEEPEST), items: limits.items, ...sizes },
    { ...redact, patterns: redact.patterns.map(toRegExp) },
  );
}

function missingCustoms(config: CheckedConfig, { layers, writers }: Host): Problem[] {
  const given = { layer: layers, writer: writers };
  return (["layer", "writer"] as const).flatMap((kind) =>
    Object.entries(config[kind]).flatMap(([name, { type }]) => {
      const fits = Object.hasOwn(given[kind], name);
      const shape = kind === "layer" ? "{ onEvent(event) { … } }" : "{ write(line) { … } }";
      const message = `the program gave no such custom ${kind}. Pass init({ ${kind}s: { ${JSON.stringify(name)}: ${shape} } }).`;
      return type === "custom" && !fits ? [{ path: [kind, name, "type"], message }] : [];
    }),
  );
}
