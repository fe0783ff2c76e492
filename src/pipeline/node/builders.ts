import { isOtlpDisabled, otlpSpec } from "../../config/otlp.js";
import { isFileWriter, placeFor } from "../../config/places.js";
import type { CheckedConfig, LayerConfigs, WriterConfig } from "../../config/schema/index.js";
import { toBytes, toInterval } from "../../config/schema/units.js";
import type { Writer } from "../../core/stages.js";
import { inWorker } from "../../platform/node/runtime.js";
import { CustomWriter } from "../../writers/custom-writer.js";
import { checkWritable, prune } from "../../writers/file/disk.js";
import { livePath } from "../../writers/file/file-sink.js";
import { claim } from "../../writers/file/lock.js";
import { pathOf } from "../../writers/file/names.js";
import { fixedDirectory } from "../../writers/file/sifted-paths.js";
import { isNetwork, needsThread, type SinkSpec } from "../../writers/index.js";
import { QueuedWriter } from "../../writers/queue/index.js";
import type { WriterThread } from "../../writers/queue/writer-thread.js";
import { RingWriter } from "../../writers/ring-writer.js";
import type { Host } from "../host.js";

type QueuedConfig = Extract<WriterConfig, { non_blocking: boolean }>;

type QueueKeys = Pick<QueuedConfig, "non_blocking" | "lossy" | "buffer_size" | "buffered_lines_limit" | "thread_name">;

const OTLP_QUEUE: QueueKeys = { non_blocking: true, lossy: true, buffer_size: "16MB" };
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

/** Makes writers from their tables. */
export class OutputMaker {
  /** These two are kept until the end even if the file stops naming them, since a later edit may name them again. */
  readonly customs = new Map<string, CustomWriter>();
  private readonly rings = new Map<string, RingWriter>();
  private readonly host: Host;
  private readonly thread: WriterThread;
  private readonly timeout: () => number;
  private readonly startTime = Date.now();

  constructor(host: Host, thread: WriterThread, timeout: () => number) {
    this.host = host;
    this.thread = thread;
    this.timeout = timeout;
  }

  /** `current` is given back if its settings are unchanged. Throws if a place cannot be written to. */
  forWriter(name: string, table: WriterConfig, config: CheckedConfig, current: Output | undefined): Output {
    const { test, writers } = this.host;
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

  forOtlp(name: string, table: LayerConfigs["otlp"], current: Output | undefined): Output {
    const { app, test } = this.host;
    const spec = { type: "otlp", ...otlpSpec(table, app), startTime: this.startTime } as const;
    const settings = JSON.stringify(spec);
    if (current?.settings === settings) return current;
    if (test?.muted || isOtlpDisabled()) return { writer: new CustomWriter(name, MUTED), settings };
    return { ...this.queued(name, OTLP_QUEUE, { ...spec, startTime: Date.now() }), settings };
  }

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
      timeout: this.timeout,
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
  return inWorker() || (process as { _exiting?: boolean })._exiting === true;
}
