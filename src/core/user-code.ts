import { ERROR } from "./levels.js";
import { reason, report } from "./report.js";

let depth = 0;

/** Whether any custom layer or writer is on the call stack. */
export function inUserCode(): boolean {
  return depth > 0;
}

/** Calls into a custom layer or writer, so that its faults reach neither the caller nor the rest of the pipeline. */
export class UserCode {
  errors = 0;
  /** True during a call. What that code logs must not come back to it, or it would loop. */
  running = false;
  private readonly label: string;
  private readonly pending = new Set<Promise<void>>();

  constructor(label: string) {
    this.label = label;
  }

  /** Gives `false` if `fn` threw. */
  call(fn: () => unknown): boolean {
    const outer = this.running;
    this.running = true;
    depth++;
    try {
      const result = fn();
      if (typeof (result as PromiseLike<unknown> | undefined)?.then === "function") this.follow(result);
      return true;
    } catch (error) {
      this.fail(error);
      return false;
    } finally {
      this.running = outer;
      depth--;
    }
  }

  /** Resolves when every promise that the code has returned so far has settled. */
  async settled(): Promise<void> {
    await Promise.all(this.pending);
  }

  private follow(result: unknown): void {
    const promise = Promise.resolve(result)
      .catch((error: unknown) => this.fail(error))
      .then(() => void this.pending.delete(promise));
    this.pending.add(promise);
  }

  private fail(error: unknown): void {
    if (this.errors++ === 0) report(ERROR, `${this.label} threw, and later faults go unreported: ${reason(error)}`);
  }
}
