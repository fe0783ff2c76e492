import type { MessagePort, Worker } from "node:worker_threads";
import * as platform from "#platform";
import { INFO, WARN } from "../../core/levels.js";
import { getVerbosity, report } from "../../core/report.js";
import { IS_NODE } from "../../platform/node/runtime.js";
import { reason } from "../../util/index.js";
import { later } from "../../util/timers.js";
import { startWorker, ThreadBarred } from "./start-worker.js";
import type { Command } from "./thread-protocol.js";

/** A program that logs less than this, and ends sooner, is better off without a thread. */
const LINES_BEFORE_START = 64;
const MS_BEFORE_START = 50;
/** The wait before a thread that was lost is started again. It doubles each time. */
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 30_000;

/** The logging thread's handle on the one thread that drains all of a pipeline's queues. It keeps no process alive. */
export class WriterThread {
  /** `lost`: it died or could not start, and will be tried again. `stopped`: it will not. */
  state: "unstarted" | "starting" | "running" | "lost" | "stopped" = "unstarted";
  /** Called when the thread starts, and when it is lost. */
  private readonly listeners = new Set<() => void>();
  private readonly asleep = new Int32Array(new SharedArrayBuffer(4));
  private name: string | undefined;
  private worker: Worker | undefined;
  private port: MessagePort | undefined;
  private cancelStart: (() => void) | undefined;
  private dueAt = 0;
  private losses = 0;
  private linesWithout = 0;

  /** The first writer to give a `name` names the thread. */
  subscribe(listener: () => void, name: string | undefined): void {
    this.listeners.add(listener);
    this.name ??= name;
    if (this.state === "running") listener();
    if (this.state !== "unstarted" || this.cancelStart) return;
    this.startAfter(MS_BEFORE_START);
    // Where threads are forbidden, say so now rather than some time later.
    if (process.permission?.has("worker") === false) this.start();
  }

  unsubscribe(listener: () => void): void {
    this.listeners.delete(listener);
  }

  /** A writer has had to write a line itself. */
  countLineWithout(): void {
    const isBusy = this.state === "unstarted" && ++this.linesWithout >= LINES_BEFORE_START;
    if (isBusy || (this.state !== "running" && platform.monotonic() >= this.dueAt)) this.start();
  }

  /** Unless it has been started, or never will be. */
  start(): void {
    if (this.state !== "unstarted" && this.state !== "lost") return;
    // Starting it may run a hook of the program's that logs, and so asks for a thread again.
    this.state = "starting";
    this.cancelStart?.();
    try {
      const { port1, port2 } = new (process.getBuiltinModule("node:worker_threads").MessageChannel)();
      this.port = port1;
      const worker = startWorker({ port: port2, asleep: this.asleep, verbosity: getVerbosity() }, this.name);
      const onLoss = (how: string): void => {
        if (this.worker === worker) this.lose(how);
      };
      this.worker = worker.on("error", (error) => onLoss(`died (${reason(error)})`)).on("exit", () => onLoss("died"));
      worker.unref();
      // Anything that the thread printed, such as a warning of Node's, would have these keep the process alive.
      for (const stream of [worker.stdout, worker.stderr]) stream?.destroy();
    } catch (error) {
      this.lose(`cannot start (${reason(error)})`, error instanceof ThreadBarred);
      return;
    }
    this.state = "running";
    for (const listener of this.listeners) listener();
  }

  /** Called after each line, so it looks with a plain read. The thread allows a whole turn for its flag to be seen. */
  wakeIfAsleep(): void {
    if (this.asleep[0] === 1 && Atomics.exchange(this.asleep, 0, 0) === 1) this.send(null);
  }

  send(command: Command): void {
    if (this.state !== "running") return;
    // Node answers `true` for as long as the other end is there. Nothing else can tell a thread that is itself blocked,
    // in a flush or on a full queue. Other runtimes give no answer, and there the `exit` event tells, later.
    const delivered: unknown = this.port?.postMessage(command);
    if (delivered === false || (IS_NODE && delivered !== true)) this.lose("died");
  }

  stop(): void {
    this.state = "stopped";
    this.cancelStart?.();
    this.port?.close();
    void this.worker?.terminate();
  }

  private startAfter(ms: number): void {
    this.dueAt = platform.monotonic() + ms;
    this.cancelStart = later(ms, () => this.start());
  }

  private lose(how: string, isForGood = false): void {
    if (this.state === "stopped") return;
    this.state = isForGood ? "stopped" : "lost";
    this.worker = undefined;
    this.port?.close();
    const until = isForGood ? "" : ", until it can be started again";
    report(
      this.losses === 0 ? WARN : INFO,
      `the writer thread ${how}; lines are now written by the thread that logs them${until}`,
    );
    if (!isForGood) this.startAfter(Math.min(FIRST_RETRY_MS * 2 ** this.losses++, LONGEST_RETRY_MS));
    for (const listener of this.listeners) listener();
  }
}
