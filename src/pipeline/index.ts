// From a checked configuration to live filters, layers and writers. init.ts starts a `Pipeline`, and guard.ts gives the
// program its handle on it. types.ts is the table of the types of layer and writer. All this runs anywhere:
// what differs comes from a `Runtime`, which is node/ or web/.

import { NO_LAYER } from "../config/check/warnings.js";
import { issueText, toIssues } from "../config/errors/index.js";
import type { Loaded } from "../config/index.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { toBytes, toRegExp } from "../config/schema/units.js";
import { LiveDispatcher } from "../core/dispatch/live.js";
import type { Branch } from "../core/dispatch/live-route.js";
import { WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { install, root } from "../core/root.js";
import type { Layer } from "../core/stages.js";
import type { UserCode } from "../core/user-code.js";
import { parseDirectives } from "../filters/directive.js";
import { DirectiveFilter } from "../filters/index.js";
import type { ValuePolicy } from "../interop.js";
import { RedactingPolicy } from "../values/redact/index.js";
import { FilterSet } from "./filter-set.js";
import type { Host } from "./host.js";
import { LayerSet } from "./layer-set.js";
import type { Runtime } from "./runtime.js";
import { WriterSet } from "./writer-set.js";

/** Deeper than this, reading a value could overflow the stack. */
const DEEPEST = 500;

/** A checked configuration, running. `apply` replaces it without a gap: all of it happens between two log calls. */
export class Pipeline {
  readonly writers: WriterSet;
  readonly filters = new FilterSet();
  private readonly host: Host;
  private readonly runtime: Runtime;
  private readonly layerSet: LayerSet;
  private config!: CheckedConfig;
  private policy!: ValuePolicy;
  /** By the name of their filter, root's first. */
  private layers = new Map<string, Layer[]>();
  private branches: Branch[] = [];
  private isFinished = false;

  constructor(host: Host, runtime: Runtime) {
    this.host = host;
    this.runtime = runtime;
    this.writers = new WriterSet(host, runtime);
    this.layerSet = new LayerSet(host, runtime.app);
  }

  /** If it throws, whatever was running goes on unchanged. */
  apply(loaded: Loaded): void {
    const { config, source } = loaded;
    const settleModules = this.layerSet.prepare(loaded);
    let swapWriters: () => void;
    try {
      swapWriters = this.writers.prepare(loaded);
    } catch (error) {
      settleModules(false);
      throw error;
    }
    this.flushRateLimits();
    this.layerSet.release(false, config);
    settleModules(true);
    swapWriters();
    this.isFinished = false;
    const policyKeys = (it: CheckedConfig | undefined): string => JSON.stringify([it?.limits, it?.redact]);
    if (policyKeys(config) !== policyKeys(this.config)) this.policy = buildPolicy(config);
    this.filters.load(config.filter, this.runtime.app);
    this.config = config;
    this.layers = this.layerSet.build(config, this.writers, this.policy);
    const warnings = [...loaded.warnings];
    if (!loaded.hasLayers && [...this.layers.values()].flat().length === 0) warnings.push(NO_LAYER);
    for (const issue of toIssues(warnings, source)) report(WARN, issueText(issue));
    this.install();
  }

  setFilter(name: string, text: string | null): void {
    this.filters.override(name, text);
    this.flushRateLimits();
    this.install();
  }

  /** After an uncaught error: whatever a layer still holds may tell how it came about. */
  releaseHeld(): void {
    this.layerSet.release(true);
  }

  flush(timeout?: number): boolean {
    this.gather();
    const layersFlushed = this.flushCustomLayers();
    return this.writers.flush(timeout) && layersFlushed;
  }

  /** For exit: finishes with files. What `exit` listeners log afterwards is written at once. */
  finish(): void {
    if (this.isFinished) return;
    this.isFinished = true;
    this.gather();
    this.layerSet.release(false);
    this.flushCustomLayers();
    this.writers.close("exit");
    const flushCustoms = (): void => {
      this.flushCustomLayers();
      for (const writer of this.writers.customs) writer.flush();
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
    this.writers.close("close");
    this.runtime.close?.();
    for (const writer of this.writers.customs) writer.dispose();
    return [...this.layerSet.customs.values(), ...this.writers.customs].map(({ code }) => code);
  }

  private flushCustomLayers(): boolean {
    return [...this.layerSet.customs.values()].map((layer) => layer.flush()).every(Boolean);
  }

  /** Takes in what guests have sent, and what rate limits have to say. */
  private gather(): void {
    for (const link of root.links) link.drain();
    this.flushRateLimits();
  }

  private flushRateLimits(): void {
    for (const { filter } of this.branches) filter.limit?.flush();
  }

  private install(): void {
    this.branches = [...this.layers].map(([name, layers]) => ({
      filter: this.filters.build(name, !this.host.testLayer),
      layers,
    }));
    const dispatcher = new LiveDispatcher(this.policy, this.branches);
    const layers = [...this.layers.values()].flat();
    const filtersLocate = Object.values(this.config.filter).some((it) => it.lines.length > 0);
    dispatcher.summary = {
      directives: this.filters.text("root"),
      lines: this.config.filter.root.lines,
      contextLevel: this.branches[0].filter.contextLevel,
      locatesEvents: filtersLocate || layers.some((it) => it.locatesEvents),
      locatesSpans: filtersLocate || layers.some((it) => it.locatesSpans),
    };
    install(dispatcher);
  }
}

function buildPolicy({ limits, redact }: CheckedConfig): ValuePolicy {
  const sizes = { string: toBytes(limits.string), event: toBytes(limits.event) };
  const patterns = redact.patterns.map(toRegExp);
  const redaction = {
    keys: [...redact.keys, ...redact.extra_keys],
    exceptKeys: redact.except_keys,
    patterns,
    censor: redact.censor,
  };
  return new RedactingPolicy({ depth: Math.min(limits.depth, DEEPEST), items: limits.items, ...sizes }, redaction);
}
