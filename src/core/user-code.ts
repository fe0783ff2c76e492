import * as platform from "#platform";
import { reason } from "../util/index.js";
import { ERROR } from "./levels.js";
import { report } from "./report.js";

interface Call {
  code: UserCode;
  /** Until it has returned and its promise has settled. Work that merely started inside it is the program's own. */
  open: boolean;
  outer: Call | undefined;
}

let depth = 0;
const asyncCalls = platform.createAsyncContext<Call>();

/** A link to a call that is over would make a chain without end, of work that each call starts and that logs again. */
function openCall(): Call | undefined {
  let call = asyncCalls.getStore();
  while (call && !call.open) call = call.outer;
  return call;
}

/** Whether the running code is part of a call to any custom layer or writer. */
export function inUserCode(): boolean {
  return depth > 0 || asyncCalls.getStore()?.open === true;
}

/** Calls into a custom layer or writer, so that its faults reach neither the caller nor the rest of the pipeline. */
export class UserCode {
  errors = 0;
  private readonly label: string;
  private readonly pending = new Set<Promise<void>>();
  private onStack = false;
  /** Following a call across `await` slows every promise of the program, so only asynchronous code pays for it. */
  private isAsync: boolean;

  /** `handlers` are the functions that will be called for each event or line. */
  constructor(label: string, handlers: unknown[]) {
    this.label = label;
    this.isAsync = handlers.some(platform.types.isAsyncFunction);
  }

  /** True during a call. What that code logs must not come back to it, or it would loop. */
  get running(): boolean {
    for (let call = this.isAsync ? asyncCalls.getStore() : undefined; call; call = call.outer) {
      if (call.open && call.code === this) return true;
    }
    return this.onStack;
  }

  /** Gives `false` if `fn` threw. */
  call(fn: () => unknown): boolean {
    const call = this.isAsync ? { code: this, open: true, outer: openCall() } : undefined;
    const wasOnStack = this.onStack;
    this.onStack = true;
    depth++;
    let isPending = false;
    try {
      const result = call ? asyncCalls.run(call, fn) : fn();
      isPending = typeof (result as PromiseLike<unknown> | undefined)?.then === "function";
      if (isPending) this.follow(result, call);
      return true;
    } catch (error) {
      this.fail(error);
      return false;
    } finally {
      this.onStack = wasOnStack;
      depth--;
      if (call && !isPending) call.open = false;
    }
  }

  /** Resolves when every promise that the code has returned so far has settled. */
  async settled(): Promise<void> {
    await Promise.all(this.pending);
  }

  private follow(result: unknown, call: Call | undefined): void {
    this.isAsync = true;
    const promise = Promise.resolve(result)
      .catch((error: unknown) => this.fail(error))
      .then(() => {
        if (call) call.open = false;
        this.pending.delete(promise);
      });
    this.pending.add(promise);
  }

  fail(error: unknown): void {
    if (this.errors++ === 0) report(ERROR, `${this.label} threw, and later faults go unreported: ${reason(error)}`);
  }
}
