// The layers and writers that need Node.

import { siftKey } from "../../config/check/references.js";
import type { InstalledApp } from "../../config/find/app.js";
import { placeFor } from "../file/places.js";
import {
  type CheckedConfig,
  type FileWriterConfig,
  isFileWriter,
  type LayerConfigs,
  type WriterConfigs,
} from "../../config/schema/index.js";
import { toBytes, toInterval } from "../../config/schema/units.js";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import type { Writer } from "../../core/stages.js";
import { createSifter } from "../../layers/sifting.js";
import { OtlpLayer } from "../../otlp/layer.js";
import { isOtlpDisabled, otlpSpec } from "../../otlp/settings.js";
import { OtlpWriter } from "../../otlp/writer.js";
import { inWorker } from "../../platform/node/runtime.js";
import { CustomWriter, MUTED } from "../custom.js";
import { checkWritable } from "../file/disk.js";
import { createFallback, type Fallback, fallBack } from "../file/fallback-sink.js";
import { livePath } from "../file/file-sink.js";
import { FileWriter } from "../file/writer.js";
import { lockPlace, lockRun } from "../file/lock.js";
import { type Place, pathOf, stampOf } from "../file/names.js";
import { allocateOpenFiles } from "../file/open-files.js";
import { hasRetention } from "../file/prune.js";
import { fixedDirectory, keyMaker } from "../file/sifted-paths.js";
import { isNetwork, needsThread, type SinkSpec } from "../index.js";
import type { Signal } from "../../otlp/spec.js";
import { type QueuedOptions, QueuedWriter } from "./index.js";
import type { WriterThread } from "./writer-thread.js";
import { StreamWriter, stdioStream } from "../stdio/stream.js";
import {
  LAYERS,
  type LayerBuilders,
  lineLayer,
  WRITERS,
  type WriterBuilders,
  type WriterContext,
} from "../../layers/fmt.js";

type QueueKeys = Pick<
  WriterConfigs["tcp"],
  "non_blocking" | "lossy" | "buffer_size" | "buffered_lines_limit" | "thread_name"
>;

const OTLP_QUEUE: QueueKeys = { non_blocking: true, lossy: true, buffer_size: "16MB" };

let instanceId: string | undefined;

export function nodeLayers(app: InstalledApp): Required<Omit<LayerBuilders, "sampling">> {
  return {
    ...LAYERS,
    otlp: (table, { writer, isSampled }) =>
      new OtlpLayer({ ...otlpSpec(table, app), labels: table.metric_labels, isSampled }, writer()),
    sifting(table, { config, writer }) {
      const keys = table.sift_on.map(siftKey);
      const sifter = createSifter(keys, keyMaker(placeFor(config.writer[table.writer] as FileWriterConfig, app), keys));
      return lineLayer(
        config.layer[table.layer] as LayerConfigs["fmt" | "json"],
        writer(table.writer),
        app.name,
        sifter,
      );
    },
  };
}

/** With `muted`, files and networks get nothing. */
export function nodeWriters(app: InstalledApp, thread: WriterThread, muted: boolean): Required<WriterBuilders> {
  const startTime = Date.now();
  const mute = (_table: unknown, { name }: WriterContext): Writer => new CustomWriter(name, MUTED);

  function stdio(fd: 1 | 2, table: QueueKeys, context: WriterContext): Writer {
    const stream = stdioStream(fd);
    if (stream) return new StreamWriter(context.name, fd, stream);
    // Touching the stream makes a pipe non-blocking, so that a full one holds up neither the thread nor the exit.
    void (fd === 1 ? process.stdout : process.stderr);
    return new QueuedWriter(queueOptions(table, { type: "stdio", fd }, context, thread));
  }

  function file(table: WriterConfigs["file"], context: WriterContext): Writer {
    const sifting = siftingOf(context.name, context.config, app);
    const place = placeFor(table, app);
    const { rotation } = table;
    const files = { place, rotation, startTime, openFiles: allocateOpenFiles(sifting?.maxOpen ?? 1) };
    const directory = sifting ? fixedDirectory(place) : place.directory;
    const fallback = checkPlace(table, context, directory, sifting ? undefined : livePath(files, Date.now()));
    const spec: SinkSpec = sifting
      ? { type: "sifted", neighbours: sifting.neighbours, ...files, fallback }
      : { type: "file", ...files, fallback };
    const options = queueOptions(table, spec, context, thread);
    // The file of a period is safe as the newest. That of a run is not, since later runs may start while it goes on.
    const needsLock = rotation === "per_run" && hasRetention(place);
    return new FileWriter(
      options,
      needsLock ? lockRun(directory, stampOf(startTime, rotation, place.local), options.usesTimers) : undefined,
    );
  }

  function rotating(table: WriterConfigs["rotating_file"], context: WriterContext): Writer {
    const wanted = placeFor(table, app);
    const fallback = checkPlace(table, context, wanted.directory, pathOf(wanted));
    const { place, release } = lockPlace(wanted);
    const maxSize = table.max_size === undefined ? undefined : toBytes(table.max_size);
    const interval = table.interval && toInterval(table.interval);
    const spec: SinkSpec = {
      type: "rotating",
      place,
      maxSize,
      interval,
      compress: table.compress,
      openFiles: allocateOpenFiles(1),
      fallback,
    };
    return new FileWriter(queueOptions(table, spec, context, thread), release);
  }

  function tcp(table: WriterConfigs["tcp"], context: WriterContext): Writer {
    const { host, port, tls } = table;
    return new QueuedWriter(queueOptions(table, { type: "tcp", host, port, tls }, context, thread));
  }

  function otlp(table: LayerConfigs["otlp"], context: WriterContext): Writer {
    if (isOtlpDisabled()) return mute(table, context);
    const { signals, resource, ...rest } = otlpSpec(table, app);
    if (process.env.NODE_USE_ENV_PROXY === "1" && !process.allowedNodeEnvironmentFlags.has("--use-env-proxy"))
      report(WARN, `layer "${context.name}" uses no proxy: this release of Node does not have NODE_USE_ENV_PROXY.`);
    // Without it, the cumulative series of two processes would be taken for one.
    instanceId ??= process.getBuiltinModule("node:crypto").randomUUID();
    const identified = { "service.instance.id": instanceId, ...resource };
    const spec = { type: "otlp", ...rest, resource: identified, startTime: Date.now() } as const;
    const queue = (signal: Signal): QueuedWriter =>
      new QueuedWriter(queueOptions(OTLP_QUEUE, { ...spec, signal }, context, thread));
    return new OtlpWriter(new Map(signals.map((signal) => [signal, queue(signal)])));
  }

  return {
    ...WRITERS,
    standard_output: (table, it) => (it.host.testLayer ? WRITERS.standard_output(table, it) : stdio(1, table, it)),
    standard_error: (table, it) => (it.host.testLayer ? WRITERS.standard_error(table, it) : stdio(2, table, it)),
    file: muted ? mute : file,
    rotating_file: muted ? mute : rotating,
    tcp: muted ? mute : tcp,
    otlp: muted ? mute : otlp,
  };
}

/** Throws if the place cannot be written to, unless the writer has a fallback, which it gives. */
function checkPlace(
  table: FileWriterConfig,
  { name }: WriterContext,
  directory: string,
  path?: string,
): Fallback | undefined {
  const fallback = table.fallback && createFallback(name);
  try {
    checkWritable(directory, path);
  } catch (error) {
    if (!fallback) throw error;
    fallBack(fallback, error);
  }
  return fallback;
}

/** What a writer takes from other tables if a sifting layer has it. */
export function siftingOf(
  writer: string,
  config: CheckedConfig,
  app: InstalledApp,
): { maxOpen: number; neighbours: Place[] } | undefined {
  const layer = Object.values(config.layer).find((it) => it.type === "sifting" && it.writer === writer);
  if (layer?.type !== "sifting") return undefined;
  const neighbours = Object.entries(config.writer).flatMap(([name, it]) =>
    name !== writer && isFileWriter(it) ? placeFor(it, app) : [],
  );
  return { maxOpen: layer.max_open_files, neighbours };
}

function queueOptions(keys: QueueKeys, spec: SinkSpec, context: WriterContext, thread: WriterThread): QueuedOptions {
  const inTest = context.host.testLayer !== undefined;
  // Waiting for a network on every line would cost more than the lines that an abrupt end could lose.
  const forced = isNetwork(spec) ? inTest && spec.type === "tcp" : inTest || canEndWithoutNotice();
  const blocking = !keys.non_blocking || forced;
  return {
    name: context.name,
    spec,
    blocking,
    lossy: keys.lossy && keys.non_blocking && !(inTest && blocking),
    bufferSize: toBytes(keys.buffer_size),
    maxLines: (keys.non_blocking && keys.buffered_lines_limit) || Number.POSITIVE_INFINITY,
    thread: blocking && !needsThread(spec) ? undefined : thread,
    threadName: keys.thread_name,
    usesTimers: !inTest,
    timeout: () => context.shutdown().timeout,
    handlesSignals: () => context.shutdown().signals && !inTest && !inWorker(),
  };
}

/**
 * A Worker can be terminated at any point, a process that is already exiting will not flush again, and under that flag
 * an uncaught error runs no more JavaScript.
 */
function canEndWithoutNotice(): boolean {
  const aborts = /--abort[-_]on[-_]uncaught[-_]exception/.test(
    [...process.execArgv, process.env.NODE_OPTIONS].join(" "),
  );
  return aborts || inWorker() || (process as { _exiting?: boolean })._exiting === true;
}
