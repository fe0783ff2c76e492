import { configError, type Problem } from "../config/errors/index.js";
import type { Loaded } from "../config/index.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { toMilliseconds } from "../config/schema/units.js";
import type { CloseCause, Writer } from "../core/stages.js";
import { reason } from "../util/index.js";
import { awakeTime } from "../writers/awake-time.js";
import { CustomWriter } from "../writers/custom.js";
import type { WriterContext, WriterTable } from "../layers/fmt.js";
import type { Host } from "./host.js";
import type { Runtime } from "./runtime.js";

/** A writer, with all that it was made from as JSON. */
interface Built {
  writer: Writer;
  settings: string;
}

/** An otlp layer has a writer of its own, which `stats()` lists under the layer's name if that is free. */
export function otlpWriterName(layer: string, config: CheckedConfig): string {
  return Object.hasOwn(config.writer, layer) ? `layer.${layer}` : layer;
}

/** The live writers of a pipeline. A reload keeps those whose settings have not changed. */
export class WriterSet {
  byName = new Map<string, Writer>();
  /** All the custom writers that have been in use. */
  readonly customs = new Set<CustomWriter>();
  private readonly host: Host;
  private readonly runtime: Runtime;
  private built = new Map<string, Built>();
  /** By type and name. */
  private readonly kept = new Map<string, Writer>();
  private shutdown = { timeout: 0, signals: false };

  constructor(host: Host, runtime: Runtime) {
    this.host = host;
    this.runtime = runtime;
  }

  /**
   * Makes the writers of a configuration, and gives the function that puts them in place of the live ones. If it
   * throws, nothing has changed.
   */
  prepare({ config, source, asTyped }: Loaded): () => void {
    const next = new Map<string, Built>();
    const problems: Problem[] = [];
    for (const [name, table] of Object.entries(config.writer)) {
      const isUsed = Object.values(config.layer).some((layer) => "writer" in layer && layer.writer === name);
      try {
        if (isUsed || table.type === "ring_buffer") next.set(name, this.build(name, name, table, config));
      } catch (error) {
        const fix = 'Name a directory that this user can create files in, or add fallback = "stderr".';
        const message = `cannot write there: ${reason(error)}. ${fix}`;
        problems.push({ path: ["writer", name, "directory_path"], message });
      }
    }
    for (const [name, table] of Object.entries(config.layer)) {
      const key = otlpWriterName(name, config);
      if (table.type === "otlp") next.set(key, this.build(key, name, table, config));
    }
    if (problems.length === 0) return () => this.swap(next, config.shutdown);
    for (const [name, it] of next) if (it !== this.built.get(name)) it.writer.discard?.();
    throw configError("WRITER", problems.map(asTyped), source);
  }

  flush(timeout?: number): boolean {
    const since = awakeTime();
    const deadline = timeout === undefined ? undefined : since + timeout;
    return [...this.byName.values()].map((writer) => writer.flush(since, deadline)).every(Boolean);
  }

  open(): void {
    for (const writer of this.byName.values()) writer.open?.();
  }

  reopen(): void {
    const since = awakeTime();
    for (const writer of this.byName.values()) writer.reopen?.(since);
  }

  /** Networks come last, since one that is stuck would use up the time that all share. */
  close(cause: CloseCause): void {
    const since = awakeTime();
    const writers = [...this.byName.values()].sort((a, b) => Number(a.isNetwork ?? 0) - Number(b.isNetwork ?? 0));
    for (const writer of writers) writer.close(since, cause);
  }

  /** `key` is its name here, and `name` that of its table. */
  private build(key: string, name: string, table: WriterTable, config: CheckedConfig): Built {
    const settings = JSON.stringify(this.runtime.settingsOf?.(name, table, config) ?? table);
    const current = this.built.get(key);
    if (current?.settings === settings) return current;
    const keep = <Kept extends Writer>(create: () => Kept): Kept => {
      const writer = (this.kept.get(`${table.type} ${name}`) as Kept | undefined) ?? create();
      this.kept.set(`${table.type} ${name}`, writer);
      return writer;
    };
    const build = this.runtime.writers[table.type] as (table: WriterTable, context: WriterContext) => Writer;
    return { writer: build(table, { name, config, host: this.host, shutdown: () => this.shutdown, keep }), settings };
  }

  /** Drains and closes the old writers, and only then starts the new ones, so files stay in order. */
  private swap(next: Map<string, Built>, { timeout, signals }: CheckedConfig["shutdown"]): void {
    const previous = this.built;
    this.built = next;
    this.byName = new Map([...next].map(([name, { writer }]) => [name, writer]));
    this.shutdown = { timeout: toMilliseconds(timeout), signals };
    const since = awakeTime();
    for (const [name, it] of previous)
      if (it !== next.get(name)) it.writer.close(since, "reload", this.byName.get(name));
    for (const [name, it] of next) {
      if (it !== previous.get(name)) it.writer.start?.(previous.get(name)?.writer);
      if (it.writer instanceof CustomWriter) this.customs.add(it.writer);
    }
  }
}
