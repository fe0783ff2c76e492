import { INFO, WARN } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import { report } from "../../core/report.js";
import type { Writer } from "../../core/stages.js";
import type { WriterStats } from "../../types.js";
import { later, monotonic } from "../../util/timers.js";
import { STOPPED } from "./drain.js";
import { Outlet, type OutletOptions } from "./handover.js";
import { HEALTH, type Producer, SKIPPED } from "./ring.js";

interface QueuedOptions extends OutletOptions {
  /** Whether a log call waits until its line is written. */
  blocking: boolean;
  /** Whether a line that finds the queue full is dropped, not waited with. */
  lossy: boolean;
  /** `shutdown.timeout`, which a reload may change. */
  timeout: () => number;
}

const LOSS_NOTICE_MS = 250;
/** How long to wait for a destination that has already used up one timeout and not moved since. */
const SECOND_CHANCE_MS = 50;
/** How long the thread gets to let go of such a destination. */
const LET_GO_MS = 200;

/** Every writer that ends in a descriptor: when a line waits, when it is dropped, and how that is told. */
export class QueuedWriter implements Writer {
  onLoss: ((count: number) => void) | undefined;
  private readonly options: QueuedOptions;
  private readonly outlet: Outlet;
  private readonly queue: Producer;
  private accepted = 0;
  private refused = 0;
  /** Of the lines dropped by either side, those that a notice in the log has counted. */
  private told = 0;
  /** While a notice is being written: how many it counts. */
  private telling = 0;
  private earlierErrors = 0;
  /** Whether a line was refused since the last notice. */
  private untold = false;
  private closed = false;
  private exiting = false;
  /** The outlet's progress when a wait last ran out. */
  private stalledAt: number | undefined;
  private warnedOfStall = false;
  private cancelNotice: (() => void) | undefined;

  constructor(options: QueuedOptions) {
    this.options = options;
    this.outlet = new Outlet(options);
    this.queue = this.outlet.queue;
  }

  /**
   * `previous` is the closed writer that this one replaces. Its counts, and the lines that it could not write, go on
   * here.
   */
  start(previous?: QueuedWriter): void {
    this.outlet.start();
    if (!previous) return;
    const { written, dropped, errors } = previous.stats();
    // Sifted and otlp lines mean nothing to another kind of sink.
    const types = [previous.options.spec.type, this.options.spec.type];
    const fits = types[0] === types[1] || !types.some((type) => type === "sifted" || type === "otlp");
    const line = new Line();
    for (const { bytes, start, end, second, key, isNotice } of fits ? previous.outlet.leftovers() : []) {
      line.clear();
      line.append(bytes.subarray(start, end));
      if (this.queue.push(line, second * 1000, key, isNotice) && !isNotice) this.accepted++;
    }
    this.refused = dropped - this.accepted;
    this.accepted += written;
    this.told = previous.told;
    this.earlierErrors = errors;
    previous.queue.retire();
    this.untold = this.refused > this.told;
    if (this.queue.length > 0) this.outlet.send();
  }

  lend(line: Line): boolean {
    return this.queue.lend(line);
  }

  write(line: Line, time: number, key?: string): void {
    const { queue } = this;
    const telling = this.telling > 0;
    if (this.untold && !telling) this.tellLoss();
    const pushed = queue.push(line, time, key, telling) || (!telling && this.pushWhenRoom(line, time, key));
    if (!pushed) {
      if (!telling) this.refuse();
      return;
    }
    if (telling) this.told += this.telling;
    else this.accepted++;
    this.outlet.send();
    const waits = this.exiting || this.closed || (this.options.blocking && !this.options.lossy);
    if (waits && queue.length > 0 && !this.outlet.failing) this.waitUntilEmpty(monotonic(), 0);
  }

  flush(since: number): boolean {
    if (!this.waitUntilEmpty(since, SECOND_CHANCE_MS)) return false;
    this.tellLoss();
    return this.waitUntilEmpty(since, SECOND_CHANCE_MS);
  }

  /** It stays usable, as a blocking writer, for what is logged later in the course of exit. */
  close(since: number, hasSuccessor = false): void {
    if (this.closed) return;
    const flushed = this.flush(since);
    this.closed = true;
    this.cancelNotice?.();
    this.outlet.close(this.isStalled() ? LET_GO_MS : this.options.timeout());
    if (!flushed && !hasSuccessor) this.reportLost();
  }

  /** For exit, where only the thread can reach the destination: it stays open, and later lines are waited for. */
  linger(since: number): void {
    this.exiting = true;
    if (!this.flush(since)) this.reportLost();
  }

  private reportLost(): void {
    const lost = this.waiting + this.dropped - this.told;
    // A failing destination has been reported already.
    if (lost > 0) report(this.outlet.failing ? INFO : WARN, `writer "${this.options.name}" gave up on ${lost} lines`);
  }

  reopen(): void {
    this.outlet.releaseFiles();
  }

  stats(): WriterStats {
    const { waiting, skipped, closed } = this;
    return {
      written: this.accepted - waiting - skipped,
      dropped: this.refused + skipped + (closed ? waiting : 0),
      errors: this.earlierErrors + this.outlet.errors,
      queuedBytes: closed ? 0 : this.queue.queuedBytes,
    };
  }

  /** The program's lines in the queue. */
  private get waiting(): number {
    const notices = Number(this.queue.holdsNotice);
    return Math.max(this.queue.length - notices, 0);
  }

  private get skipped(): number {
    return Atomics.load(this.queue.header, SKIPPED) >>> 0;
  }

  private get dropped(): number {
    return this.refused + this.skipped;
  }

  /** A slow destination is waited for, however long it takes, until exit has begun. A failing one never is. */
  private pushWhenRoom(line: Line, time: number, key: string | undefined): boolean {
    const { outlet } = this;
    let pushed = false;
    const settled = (): boolean => {
      pushed ||= this.queue.push(line, time, key, false);
      return pushed || outlet.failing;
    };
    if (this.options.lossy || this.closed || this.exiting) {
      // It drains what it can without waiting.
      outlet.send();
      return settled() && pushed;
    }
    while (!outlet.wait(settled, monotonic(), Math.max(this.options.timeout(), SECOND_CHANCE_MS))) {
      const advice = "the program waits for it. Set lossy = true to drop lines instead";
      if (!this.warnedOfStall) report(WARN, `writer "${this.options.name}" is taking no lines, and ${advice}.`);
      this.warnedOfStall = true;
    }
    return pushed;
  }

  private waitUntilEmpty(since: number, ifStalled: number): boolean {
    const { outlet, queue } = this;
    if (queue.length === 0) return true;
    const { errors } = outlet;
    const timeout = this.options.timeout();
    const stalled = this.isStalled();
    const settled = (): boolean => queue.length === 0 || (outlet.errors !== errors && outlet.failing);
    queue.hurry();
    // Another writer may have used up the shared time, but a healthy one still gets a moment of its own.
    const start = stalled ? monotonic() : Math.max(since, monotonic() - timeout + SECOND_CHANCE_MS);
    const before = outlet.progress;
    if (outlet.wait(settled, start, stalled ? ifStalled : timeout)) return queue.length === 0;
    if (stalled && outlet.progress !== before) return this.waitUntilEmpty(monotonic(), ifStalled);
    this.stalledAt = outlet.progress;
    return false;
  }

  private isStalled(): boolean {
    return this.stalledAt === this.outlet.progress;
  }

  private refuse(): void {
    this.refused++;
    this.untold = true;
    this.watchForRoom();
  }

  /** So that the count reaches the log even if no other line follows. */
  private watchForRoom(): void {
    if (this.cancelNotice || this.closed || !this.options.usesTimers) return;
    this.cancelNotice = later(LOSS_NOTICE_MS, () => {
      this.cancelNotice = undefined;
      this.tellLoss();
      if (this.untold) this.watchForRoom();
    });
  }

  private tellLoss(): void {
    const { queue, dropped } = this;
    if (queue.header[HEALTH] === STOPPED) this.told = dropped;
    this.untold = dropped > this.told;
    if (!this.untold || !queue.halfEmpty || queue.holdsNotice) return;
    this.telling = dropped - this.told;
    try {
      this.onLoss?.(this.telling);
    } finally {
      this.telling = 0;
    }
  }
}
