import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { reason } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import { ON_STDERR } from "../queue/ring.js";
import { PIPE_BATCH, type Recovery, type Sink } from "../sink.js";
import { StdioSink } from "../stdio/sink.js";

/** `fallback = "stderr"`, as plain data that both threads share. */
export interface Fallback {
  writer: string;
  state: Int32Array;
}

/** The cells of `state`: whether the last line went to stderr, and whether that has ever been said. */
const IN_USE = 0;
const WARNED = 1;

export function createFallback(writer: string): Fallback {
  return { writer, state: new Int32Array(new SharedArrayBuffer(8)) };
}

export function isInUse(fallback: Fallback | undefined): boolean {
  return fallback?.state[IN_USE] === 1;
}

export function fallBack({ writer, state }: Fallback, error: unknown): void {
  state[IN_USE] = 1;
  if (Atomics.exchange(state, WARNED, 1) === 1) return;
  report(WARN, `writer "${writer}" cannot write: ${reason(error)}. Its lines go to stderr for as long as that lasts.`);
}

export function withFallback(sink: Sink, fallback: Fallback | undefined): Sink {
  return fallback ? new FallbackSink(sink, fallback) : sink;
}

/** Tries a file's sink with each batch, and writes to stderr what that cannot. */
class FallbackSink implements Sink {
  private readonly file: Sink;
  private readonly fallback: Fallback;
  private readonly stderr = new StdioSink(2);

  constructor(file: Sink, fallback: Fallback) {
    this.file = file;
    this.fallback = fallback;
  }

  get room(): number {
    return isInUse(this.fallback) ? Math.min(this.file.room, PIPE_BATCH) : this.file.room;
  }

  write(batch: Batch): number | Promise<number> {
    // Most faults pass with the file opened afresh, so one that has been well gets a second try.
    return this.attempt(batch, isInUse(this.fallback) ? Number(!batch.isResumed) : 2);
  }

  private attempt(batch: Batch, tries: number): number | Promise<number> {
    if (tries === 0) return batch.mark === ON_STDERR ? batch.end - batch.start : this.stderr.write(batch);
    const succeed = (written: number): number => {
      this.fallback.state[IN_USE] = 0;
      return written;
    };
    const fail = (error: unknown): number | Promise<number> => {
      this.file.recovery(error);
      // A line is written whole in one place.
      if (batch.isResumed) throw error;
      if (tries === 1) fallBack(this.fallback, error);
      return this.attempt(batch, tries - 1);
    };
    let result: number | Promise<number>;
    try {
      result = this.file.write(batch);
    } catch (error) {
      return fail(error);
    }
    return typeof result === "number" ? succeed(result) : result.then(succeed, fail);
  }

  /** Never "stop", even if stderr has lost its reader: the file may come back. */
  recovery(error: unknown): Recovery {
    this.stderr.recovery(error);
    return "restart";
  }

  open(): void {
    this.file.open?.();
  }

  prune(): void {
    this.file.prune?.();
  }

  release(): void {
    this.file.release();
    this.stderr.release();
  }

  close(): void | Promise<void> {
    this.stderr.close();
    return this.file.close();
  }

  async finish(): Promise<void> {
    await this.file.finish?.();
  }
}
