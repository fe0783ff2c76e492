import { platform } from "#platform";
import { later } from "../../util/timers.js";
import { createSyncSink, needsThread, type SinkSpec } from "../index.js";
import { Drain, FAILING } from "./drain.js";
import {
  allocateQueue,
  type Batch,
  Consumer,
  ERRORS,
  HEALTH,
  OWNER,
  PROGRESS,
  Producer,
  type QueueMemory,
  TAKEN,
  THREAD_STATE,
} from "./ring.js";
import { ATTACHED, DETACHED, LOGGING_THREAD, NOBODY, UNSEEN } from "./thread-protocol.js";
import type { WriterThread } from "./writer-thread.js";

export interface HandoverOptions {
  name: string;
  spec: SinkSpec;
  bufferSize: number;
  maxLines: number;
  /** Absent for a writer that always drains its own queue. */
  thread: WriterThread | undefined;
  threadName: string | undefined;
  usesTimers: boolean;
}

const RETRY_MS = 20;
/** How long a wait goes on before it looks again, and checks that the thread is alive. */
const LONGEST_WAIT_MS = 50;
const THREAD_START_MS = 5000;

let lastId = 0;

/**
 * A queue, and the business of getting it drained: by the writer thread once that is ready, and by this thread
 * before then, without one, and after it has gone.
 */
export class Handover {
  readonly queue: Producer;
  private readonly options: HandoverOptions;
  private readonly id = ++lastId;
  private readonly memory: QueueMemory;
  private readonly drain: Drain;
  private thread: WriterThread | undefined;
  /** Whether draining is left to the thread. */
  private handedOver = false;
  private cancelRetry: (() => void) | undefined;

  constructor(options: HandoverOptions) {
    this.options = options;
    this.memory = allocateQueue(options.bufferSize);
    this.queue = new Producer(this.memory, options.maxLines, (bytes) => {
      this.thread?.send({ type: "oversize", id: this.id, bytes });
    });
    const consumer = new Consumer(this.memory, () => this.queue.oversize as Uint8Array);
    this.drain = new Drain(options.name, consumer, createSyncSink(options.spec));
  }

  get failing(): boolean {
    return Atomics.load(this.queue.header, HEALTH) === FAILING;
  }

  get progress(): number {
    return Atomics.load(this.queue.header, PROGRESS);
  }

  get errors(): number {
    return Atomics.load(this.queue.header, ERRORS);
  }

  /** Call it before the first line, and after any writer that this one replaces has closed. */
  start(): void {
    const { thread, threadName, spec } = this.options;
    this.thread = thread;
    thread?.subscribe(this.onThreadChange, threadName);
    if (!thread || !needsThread(spec)) return;
    this.handedOver = thread.state !== "lost";
    thread.start();
    // Only the thread can cut the file, so lines cannot go ahead of it. Waiting here keeps them from a kill.
    if (spec.type === "rotating")
      this.wait(() => !this.handedOver || this.threadState !== UNSEEN, platform.monotonic(), THREAD_START_MS);
  }

  private readonly onThreadChange = (): void => (this.thread?.state === "running" ? this.attach() : this.recover());

  private attach(): void {
    const { id, memory, queue } = this;
    this.thread?.send({ type: "attach", id, memory, name: this.options.name, spec: this.options.spec });
    if (queue.holdsOversize) this.thread?.send({ type: "oversize", id, bytes: queue.oversize as Uint8Array });
  }

  /** The thread is gone, or never came. */
  private recover(): void {
    Atomics.store(this.queue.header, THREAD_STATE, DETACHED);
    Atomics.store(this.queue.header, OWNER, NOBODY);
    this.takeBack();
    this.drainHere();
  }

  /** Call it after each push. It never waits for the destination, except inside a write to a file. */
  send(): void {
    if (this.handedOver) {
      this.thread?.wakeIfAsleep();
    } else {
      this.drainHere();
      this.thread?.countLineWithout();
    }
  }

  /**
   * Blocks until `done()`. Gives `false` after `patience` ms without progress, counted from `since` at the earliest.
   */
  wait(done: () => boolean, since: number, patience: number): boolean {
    const { header } = this.queue;
    let { progress } = this;
    let progressAt = since;
    let nap = 0.05;
    for (let quiet = true; ; ) {
      const taken = Atomics.load(header, TAKEN);
      if (!this.handedOver) this.drainHere();
      if (done()) return true;
      if (this.handedOver && quiet) this.thread?.send(null);
      const now = platform.monotonic();
      if (progress !== this.progress) [progress, progressAt, nap] = [this.progress, now, 0.05];
      if (now - progressAt >= patience) return done();
      nap = this.handedOver ? LONGEST_WAIT_MS : Math.min(nap * 2, RETRY_MS);
      quiet = Atomics.wait(header, TAKEN, taken, Math.min(nap, progressAt + patience - now)) === "timed-out";
    }
  }

  releaseFiles(): void {
    this.drain.sink.release();
    this.thread?.send({ type: "release", id: this.id });
  }

  /** Waits for the thread to finish its work on this queue. Lines that come later are written by this thread. */
  close(patience: number): void {
    const { thread, id } = this;
    if (thread && Atomics.compareExchange(this.queue.header, THREAD_STATE, UNSEEN, DETACHED) === ATTACHED) {
      this.handedOver = true;
      thread.send({ type: "close", id });
      this.wait(() => this.threadState === DETACHED, platform.monotonic(), patience);
    }
    this.takeBack();
    this.cancelRetry?.();
    // Left set, so that no timer starts again.
    this.cancelRetry = () => {};
    void this.drain.sink.close();
  }

  /** After `close`: takes the lines that could not be written out of the queue, one by one. */
  *leftovers(): Generator<Batch> {
    const { queue } = this.drain;
    // A thread that is stuck in a write still has them.
    if (Atomics.load(queue.header, OWNER) !== NOBODY) return;
    queue.rewind();
    for (let batch = queue.peek(0); batch; batch = queue.peek(0)) {
      yield batch;
      queue.take(batch.end - batch.start);
    }
  }

  private get threadState(): number {
    return Atomics.load(this.queue.header, THREAD_STATE);
  }

  private takeBack(): void {
    this.thread?.unsubscribe(this.onThreadChange);
    this.thread = undefined;
    this.handedOver = false;
  }

  private drainHere(): void {
    const { header } = this.queue;
    if (this.thread && this.threadState === ATTACHED) {
      this.handedOver = true;
      this.drain.sink.release();
      this.thread.send(null);
      return;
    }
    if (Atomics.compareExchange(header, OWNER, NOBODY, LOGGING_THREAD) !== NOBODY) return;
    let step: unknown;
    try {
      do step = this.drain.step();
      while (step === "moved");
    } finally {
      Atomics.store(header, OWNER, NOBODY);
    }
    if (step === "blocked") this.retryLater();
  }

  private retryLater(): void {
    this.thread?.start();
    if (!this.options.usesTimers) return;
    this.cancelRetry ??= later(RETRY_MS, () => {
      this.cancelRetry = undefined;
      if (!this.handedOver) this.drainHere();
    });
  }
}
