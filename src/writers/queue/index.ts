// The path from a line to a descriptor. The logging thread puts lines in a queue in shared memory, and either thread
// takes them out:
//
// - `QueuedWriter`, in this file, accepts each line: it waits for room, or drops the line and counts it.
// - ring.ts is the queue. Its header is all its state, so one thread can go on where the other stopped.
// - backlog.ts takes lines in place of a full queue, while a signal may be waiting for the event loop.
// - drain.ts moves lines from the queue to a sink, and deals with the sink's errors.
// - handover.ts decides which thread drains: this one, until the writer thread has attached.
// - thread-main.ts is that thread's loop, and writer-thread.ts this thread's handle on it.
// - keys.ts has the keys of a queue, and options.ts what they come to in this process.

import { INFO, WARN } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import { report } from "../../core/report.js";
import type { CloseCause, Writer } from "../../core/stages.js";
import type { Event } from "../../interop.js";
import type { WriterStats } from "../../types.js";
import { later } from "../../util/timers.js";
import { awakeTime } from "../awake-time.js";
import type { WriterContext } from "../index.js";
import type { Destination } from "../sink.js";
import { Backlog } from "./backlog.js";
import { STOPPED } from "./drain.js";
import { Handover } from "./handover.js";
import type { QueueKeys } from "./keys.js";
import { type QueueOptions, queueOptions } from "./options.js";
import { HEALTH, NOTICE, ON_STDERR, type Producer, SKIPPED } from "./ring.js";

const LOSS_NOTICE_MS = 250;
/** How long to wait for a destination that has already used up one timeout and not moved since. */
const SECOND_CHANCE_MS = 50;
/** How long the thread gets to let go of such a destination. */
const LET_GO_MS = 200;
/** A program must not stand still for a network during a reload. What is left goes to the successor. */
const NETWORK_RELOAD_MS = 250;

/** What limits a wait: the deadline of a flush, or why the writer is being closed. */
export interface Occasion {
  deadline?: number | undefined;
  cause?: CloseCause;
}

/** When any writer last waited for room in vain. */
let lastStallAt = Number.NEGATIVE_INFINITY;

/** Every writer that ends in a descriptor: when a line waits, when it is dropped, and how that is reported. */
export class QueuedWriter implements Writer {
  onLoss: ((count: number) => void) | undefined;
  readonly fd: 1 | 2 | undefined;
  readonly isNetwork: boolean;
  readonly framing: Writer["framing"];
  private readonly options: QueueOptions;
  protected readonly handover: Handover;
  private readonly queue: Producer;
  private readonly backlog = new Backlog();
  private accepted = 0;
  private refused = 0;
  /** How many of the lines that either thread dropped have been counted by a notice in the log. */
  private noticed = 0;
  /** While a notice is being written: how many it counts. */
  private noticing = 0;
  private earlierErrors = 0;
  /** Whether a line was refused since the last notice. */
  private owesNotice = false;
  private closed = false;
  private exiting = false;
  /** The handover's progress when a wait last ran out. */
  private stalledAt: number | undefined;
  private warnedOfStall = false;
  private cancelNotice: (() => void) | undefined;

  constructor(destination: Destination, keys: QueueKeys, context: WriterContext) {
    this.options = queueOptions(destination, keys, context);
    this.fd = destination.fd;
    this.framing = destination.framing;
    this.isNetwork = destination.sink === undefined;
    this.handover = new Handover(this.options);
    this.queue = this.handover.queue;
  }

  /** The counts of the writer that this one replaces, and the lines that it could not write, go on here. */
  start(previous: Writer | undefined): void {
    this.handover.start();
    if (!(previous instanceof QueuedWriter)) return;
    const { written, dropped, errors } = previous.stats();
    const [from, to] = [previous.options.destination, this.options.destination];
    const fits = from.spec.type === to.spec.type || !(from.hasOwnLines || to.hasOwnLines);
    const line = new Line();
    for (const { bytes, start, end, second, key, mark } of fits ? previous.handover.leftovers() : []) {
      line.clear();
      line.append(bytes.subarray(start, end));
      if (this.queue.push(line, second * 1000, key, mark) && mark !== NOTICE) this.accepted++;
    }
    this.refused = dropped - this.accepted;
    this.accepted += written;
    this.noticed = previous.noticed;
    this.earlierErrors = errors;
    previous.queue.retire();
    this.owesNotice = this.refused > this.noticed;
    if (this.queue.length > 0) this.handover.send();
  }

  lend(line: Line): boolean {
    return this.queue.lend(line);
  }

  write(line: Line, { time }: Pick<Event, "time" | "level">, key?: string, isOnStderr = false): void {
    const { queue } = this;
    const isNotice = this.noticing > 0;
    const mark = isNotice ? NOTICE : isOnStderr ? ON_STDERR : 0;
    if (this.owesNotice && !isNotice) this.writeLossNotice();
    const pushed =
      (this.backlog.length === 0 && queue.push(line, time, key, mark)) ||
      (!isNotice && this.pushWhenRoom(line, time, key, mark));
    if (!pushed) {
      if (!isNotice) this.refuse();
      return;
    }
    if (isNotice) this.noticed += this.noticing;
    else this.accepted++;
    this.handover.send();
    const waits = this.exiting || this.closed || (this.options.blocking && !this.options.lossy);
    if (waits && queue.length > 0 && !this.handover.failing) this.waitUntilEmpty(awakeTime(), 0);
    if (this.exiting && !isNotice && queue.length === 0) this.handover.settle(this.options.timeout());
  }

  /** Has what is queued sent now, and waits for that no longer than a `share` of what the occasion allows. */
  hurry(share: number, { deadline, cause }: Occasion): void {
    const { queue, handover } = this;
    if (queue.length === 0 || this.closed) return;
    const { errors } = handover;
    const now = awakeTime();
    const patience = this.isStalled() ? SECOND_CHANCE_MS : this.patienceAt(cause);
    const allowed = deadline === undefined ? patience : deadline - now;
    handover.hurry();
    handover.wait(() => queue.length === 0 || handover.errors !== errors, now, share * allowed, deadline);
  }

  flush(since: number, deadline?: number): boolean {
    if (!this.waitUntilEmpty(since, SECOND_CHANCE_MS, deadline)) return false;
    this.writeLossNotice();
    return this.waitUntilEmpty(since, SECOND_CHANCE_MS, deadline);
  }

  close(since: number, cause: CloseCause, successor?: Writer): void {
    if (this.closed) return;
    const timeout = this.options.timeout();
    if (this.isNetwork && cause === "exit") {
      // Only the thread can reach a network, so it stays, and later lines are waited for.
      this.exiting = true;
      if (this.flush(since)) this.handover.settle(timeout);
      else this.reportLost();
      return;
    }
    const patience = this.patienceAt(cause);
    const flushed = this.flush(since - timeout + patience);
    this.closed = true;
    this.cancelNotice?.();
    this.handover.close(this.isStalled() ? LET_GO_MS : patience, cause === "exit");
    this.dropBacklog();
    if (!flushed && !(successor instanceof QueuedWriter)) this.reportLost();
  }

  private patienceAt(cause: CloseCause | undefined): number {
    const timeout = this.options.timeout();
    return this.isNetwork && cause === "reload" ? Math.min(NETWORK_RELOAD_MS, timeout) : timeout;
  }

  private reportLost(): void {
    const lost = this.waiting + this.dropped - this.noticed;
    // A failing destination has been reported already.
    if (lost > 0) report(this.handover.failing ? INFO : WARN, `writer "${this.options.name}" gave up on ${lost} lines`);
  }

  stats(): WriterStats {
    const { waiting, skipped, closed } = this;
    return {
      written: this.accepted - waiting - skipped,
      dropped: this.refused + skipped + (closed ? waiting : 0),
      errors: this.earlierErrors + this.handover.errors,
      queuedBytes: closed ? 0 : this.queue.queuedBytes,
    };
  }

  /** The program's lines in the queue. */
  private get waiting(): number {
    const notices = Number(this.queue.holdsNotice);
    return Math.max(this.queue.length - notices, 0) + this.backlog.length;
  }

  /** The lines that the destination has refused. */
  get skipped(): number {
    return this.queue.total(SKIPPED);
  }

  private get dropped(): number {
    return this.refused + this.skipped;
  }

  /** A slow destination is waited for, however long it takes, until exit has begun. A failing one never is. */
  private pushWhenRoom(line: Line, time: number, key: string | undefined, mark: number): boolean {
    const { handover } = this;
    let pushed = false;
    const settled = (): boolean => {
      pushed ||= this.emptyBacklog() && this.queue.push(line, time, key, mark);
      return pushed || handover.failing;
    };
    if (this.options.lossy || this.closed || this.exiting) {
      // It drains what it can without waiting.
      handover.send();
      return settled() && pushed;
    }
    while (!(this.isStalled() && this.options.handlesSignals())) if (this.waitForRoom(settled)) return pushed;
    pushed = this.backlog.add(line, time, key, mark);
    this.backlog.keepWaiting(() => {
      if (this.waitForRoom(() => this.emptyBacklog() || handover.failing)) this.dropBacklog();
    });
    return pushed;
  }

  /** Gives `false` after a timeout without progress. */
  private waitForRoom(settled: () => boolean): boolean {
    const timeout = Math.max(this.options.timeout(), SECOND_CHANCE_MS);
    // A signal may be waiting, and must not wait a whole timeout again for each writer that is stuck.
    const isLate = this.options.handlesSignals() && awakeTime() - lastStallAt < timeout;
    if (this.handover.wait(settled, awakeTime(), isLate ? Math.min(timeout, LET_GO_MS) : timeout)) return true;
    lastStallAt = awakeTime();
    const advice = "the program waits for it. Set lossy = true to drop lines instead";
    if (!this.warnedOfStall) report(WARN, `writer "${this.options.name}" is taking no lines, and ${advice}.`);
    this.warnedOfStall = true;
    this.stalledAt = this.handover.progress;
    return false;
  }

  /** Gives `false` if the queue has no room for all of it. */
  private emptyBacklog(): boolean {
    if (this.backlog.length === 0) return true;
    this.backlog.moveTo(this.queue);
    this.handover.send();
    return this.backlog.length === 0;
  }

  private dropBacklog(): void {
    const { length } = this.backlog;
    this.backlog.clear();
    this.accepted -= length;
    if (length > 0) this.refuse(length);
  }

  private waitUntilEmpty(since: number, ifStalled: number, deadline?: number): boolean {
    const { handover, queue } = this;
    const isEmpty = (): boolean => this.emptyBacklog() && queue.length === 0;
    if (isEmpty()) return true;
    const { errors } = handover;
    const timeout = this.options.timeout();
    const stalled = this.isStalled();
    const settled = (): boolean => isEmpty() || (handover.errors !== errors && handover.failing);
    handover.hurry();
    // A caller's deadline says nothing of the destination, which so does not count as stalled afterwards.
    if (deadline !== undefined) return handover.wait(settled, since, Number.POSITIVE_INFINITY, deadline) && isEmpty();
    // Another writer may have used up the shared time, but a healthy one still gets a moment of its own.
    const start = stalled ? awakeTime() : Math.max(since, awakeTime() - timeout + SECOND_CHANCE_MS);
    const before = handover.progress;
    if (handover.wait(settled, start, stalled ? ifStalled : timeout)) return isEmpty();
    if (stalled && handover.progress !== before) return this.waitUntilEmpty(awakeTime(), ifStalled);
    this.stalledAt = handover.progress;
    return false;
  }

  private isStalled(): boolean {
    return this.stalledAt === this.handover.progress;
  }

  private refuse(count = 1): void {
    this.refused += count;
    this.owesNotice = true;
    this.watchForRoom();
  }

  /** So that the count reaches the log even if no other line follows. */
  private watchForRoom(): void {
    if (this.cancelNotice || this.closed || !this.options.usesTimers) return;
    this.cancelNotice = later(LOSS_NOTICE_MS, () => {
      this.cancelNotice = undefined;
      this.writeLossNotice();
      if (this.owesNotice) this.watchForRoom();
    });
  }

  private writeLossNotice(): void {
    const { queue, dropped } = this;
    if (queue.header[HEALTH] === STOPPED) this.noticed = dropped;
    this.owesNotice = dropped > this.noticed;
    if (!this.owesNotice || !queue.halfEmpty || queue.holdsNotice) return;
    this.noticing = dropped - this.noticed;
    try {
      this.onLoss?.(this.noticing);
    } finally {
      this.noticing = 0;
    }
  }
}
