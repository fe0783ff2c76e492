import { Line } from "../../core/line.js";
import type { Producer } from "./ring.js";

// Taken at import, so that a test's fake timers cannot hold it up.
const { setImmediate: afterPoll } = globalThis;

const MAX_BYTES = 32 * 2 ** 20;
/** About what the heap takes for a line, apart from its bytes. */
const LINE_BYTES = 200;

/**
 * Lines that wait outside a full queue, so that their log calls can return. A signal's handler runs only when the event
 * loop turns, so a program that waited for a stuck destination without a break could never be stopped by one.
 */
export class Backlog {
  /** How many lines it has. */
  length = 0;
  private lines: { bytes: Uint8Array; time: number; key: string | undefined; mark: number }[] = [];
  private size = 0;
  private isScheduled = false;

  /** Gives `false` if it is full. */
  add(line: Line, time: number, key: string | undefined, mark: number): boolean {
    if (this.size >= MAX_BYTES) return false;
    this.lines.push({ bytes: Buffer.from(line.content()), time, key, mark });
    this.size += line.length + LINE_BYTES;
    this.length++;
    return true;
  }

  /** Moves as many as fit, oldest first. */
  moveTo(queue: Producer): void {
    const line = new Line();
    for (; this.length > 0; this.length--) {
      const { bytes, time, key, mark } = this.lines[this.lines.length - this.length];
      line.clear();
      line.append(bytes);
      if (!queue.push(line, time, key, mark)) return;
    }
    this.clear();
  }

  clear(): void {
    this.lines = [];
    this.length = this.size = 0;
  }

  /**
   * Calls `wait` after each turn of the event loop, until it is empty. That keeps the process alive, as waiting would.
   */
  keepWaiting(wait: () => void): void {
    if (this.isScheduled || this.length === 0) return;
    this.isScheduled = true;
    // The first may come before the loop has looked for signals.
    afterPoll(() =>
      afterPoll(() => {
        this.isScheduled = false;
        if (this.length > 0) wait();
        this.keepWaiting(wait);
      }),
    );
  }
}
