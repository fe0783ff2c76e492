import { levelName, TRACE } from "../core/levels.js";
import { notice, type RateLimit } from "../core/stages.js";
import type { Event } from "../interop.js";
import { later } from "../util/timers.js";
import { entries } from "../values/index.js";

const WINDOW_MS = 1000;

/** Lets so many events of each level through in each second, and says afterwards how many it dropped. */
export class WindowLimit implements RateLimit {
  onNotice: (event: Event) => void = () => {};
  private readonly filter: string;
  private readonly perSecond: number;
  private readonly usesTimer: boolean;
  /** By level. A window opens with its first event. */
  private readonly windows = Array.from({ length: TRACE + 1 }, () => ({ start: 0, passed: 0, held: 0 }));
  private cancelTimer: (() => void) | undefined;

  /** Without a timer, the notice waits for the next window's first event, or for a flush. */
  constructor(filter: string, perSecond: number, usesTimer: boolean) {
    this.filter = filter;
    this.perSecond = perSecond;
    this.usesTimer = usesTimer;
  }

  admit(level: number): boolean {
    const window = this.windows[level];
    const now = Date.now();
    if (now - window.start >= WINDOW_MS || now < window.start) {
      window.start = now;
      window.passed = 0;
      this.giveNotice(level);
    }
    if (window.passed < this.perSecond) {
      window.passed++;
      return true;
    }
    window.held++;
    if (this.usesTimer) this.cancelTimer ??= later(WINDOW_MS, () => this.flush());
    return false;
  }

  flush(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    for (const level of this.windows.keys()) this.giveNotice(level);
  }

  private giveNotice(level: number): void {
    const { held } = this.windows[level];
    if (held === 0) return;
    this.windows[level].held = 0;
    const fields = entries(["filter", "held_level", "held"], [this.filter, levelName(level), held]);
    this.onNotice(notice(`rate limit held back ${held} events`, fields));
  }
}
