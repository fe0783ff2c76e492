import { levelName } from "../core/levels.js";
import { notice, type RateLimit } from "../core/stages.js";
import type { Event } from "../interop.js";
import { detached } from "../util/index.js";
import { later } from "../util/timers.js";
import { entries } from "../values/index.js";

const WINDOW_MS = 1000;
/** The limit remembers up to twice this many windows. A key whose window is forgotten starts afresh. */
const GENERATION = 1024;
/** A longer key is kept as its start and a hash. */
const LONGEST_KEY = 200;

/** For each value of `rate_limit_by`, an event's key. Events with the same key share a window. */
const KEYS = {
  level: ({ level }: Event): string => levelName(level),
  target: ({ target }: Event): string => target,
  message: ({ message = "" }: Event): string => message,
};

export interface RateLimitOptions {
  /** The filter's name, for the notice. */
  filter: string;
  perSecond: number;
  by: readonly (keyof typeof KEYS)[];
  /** Without a timer, the notice waits for the next window's first event, or for a flush. */
  usesTimer: boolean;
}

/** The counts of one key for one second, which starts at the key's first event. */
interface Window {
  readonly key: string;
  /** The parts of the key, for the notice. */
  readonly parts: string[];
  start: number;
  passed: number;
  held: number;
}

/** Lets `perSecond` events of each key through in each second, and says afterwards how many it dropped. */
export class WindowLimit implements RateLimit {
  onNotice: (event: Event) => void = () => {};
  private readonly options: RateLimitOptions;
  private readonly readers: ((event: Event) => string)[];
  /** A window that is used moves to `recent`. When that is full, it becomes `older`, whose windows are forgotten. */
  private recent = new Map<string, Window>();
  private older = new Map<string, Window>();
  private cancelTimer: (() => void) | undefined;

  constructor(options: RateLimitOptions) {
    this.options = options;
    this.readers = options.by.map((it) => KEYS[it]);
  }

  admit(event: Event): boolean {
    const { readers } = this;
    let key = shortened(readers[0](event));
    for (let i = 1; i < readers.length; i++) key += `\0${shortened(readers[i](event))}`;
    const window = this.recent.get(key) ?? this.recall(key, event);
    const now = Date.now();
    if (now - window.start >= WINDOW_MS || now < window.start) {
      window.start = now;
      window.passed = 0;
      this.giveNotice(window);
    }
    if (window.passed < this.options.perSecond) {
      window.passed++;
      return true;
    }
    window.held++;
    if (this.options.usesTimer) this.cancelTimer ??= later(WINDOW_MS, () => this.flush());
    return false;
  }

  flush(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
    for (const window of [...this.older.values(), ...this.recent.values()]) this.giveNotice(window);
  }

  private recall(key: string, event: Event): Window {
    const parts = this.readers.map((read) => detached(read(event).slice(0, LONGEST_KEY)));
    const window = this.older.get(key) ?? { key: detached(key), parts, start: 0, passed: 0, held: 0 };
    this.older.delete(key);
    const forgotten = this.recent.size < GENERATION ? undefined : this.older;
    if (forgotten) [this.older, this.recent] = [this.recent, new Map()];
    this.recent.set(window.key, window);
    for (const it of forgotten?.values() ?? []) this.giveNotice(it);
    return window;
  }

  private giveNotice(window: Window): void {
    const { parts, held } = window;
    if (held === 0) return;
    window.held = 0;
    const { filter, by } = this.options;
    const fields = entries(["filter", ...by.map((it) => `held_${it}`), "held"], [filter, ...parts, held]);
    this.onNotice(notice(`rate limit held back ${held} events`, fields));
  }
}

function shortened(key: string): string {
  if (key.length <= LONGEST_KEY) return key;
  let hash = 0x811c9dc5;
  for (let i = LONGEST_KEY; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  return key.slice(0, LONGEST_KEY) + hash;
}
