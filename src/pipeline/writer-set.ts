import type { Loaded } from "../config/load.js";
import { isOtlpDisabled, otlpSpec } from "../config/otlp.js";
import { isFileWriter, placeFor } from "../config/places.js";
import { configError, type Problem } from "../config/problems.js";
import type { CheckedConfig, LayerConfigs, WriterConfig } from "../config/schema.js";
import { toBytes, toInterval } from "../config/units.js";
import { monotonic } from "../core/clock.js";
import { reason } from "../core/report.js";
import type { Writer } from "../core/stages.js";
import { claim } from "../writers/claim.js";
import { CustomWriter } from "../writers/custom-writer.js";
import { pathOf } from "../writers/file-names.js";
import { livePath } from "../writers/file-sink.js";
import { checkWritable, prune } from "../writers/files.js";
import { QueuedWriter } from "../writers/queued-writer.js";
import { RingWriter } from "../writers/ring-writer.js";
import { fixedDirectory } from "../writers/sifted-paths.js";
import { isNetwork, needsThread, type SinkSpec } from "../writers/sink-spec.js";
import { WriterThread } from "../writers/writer-thread.js";
import type { Host } from "./host.js";

type QueuedConfig = Extract<WriterConfig, { non_blocking: boolean }>;

type QueueKeys = Pick<QueuedConfig, "non_blocking" | "lossy" | "buffer_size" | "buffered_lines_limit" | "thread_name">;

const OTLP_QUEUE: QueueKeys = { non_blocking: true, lossy: true, buffer_size: "16MB" };
const NETWORK_RELOAD_MS = 250;
const MUTED = { write(): void {} };

/** A writer, and what the pipeline needs to know of it. Making one writes nothing. */
export interface Output {
  writer: Writer;
  /** An output whose settings are unchanged by a reload is kept. */
  settings: string;
  spec?: SinkSpec;
  /** Called once the output that it replaces has closed. */
  start?(previous: Writer | undefined): void;
  /** Undoes the making of it; called after `writer.close()` too. */
  release?(): void;
}

/** An otlp layer has a queue as a writer has, and `stats()` lists it under the layer's name if that is free. */
export function otlpOutputName(layer: string, config: CheckedConfig): string {
  return Object.hasOwn(config.writer, layer) ? `layer.${layer}` : layer;
}

/** The live writers, by name, and the thread that they share. */
export class WriterSet {
  outputs = new Map<string, Output>();
  /** `shutdown.timeout`, in milliseconds. */
  timeout = 0;
  /** These two are kept until the end even if the file stops naming them, since a later edit may name them again. */
  readonly customs = new Map<string, CustomWriter>();
  private readonly rings = new Map<string, RingWriter>();
  private readonly host: Host;
  private readonly thread = new WriterThread();
  private readonly startTime = Date.now();

  constructor(host: Host) {
    this.host = host;
  }

  /** Makes the outputs of a configuration, reusing those that are unchanged. If it throws, nothing has changed. */
  prepare({ config, source }: Loaded): Map<string, Output> {
    const next = new Map<string, Output>();
    const problems: Problem[] = [];
    for (const [name, table] of Object.entries(config.writer)) {
      const isUsed = Object.values(config.layer).some((layer) => "writer" in layer && layer.writer === name);
      try {
        if (isUsed || table.type === "ring_buffer") next.set(name, this.output(name, table, config));
      } catch (error) {
        const message = `cannot write there: ${reason(error)}. Name a directory that this user can create files in.`;
        problems.push({ path: ["writer", name, "directory_path"], message });
      }
    }
    for (const [name, table] of Object.entries(config.layer)) {
      if (table.type === "otlp") next.set(otlpOutputName(name, config), this.otlp(name, table, config));
    }
    if (problems.length === 0) return next;
    for (const [name, output] of next) if (output !== this.outputs.get(name)) output.release?.();
    throw configError("WRITER", problems, source);
  }

  /** Drains and closes the outputs that are not in `next`, and only then starts the new ones, so files stay in order. */
  swap(next: Map<string, Output>): void {
    const previous = this.outputs;
    this.outputs = next;
    const since = monotonic();
    for (const [name, output] of previous) {
      const successor = next.get(name);
      if (output === successor) continue;
      // A program must not stand still for a network. What is left goes to the successor.
      const patience = isNetwork(output.spec) ? Math.min(NETWORK_RELOAD_MS, this.timeout) : this.timeout;
      this.retire([output], since - this.timeout + patience, successor?.writer instanceof QueuedWriter);
    }
    for (const [name, output] of next) if (output !== previous.get(name)) output.start?.(previous.get(name)?.writer);
  }

  flush(): boolean {
    const since = monotonic();
    return [...this.outputs.values()].map(({ writer }) => writer.flush(since)).every(Boolean);
  }

  /** Finishes with every destination, and the thread. */
  close(): void {
    this.retire([...this.outputs.values()]);
    this.thread.stop();
  }

  /** For exit: finishes with every file. The writers still take lines, and write each at once. */
  finish(): void {
    const since = monotonic();
    const all = [...this.outputs.values()];
    this.retire(
      all.filter(({ spec }) => !isNetwork(spec)),
      since,
    );
    for (const { writer, spec } of all) if (isNetwork(spec)) (writer as QueuedWriter).linger(since);
  }

  /** What was logged before goes to the files as they were, and what comes after to those that the paths name now. */
  reopen(): void {
    const since = monotonic();
    for (const { writer, spec } of this.outputs.values()) {
      if (!(writer instanceof QueuedWriter) || isNetwork(spec) || spec?.type === "console") continue;
      writer.flush(since);
      writer.reopen();
    }
  }

  get files(): string[] {
    return [...this.outputs.values()].flatMap(({ spec }) => {
      if (spec?.type === "file") return livePath(spec, Date.now());
      return spec?.type === "rotating" ? pathOf(spec.place) : [];
    });
  }

  private retire(outputs: Output[], since = monotonic(), hasSuccessor = false): void {
    for (const output of outputs) {
      if (output.writer instanceof CustomWriter) output.writer.flush();
      else output.writer.close(since, hasSuccessor);
      output.release?.();
      output.release = undefined;
    }
  }

  private output(name: string, table: WriterConfig, config: CheckedConfig): Output {
    const { test, writers } = this.host;
    const current = this.outputs.get(name);
    const sifting = Object.values(config.layer).find((layer) => layer.type === "sifting" && layer.writer === name);
    const mostOpen = sifting?.type === "sifting" ? sifting.max_open_files : undefined;
    const settings = JSON.stringify([table, mostOpen]);
    if (current?.settings === settings) return current;
    if (table.type === "ring_buffer") {
      const writer = this.rings.get(name) ?? new RingWriter();
      this.rings.set(name, writer);
      return { writer, settings, start: () => writer.resize(table.capacity, toBytes(table.max_size)) };
    }
    if (table.type === "custom") {
      const writer = this.customs.get(name) ?? new CustomWriter(name, writers[name] ?? MUTED);
      return { writer, settings, start: () => this.customs.set(name, writer) };
    }
    if (test && (table.type === "standard_output" || table.type === "standard_error")) {
      // Test runners tie what goes through the console to the test that is running.
      const method = table.type === "standard_output" ? "log" : "error";
      return { writer: new CustomWriter(name, { write: (line) => console[method](line.slice(0, -1)) }), settings };
    }
    if (test?.muted) return { writer: new CustomWriter(name, MUTED), settings };
    const { spec, release } = this.sink(table, mostOpen);
    return { ...this.queued(name, table, spec), settings, release };
  }

  private otlp(name: string, table: LayerConfigs["otlp"], config: CheckedConfig): Output {
    const { app, test } = this.host;
    const spec = { type: "otlp", ...otlpSpec(table, app), startTime: this.startTime } as const;
    const settings = JSON.stringify(spec);
    const current = this.outputs.get(otlpOutputName(name, config));
    if (current?.settings === settings) return current;
    if (test?.muted || isOtlpDisabled()) return { writer: new CustomWriter(name, MUTED), settings };
    return { ...this.queued(name, OTLP_QUEUE, { ...spec, startTime: Date.now() }), settings };
  }

  /** Throws if the place cannot be written to. */
  private sink(table: QueuedConfig, mostOpen: number | undefined): { spec: SinkSpec; release?(): void } {
    if (table.type === "tcp") return { spec: { type: "tcp", host: table.host, port: table.port, tls: table.tls } };
    if (!isFileWriter(table)) {
      // Touching the stream makes a pipe non-blocking, so that a full one holds up neither the thread nor the exit.
      void (table.type === "standard_output" ? process.stdout : process.stderr);
      return { spec: { type: "console", fd: table.type === "standard_output" ? 1 : 2 } };
    }
    const wanted = placeFor(table, this.host.app);
    if (table.type === "file") {
      const file = { place: wanted, rotation: table.rotation, startTime: this.startTime };
      if (mostOpen === undefined) checkWritable(wanted.directory, livePath(file, Date.now()));
      else checkWritable(fixedDirectory(wanted));
      return { spec: mostOpen === undefined ? { type: "file", ...file } : { type: "sifted", mostOpen, ...file } };
    }
    checkWritable(wanted.directory, pathOf(wanted));
    const { place, release } = claim(wanted);
    const maxSize = table.max_size === undefined ? undefined : toBytes(table.max_size);
    const interval = table.interval && toInterval(table.interval);
    return { spec: { type: "rotating", place, maxSize, interval, compress: table.compress }, release };
  }

  private queued(name: string, keys: QueueKeys, spec: SinkSpec): Omit<Output, "settings"> {
    const inTest = this.host.test !== undefined;
    // Waiting for a network on every line would cost more than the lines that an abrupt end could lose.
    const forced = isNetwork(spec) ? inTest && spec.type === "tcp" : inTest || canEndWithoutNotice();
    const blocking = !keys.non_blocking || forced;
    const writer = new QueuedWriter({
      name,
      spec,
      blocking,
      lossy: keys.lossy && keys.non_blocking && !(inTest && blocking),
      bufferSize: toBytes(keys.buffer_size),
      mostLines: (keys.non_blocking && keys.buffered_lines_limit) || Number.POSITIVE_INFINITY,
      thread: blocking && !needsThread(spec) ? undefined : this.thread,
      threadName: keys.thread_name,
      usesTimers: !inTest,
      timeout: () => this.timeout,
    });
    const start = (previous: Writer | undefined): void => {
      if (spec.type === "file") prune(spec.place, spec.rotation, livePath(spec, Date.now()));
      writer.start(previous instanceof QueuedWriter ? previous : undefined);
    };
    return { writer, spec, start };
  }
}

/** A Worker can be terminated at any point, and a process that is already exiting will not flush again. */
function canEndWithoutNotice(): boolean {
  return (
    !process.getBuiltinModule("node:worker_threads").isMainThread ||
    (process as { _exiting?: boolean })._exiting === true
  );
}
