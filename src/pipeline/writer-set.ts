import { configError, type Problem } from "../config/errors/index.js";
import type { KeyPath } from "../config/errors/locate.js";
import type { Loaded } from "../config/index.js";
import type { CheckedConfig } from "../config/schema/index.js";
import { toMilliseconds } from "../config/schema/units.js";
import { KeyError } from "../config/table-type.js";
import type { CloseCause, Writer } from "../core/stages.js";
import { reason } from "../util/index.js";
import { awakeTime } from "../writers/awake-time.js";
import { CustomWriter, MUTED } from "../writers/custom.js";
import type { WriterContext, WriterMaker } from "../writers/index.js";
import type { Host } from "./host.js";
import type { Runtime } from "./runtime.js";
import { layerTypeOf, writerTypeOf } from "./types.js";

/** A writer, with all that it was made from as JSON. */
interface Built {
  writer: Writer;
  settings: string;
}

/** A writer that a configuration asks for. */
interface Wanted {
  /** The name of its table. */
  name: string;
  table: { type: string };
  maker: WriterMaker<{ type: string }>;
  /** Where its problems are shown. */
  path: KeyPath;
}

/** A layer that names no writer may have its own, which `stats()` lists under the layer's name if that is free. */
export function writerNameOf(layer: string, config: CheckedConfig): string {
  return config.layer[layer].writer ?? (Object.hasOwn(config.writer, layer) ? `layer.${layer}` : layer);
}

/** By their names in `stats()`. */
function wantedBy(config: CheckedConfig): Map<string, Wanted> {
  const wanted = new Map<string, Wanted>();
  for (const [name, table] of Object.entries(config.writer)) {
    const maker = writerTypeOf(table);
    const isUsed = maker.reaches === "memory" || Object.values(config.layer).some(({ writer }) => writer === name);
    if (isUsed) wanted.set(name, { name, table, maker, path: ["writer", name] });
  }
  for (const [layer, table] of Object.entries(config.layer)) {
    const maker = layerTypeOf(table).ownWriter;
    const [kind, name] = table.writer === undefined ? ["layer", layer] : ["writer", table.writer];
    if (maker) wanted.set(writerNameOf(layer, config), { name, table, maker, path: [kind, name] });
  }
  return wanted;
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
  private readonly startTime = Date.now();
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
    for (const [key, wanted] of wantedBy(config)) {
      try {
        next.set(key, this.build(wanted, config, this.built.get(key)));
      } catch (error) {
        problems.push({ path: wanted.path.concat(error instanceof KeyError ? error.key : []), message: reason(error) });
      }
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

  noteCrash(isEnding: boolean): void {
    for (const writer of this.byName.values()) writer.onCrash?.(isEnding);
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

  private build({ name, table, maker }: Wanted, config: CheckedConfig, current: Built | undefined): Built {
    const { app, thread, isMuted } = this.runtime;
    const context: WriterContext = {
      name,
      config,
      app,
      thread,
      startTime: this.startTime,
      custom: this.host.writers[name],
      shutdown: () => this.shutdown,
      keep: (create) => this.keep(`${table.type} ${name}`, create),
    };
    const settings = JSON.stringify(maker.settings?.(table, context) ?? table);
    if (current?.settings === settings) return current;
    const mutes = isMuted && maker.reaches === "outside";
    return { writer: mutes ? new CustomWriter(name, MUTED) : maker.build(table, context), settings };
  }

  private keep<Kept extends Writer>(key: string, create: () => Kept): Kept {
    const writer = (this.kept.get(key) as Kept | undefined) ?? create();
    this.kept.set(key, writer);
    return writer;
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
    for (const it of this.customs) if (it.isDisposed) this.customs.delete(it);
    for (const [name, it] of next) {
      if (it !== previous.get(name)) it.writer.start?.(previous.get(name)?.writer);
      if (it.writer instanceof CustomWriter) this.customs.add(it.writer);
    }
  }
}
