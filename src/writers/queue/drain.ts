import * as platform from "#platform";
import { ERROR, INFO } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { reason } from "../../util/index.js";
import type { Sink } from "../sink.js";
import { type Consumer, ERRORS, HEALTH, REPORTED_AT, RETRY_NOW } from "./ring.js";

/** Values of the queue's HEALTH cell. */
const WELL = 0;
export const FAILING = 1;
export const STOPPED = 2;

const RETRY_MS = 100;
/** A destination that keeps failing and recovering is reported no more often than this. */
const REPORT_SECONDS = 60;

/** `moved`: call again. `blocked`: there are lines, but the sink takes none for now. */
export type Step = "empty" | "moved" | "blocked";

/** Moves lines from a queue to a sink, on either thread. Lines stay in the queue until they are written. */
export class Drain {
  readonly queue: Consumer;
  readonly sink: Sink;
  private readonly name: string;
  private retryAt = 0;
  private justFailed = false;
  private aborted = false;
  /** An asynchronous write that is under way. */
  private writing: Promise<Step> | undefined;

  constructor(name: string, queue: Consumer, sink: Sink) {
    this.name = name;
    this.queue = queue;
    this.sink = sink;
  }

  /** Writes one batch. It is asynchronous only if the sink is. */
  step(): Step | Promise<Step> {
    if (this.writing) return "blocked";
    const { header } = this.queue;
    if (header[HEALTH] !== WELL && this.queue.length > 0) {
      if (header[HEALTH] === STOPPED) return this.skip();
      if (Atomics.exchange(header, RETRY_NOW, 0) === 0 && platform.monotonic() < this.retryAt) return "blocked";
    }
    const batch = this.queue.peek(this.sink.room, this.sink.maxLines);
    if (!batch) return "empty";
    let result: number | Promise<number>;
    try {
      result = this.sink.write(batch);
    } catch (error) {
      return this.fail(error);
    }
    if (typeof result === "number") return this.succeed(result);
    this.writing = result
      .then(
        (count) => this.succeed(count),
        (error: unknown) => this.fail(error),
      )
      .finally(() => {
        this.writing = undefined;
      });
    return this.writing;
  }

  /** Cuts a write that is under way short, for good. Its lines stay in the queue, and it is no fault of the sink's. */
  async abort(): Promise<void> {
    if (!this.writing) return;
    this.aborted = this.sink.abort !== undefined;
    this.sink.abort?.();
    await this.writing;
  }

  private succeed(count: number): Step {
    if (count === 0) return "blocked";
    this.justFailed = false;
    const recovered = this.queue.header[HEALTH] === FAILING;
    if (recovered) Atomics.store(this.queue.header, HEALTH, WELL);
    this.queue.take(count);
    if (recovered) report(INFO, `writer "${this.name}" is writing again`);
    return "moved";
  }

  private skip(): Step {
    this.queue.skip();
    return "moved";
  }

  private fail(error: unknown): Step {
    if (this.aborted) return "blocked";
    const { header } = this.queue;
    const recovery = this.sink.recovery(error);
    if (recovery === "stop") {
      Atomics.store(header, HEALTH, STOPPED);
      return this.skip();
    }
    if (recovery === "restart") this.queue.rewind();
    // Most faults pass with the file opened afresh, and a writer that counts as failing may drop lines.
    if (recovery !== "skip" && !this.justFailed) {
      this.justFailed = true;
      return "moved";
    }
    const second = Math.ceil(platform.monotonic() / 1000);
    const isNews =
      header[HEALTH] === WELL && (header[REPORTED_AT] === 0 || second - header[REPORTED_AT] >= REPORT_SECONDS);
    if (isNews && !this.sink.reportsFaults) {
      header[REPORTED_AT] = second;
      const outlook =
        recovery === "skip"
          ? "Lines for that file are dropped"
          : "It keeps trying; lines that overflow its queue are dropped";
      report(ERROR, `writer "${this.name}" cannot write: ${reason(error)}. ${outlook} and counted.`);
    }

    Atomics.store(header, HEALTH, recovery === "skip" ? WELL : FAILING);
    this.queue.add(ERRORS, 1);
    this.retryAt = platform.monotonic() + RETRY_MS;
    return recovery === "skip" ? this.skip() : "blocked";
  }
}
