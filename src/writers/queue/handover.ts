import * as platform from "#platform";
import { quietly } from "../../util/index.js";
import { later } from "../../util/timers.js";
import { awakeTime, noteSuspension } from "../awake-time.js";
import type { Sink } from "../sink.js";
import { Drain, FAILING } from "./drain.js";
import type { QueueOptions } from "./options.js";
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
  SETTLED,
  TAKEN,
  THREAD_STATE,
} from "./ring.js";
import { ATTACHED, DETACHED, LOGGING_THREAD, NOBODY, UNSEEN, WRITER_THREAD } from "./thread-protocol.js";
import type { WriterThread } from "./writer-thread.js";

const RETRY_MS = 20;
/** How long a wait goes on before it looks again, and checks that the thread is alive. */
const LONGEST_WAIT_MS = 50;
const THREAD_START_MS = 5000;
/** A nap that overruns by more than this was no nap: the process was suspended. */
const SUSPENSION_MS = 100;

let lastId = 0;

/**
 * A queue, and the business of getting it drained: by the writer thread once that is ready, and by this thread
 * before then, without one, and after it has gone.
 */
export class Handover {
  readonly queue: Producer;
  /** This thread's sink. */
  readonly sink: Sink;
  private readonly options: QueueOptions;
  private readonly id = ++lastId;
  private readonly memory: QueueMemory;
  private readonly drain: Drain;
  private thread: WriterThread | undefined;
  /** Whether draining is left to the thread. */
  private handedOver = false;
  /** What this thread is doing as the queue's owner. */
  private running: (() => unknown) | undefined;
  private cancelRetry: (() => void) | undefined;

  constructor(options: QueueOptions) {
    this.options = options;
    this.memory = allocateQueue(options.bufferSize);
    this.queue = new Producer(this.memory, options.maxLines, (bytes) => {
      this.thread?.send({ type: "oversize", id: this.id, bytes });
    });
    const consumer = new Consumer(this.memory, () => this.queue.oversize as Uint8Array);
    this.sink =
      options.destination.sink ?? unreachable(() => this.thread !== undefined && this.thread.state !== "stopped");
    this.drain = new Drain(options.name, consumer, this.sink);
  }

  get failing(): boolean {
    return Atomics.load(this.queue.header, HEALTH) === FAILING;
  }

  get progress(): number {
    return Atomics.load(this.queue.header, PROGRESS);
  }

  get errors(): number {
    return this.queue.total(ERRORS);
  }

  /** Call it before the first line, and after any writer that this one replaces has closed. */
  start(): void {
    const { thread, threadName, destination } = this.options;
    this.thread = thread;
    thread?.subscribe(this.onThreadChange, threadName);
    if (!thread || !(this.isNetwork || destination.hasBackgroundWork)) return;
    thread.start();
    this.handedOver = thread.state === "running";
    // The thread finishes what an earlier run left, and a short program must not end before it has begun.
    if (destination.hasBackgroundWork)
      this.wait(() => !this.handedOver || this.threadState !== UNSEEN, awakeTime(), THREAD_START_MS);
  }

  /** Asks for all that is queued to be written now. For a network, that is worth a try at a thread that was lost. */
  hurry(): void {
    this.queue.hurry();
    if (this.isNetwork) this.thread?.start();
  }

  private readonly onThreadChange = (): void => (this.thread?.state === "running" ? this.attach() : this.recover());

  private attach(): void {
    const { id, memory, queue } = this;
    if (this.isNetwork) this.handedOver = true;
    this.thread?.send({ type: "attach", id, memory, name: this.options.name, spec: this.options.destination.spec });
    if (queue.holdsOversize) this.thread?.send({ type: "oversize", id, bytes: queue.oversize as Uint8Array });
  }

  /** The thread is gone, or never came. */
  private recover(): void {
    Atomics.store(this.queue.header, THREAD_STATE, UNSEEN);
    Atomics.compareExchange(this.queue.header, OWNER, WRITER_THREAD, NOBODY);
    this.handedOver = false;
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
   * Blocks until `done()`. Gives `false` after `patience` ms without progress, counted from `since` at the earliest,
   * and at the `deadline`.
   */
  wait(done: () => boolean, since: number, patience: number, deadline = Number.POSITIVE_INFINITY): boolean {
    const { header } = this.queue;
    let { progress } = this;
    let progressAt = since;
    let nap = 0.05;
    let napAt = awakeTime();
    for (let quiet = true; ; ) {
      const taken = Atomics.load(header, TAKEN);
      if (!this.handedOver) this.drainHere();
      if (done()) return true;
      if (this.handedOver && quiet) this.thread?.send(null);
      const overrun = awakeTime() - napAt - nap;
      if (overrun > SUSPENSION_MS) noteSuspension(overrun);
      const now = awakeTime();
      napAt = now;
      if (progress !== this.progress) [progress, progressAt, nap] = [this.progress, now, 0.05];
      const left = Math.min(progressAt + patience, deadline) - now;
      if (left <= 0) return done();
      nap = this.handedOver ? LONGEST_WAIT_MS : Math.min(nap * 2, RETRY_MS);
      quiet = Atomics.wait(header, TAKEN, taken, Math.min(nap, left)) === "timed-out";
    }
  }

  /** Returns once the file that the next line would go to is open, or cannot be. */
  openFile(patience: number): void {
    if (!this.handedOver) this.drainHere();
    if (!this.handedOver && this.withQueue(() => quietly(() => this.sink.open?.()) ?? true)) return;
    const { progress } = this;
    this.thread?.send({ type: "open", id: this.id });
    this.wait(() => this.progress !== progress || !this.handedOver, awakeTime(), patience);
  }

  /** Waits for a destination that holds lines back to send them on. */
  settle(patience: number): void {
    if (!this.options.destination.holdsLines || this.threadState !== ATTACHED) return;
    const settled = (): number => Atomics.load(this.queue.header, SETTLED);
    const before = settled();
    this.thread?.send({ type: "settle", id: this.id });
    this.wait(() => settled() !== before || !this.handedOver, awakeTime(), patience);
  }

  releaseFiles(): void {
    if (!this.handedOver) this.withQueue(() => this.sink.release());
    this.thread?.send({ type: "release", id: this.id });
  }

  /**
   * Waits for the thread to finish its work on this queue. Lines that come later are written by this thread, for which
   * a process that `isExiting` keeps the files that it could not open again.
   */
  close(patience: number, isExiting: boolean): void {
    const { thread, id } = this;
    if (thread && Atomics.compareExchange(this.queue.header, THREAD_STATE, UNSEEN, DETACHED) === ATTACHED) {
      this.handedOver = true;
      thread.send({ type: "close", id, isExiting });
      this.wait(() => this.threadState !== ATTACHED, awakeTime(), patience);
    }
    thread?.unsubscribe(this.onThreadChange);
    this.thread = undefined;
    this.handedOver = false;
    this.cancelRetry?.();
    // Left set, so that no timer starts again.
    this.cancelRetry = () => {};
    this.withQueue(() => (isExiting ? this.sink.release() : this.sink.close()));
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

  private get isNetwork(): boolean {
    return this.options.destination.sink === undefined;
  }

  private get threadState(): number {
    return Atomics.load(this.queue.header, THREAD_STATE);
  }

  private drainHere(): void {
    // A `vm` timeout stops code without running its `finally`.
    if (this.running && !isOnStack(this.running) && isOnStack(this.drainHere)) this.leaveQueue();
    if (this.thread && this.threadState === ATTACHED) {
      this.handedOver = true;
      this.thread.send(null);
    } else if (this.withQueue(this.drainAll) === "blocked") {
      this.retryLater();
    }
  }

  private readonly drainAll = (): unknown => {
    let step: unknown;
    do step = this.drain.step();
    while (step === "moved");
    return step;
  };

  /** Runs `fn` as the queue's owner, unless it has one. */
  private withQueue(fn: () => unknown): unknown {
    const { header } = this.queue;
    if (this.running) return undefined;
    this.running = fn;
    try {
      return Atomics.compareExchange(header, OWNER, NOBODY, LOGGING_THREAD) === NOBODY ? fn() : undefined;
    } finally {
      this.leaveQueue();
    }
  }

  private leaveQueue(): void {
    Atomics.compareExchange(this.queue.header, OWNER, LOGGING_THREAD, NOBODY);
    this.running = undefined;
  }

  private retryLater(): void {
    if (this.thread?.state === "unstarted") this.thread.start();
    if (!this.options.usesTimers) return;
    this.cancelRetry ??= later(RETRY_MS, () => {
      this.cancelRetry = undefined;
      if (!this.handedOver) this.drainHere();
    });
  }
}

/** Stands in for a network while there is no thread. Lines wait for one, or are counted as dropped if none can come. */
function unreachable(mayGetThread: () => boolean): Sink {
  return {
    room: 0,
    write(): never {
      throw new Error("there is no writer thread");
    },
    recovery: () => (mayGetThread() ? "restart" : "stop"),
    release(): void {},
    close(): void {},
  };
}

/** Always `false` in a runtime whose stacks cannot be read. */
function isOnStack(fn: () => unknown): boolean {
  return platform.callerOf(fn) !== undefined;
}
