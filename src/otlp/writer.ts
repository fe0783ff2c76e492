import { WARN } from "../core/levels.js";
import type { Line } from "../core/line.js";
import { report } from "../core/report.js";
import type { CloseCause, Writer } from "../core/stages.js";
import type { Event } from "../interop.js";
import type { WriterStats } from "../types.js";
import { once } from "../util/index.js";
import { CustomWriter, MUTED } from "../writers/custom.js";
import type { WriterContext } from "../writers/index.js";
import { type Occasion, QueuedWriter } from "../writers/queue/index.js";
import { isOtlpDisabled } from "./settings.js";
import type { OtlpQueueSpec, OtlpSettings, Signal } from "./spec.js";

const QUEUE = { non_blocking: true, lossy: true, buffer_size: "16MB" };
/** The share of the time for a flush that each signal has to itself. */
const HEAD_START = 1 / 5;

/** Without this id, the cumulative series of two processes would be taken for one. */
const instanceId = once(() => process.getBuiltinModule("node:crypto").randomUUID());

export function otlpWriter(settings: OtlpSettings, context: WriterContext): Writer {
  if (isOtlpDisabled()) return new CustomWriter(context.name, MUTED);
  if (process.env.NODE_USE_ENV_PROXY === "1" && !process.allowedNodeEnvironmentFlags.has("--use-env-proxy"))
    report(WARN, `layer "${context.name}" uses no proxy: this release of Node does not have NODE_USE_ENV_PROXY.`);
  const resource = { "service.instance.id": instanceId(), ...settings.resource };
  const startTime = Date.now();
  const queue = (signal: Signal): QueuedWriter => {
    const spec = { ...settings, resource, startTime, signal } satisfies OtlpQueueSpec;
    return new QueuedWriter({ spec: { type: "otlp", ...spec }, hasOwnLines: true }, QUEUE, context);
  };
  return new OtlpWriter(new Map(settings.signals.map((signal) => [signal, queue(signal)])));
}

/** An otlp layer's writer: a queue for each signal, so that one which is being retried holds up no other. */
class OtlpWriter implements Writer {
  readonly isNetwork = true;
  onLoss: ((count: number) => void) | undefined;
  private readonly queues: ReadonlyMap<string, QueuedWriter>;
  /** The queue that is asking for a notice of its loss, which has to go through it to be counted. */
  private noticing: QueuedWriter | undefined;
  /** How many records the receiver had refused by the last flush. */
  private refusedAtFlush = 0;

  constructor(queues: ReadonlyMap<string, QueuedWriter>) {
    this.queues = queues;
    for (const queue of queues.values()) {
      queue.onLoss = (count) => {
        this.noticing = queue;
        try {
          this.onLoss?.(count);
        } finally {
          this.noticing = undefined;
        }
      };
    }
  }

  start(previous: Writer | undefined): void {
    for (const [signal, queue] of this.queues) queue.start(queueOf(previous, signal));
  }

  write(line: Line, event: Pick<Event, "time" | "level">, signal = ""): void {
    (this.noticing ?? this.queues.get(signal))?.write(line, event);
  }

  flush(since: number, deadline?: number): boolean {
    this.hurry({ deadline });
    const isEmpty = [...this.queues.values()].map((queue) => queue.flush(since, deadline)).every(Boolean);
    const before = this.refusedAtFlush;
    this.refusedAtFlush = [...this.queues.values()].reduce((sum, queue) => sum + queue.skipped, 0);
    return isEmpty && this.refusedAtFlush === before;
  }

  close(since: number, cause: CloseCause, successor?: Writer): void {
    this.hurry({ cause });
    for (const [signal, queue] of this.queues) queue.close(since, cause, queueOf(successor, signal));
  }

  stats(): WriterStats {
    const sum = { written: 0, dropped: 0, errors: 0, queuedBytes: 0 };
    for (const queue of this.queues.values())
      for (const [key, count] of Object.entries(queue.stats())) sum[key as keyof WriterStats] += count;
    return sum;
  }

  queueFor(signal: string): QueuedWriter | undefined {
    return this.queues.get(signal);
  }

  /** In turn, so that spans arrive before the logs that name them. A slow one keeps the next back by its head start. */
  private hurry(occasion: Occasion): void {
    for (const queue of this.queues.values()) queue.hurry(HEAD_START, occasion);
  }
}

function queueOf(writer: Writer | undefined, signal: string): QueuedWriter | undefined {
  return writer instanceof OtlpWriter ? writer.queueFor(signal) : undefined;
}
