import * as platform from "#platform";

/** Waits that double with each failure, with jitter so that many clients do not return at once. */
export class Backoff {
  private readonly first: number;
  private readonly longest: number;
  private failures = 0;
  private until = 0;

  constructor(first: number, longest: number) {
    this.first = first;
    this.longest = longest;
  }

  get waiting(): boolean {
    return platform.monotonic() < this.until;
  }

  /** `ms` is the wait that the other side asked for, if it did. */
  fail(ms?: number): void {
    const own = Math.min(this.first * 2 ** this.failures++, this.longest) * (0.75 + Math.random() / 2);
    this.until = platform.monotonic() + Math.max(ms ?? own, this.first / 2);
  }

  succeed(): void {
    this.failures = 0;
    this.until = 0;
  }
}
