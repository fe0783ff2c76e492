import type { Line } from "../core/line.js";
import type { CloseCause, Writer } from "../core/stages.js";
import type { WriterStats } from "../types.js";
import type { QueuedWriter } from "../writers/queue/index.js";

const HEAD_START_MS = 100;

/** An otlp layer's writer: a queue for each signal, so that one which is being retried holds up no other. */
export class OtlpWriter implements Writer {
  readonly isNetwork = true;
  onLoss: ((count: number) => void) | undefined;
  private readonly queues: ReadonlyMap<string, QueuedWriter>;
  /** The queue that is asking for a notice of its loss, which has to go through it to be counted. */
  private noticing: QueuedWriter | undefined;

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

  write(line: Line, event: { time: number }, signal = ""): void {
    (this.noticing ?? this.queues.get(signal))?.write(line, event);
  }

  flush(since: number, deadline?: number): boolean {
    this.hurry(deadline);
    return [...this.queues.values()].map((queue) => queue.flush(since, deadline)).every(Boolean);
  }

  close(since: number, cause: CloseCause, successor?: Writer): void {
    this.hurry();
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

  /** In turn, so that spans arrive before the logs that name them; but one that is slow keeps no other back. */
  private hurry(deadline?: number): void {
    for (const queue of this.queues.values()) queue.hurry(HEAD_START_MS, deadline);
  }
}

function queueOf(writer: Writer | undefined, signal: string): QueuedWriter | undefined {
  return writer instanceof OtlpWriter ? writer.queueFor(signal) : undefined;
}
