import type { MessagePort, Worker } from "node:worker_threads";
import { platform } from "#platform";
import { WARN } from "../../core/levels.js";
import { getVerbosity, report } from "../../core/report.js";
import { reason } from "../../util/index.js";
import { later } from "../../util/timers.js";
import type { Command, ThreadData } from "./thread-protocol.js";

/** thread-main.ts, bundled. The build puts it here. */
declare const WRITER_THREAD_SOURCE: string;

/** A program that logs less than this, and ends sooner, is better off without a thread. */
const LINES_BEFORE_START = 64;
const MS_BEFORE_START = 50;

/** The logging thread's handle on the one thread that drains all of a pipeline's queues. It keeps no process alive. */
export class WriterThread {
  /** `lost`: it could not start, or died. */
  state: "unstarted" | "running" | "lost" | "stopped" = "unstarted";
  /** Called when the thread starts, and when it is lost. */
  private readonly listeners = new Set<() => void>();
  private readonly asleep = new Int32Array(new SharedArrayBuffer(4));
  private name: string | undefined;
  private worker: Worker | undefined;
  private port: MessagePort | undefined;
  private cancelStart: (() => void) | undefined;
  private wantedAt = 0;
  private linesWithout = 0;

  /** The first writer to give a `name` names the thread. */
  subscribe(listener: () => void, name: string | undefined): void {
    this.listeners.add(listener);
    this.name ??= name;
    if (this.state === "running") listener();
    if (this.state !== "unstarted" || this.cancelStart) return;
    this.wantedAt = platform.monotonic();
    this.cancelStart = later(MS_BEFORE_START, () => this.start());
    // Where threads are forbidden, say so now rather than some time later.
    if (process.permission?.has("worker") === false) this.start();
  }

  unsubscribe(listener: () => void): void {
    this.listeners.delete(listener);
  }

  /** A writer has had to write a line itself. */
  countLineWithout(): void {
    if (this.state !== "unstarted") return;
    if (++this.linesWithout >= LINES_BEFORE_START || platform.monotonic() - this.wantedAt >= MS_BEFORE_START)
      this.start();
  }

  start(): void {
    if (this.state !== "unstarted") return;
    this.cancelStart?.();
    try {
      const { MessageChannel, Worker } = process.getBuiltinModule("node:worker_threads");
      const { port1, port2 } = new MessageChannel();
      this.port = port1;
      const workerData: ThreadData = { port: port2, asleep: this.asleep, verbosity: getVerbosity() };
      // No flags and no NODE_OPTIONS, so that the program's preloads do not run again. Its own stdout, so that
      // Node does not pipe that into ours.
      const { NODE_OPTIONS: _, ...env } = process.env;
      const options = { eval: true, execArgv: [], env, stdout: true, stderr: true, name: this.name };
      // The thread keeps next to nothing, but left alone its heap would grow by tens of megabytes before a collection.
      const resourceLimits = { maxYoungGenerationSizeMb: 2 };
      this.worker = new Worker(WRITER_THREAD_SOURCE, { ...options, resourceLimits, workerData, transferList: [port2] });
      this.worker.on("error", (error) => this.lose(`died (${reason(error)})`));
      this.worker.on("exit", () => this.lose("died"));
      this.worker.unref();
    } catch (error) {
      this.lose(`cannot start (${reason(error)})`);
      return;
    }
    this.state = "running";
    for (const listener of this.listeners) listener();
  }

  /** Called after each line, so it must stay cheap. */
  wakeIfAsleep(): void {
    if (Atomics.load(this.asleep, 0) === 1 && Atomics.exchange(this.asleep, 0, 0) === 1) this.send(null);
  }

  send(command: Command): void {
    if (this.state !== "running") return;
    // Node answers `false` once the other end is gone. Nothing else can tell a thread that is itself blocked, in a
    // flush or on a full queue; where there is no such answer, the `exit` event does later.
    const delivered: unknown = this.port?.postMessage(command);
    if (delivered === false) this.lose("died");
  }

  stop(): void {
    this.state = "stopped";
    this.cancelStart?.();
    this.port?.close();
    void this.worker?.terminate();
  }

  private lose(how: string): void {
    if (this.state === "lost" || this.state === "stopped") return;
    this.state = "lost";
    this.port?.close();
    report(WARN, `the writer thread ${how}; lines are now written by the thread that logs them`);
    for (const listener of this.listeners) listener();
  }
}
