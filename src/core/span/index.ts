// Spans: stretches of work, whose names and fields the events inside them carry. passive.ts has a span's data, and this
// file its life: it starts, is entered and left any number of times, and ends. The dispatcher hears of each step.

import * as platform from "#platform";
import type { ActiveSpan, Entries, Location, SpanData, SpanPhase, ValuePolicy } from "../../interop.js";
import type { Fields, Span } from "../../types.js";
import { DISPOSE } from "../../util/dispose.js";
import { mergeWithin, toPlain, valueAt } from "../../values/index.js";
import { Snapshot } from "../../values/snapshot.js";
import { root } from "../root.js";
import { imitate } from "./instrument.js";
import { PassiveSpan, UNTIMED } from "./passive.js";

/** A span that the program has opened. It is inert, carrying ids and nothing else, until `start` makes it record. */
export class LiveSpan extends PassiveSpan implements ActiveSpan {
  /** How many runs inside it are under way, and since when there has been any. */
  private entered = 0;
  private enteredAt = 0;

  start(fields: Entries, policy: ValuePolicy, location: Location | undefined): void {
    this.fill(fields, policy, location, Date.now());
    this.setStart();
    root.dispatcher.onSpan("new", this, this.startTime);
  }

  protected setStart(): void {
    this.startedAt = readClock();
  }

  record(fields: Fields): void {
    if (!this.recording || this.ended) return;
    try {
      const policy = root.dispatcher.policy;
      const added = new Snapshot(policy).fields(fields);
      this.adopt(policy);
      this.fields = mergeWithin(this.fields, added, policy.limits.items);
    } catch {
      // A stack overflow: drop the fields rather than throw.
    }
  }

  get(key: string): unknown {
    let span: SpanData | undefined = this;
    while (span && valueAt(span.fields, key) === undefined) span = span.parent;
    return span && toPlain(span.fields)[key];
  }

  run<T>(fn: (span: Span) => T): T {
    return this.runInside(fn, "leave");
  }

  /** For a span that has only just started: runs `fn` as the whole of its life, and records what that throws. */
  runAndEnd<T>(fn: (span: Span) => T): T {
    return this.runInside(fn, "end");
  }

  /** `runAndEnd`, for which any object with a `then` counts as a promise. */
  runAndAwait<T>(fn: (span: Span) => T): T {
    return this.runInside(fn, "await");
  }

  bind<This, Args extends unknown[], T>(fn: (this: This, ...args: Args) => T): (this: This, ...args: Args) => T {
    const span = this;
    return imitate(fn, function (this: This, ...args: Args): T {
      return span.run(() => fn.apply(this, args));
    });
  }

  hold(): void {
    this.enter(this.startedAt);
  }

  /** A getter, so that it works detached, as in `stream.on("close", span.end)`. */
  get end(): () => void {
    return () => this.endAt(undefined);
  }

  /** `time` is on the clock of `startedAt`. Without it, the span ends now. */
  endAt(time: number | undefined): void {
    if (!this.ended) this.close(this.recording ? (time ?? readClock()) : UNTIMED);
  }

  cancel(): void {
    this.trace.cancelled = true;
  }

  [DISPOSE](): void {
    this.end();
  }

  /** What is logged if the span itself is given as a value. */
  toJSON(): object {
    return { name: this.name, traceId: this.traceId, spanId: this.spanId };
  }

  /** It counts as entered until `fn` returns or its promise settles. */
  private runInside<T>(fn: (span: Span) => T, afterwards: Afterwards): T {
    if (!this.recording || this.ended) return this.call(fn, afterwards);
    this.enter(afterwards === "leave" ? readClock() : this.startedAt);
    let result: T;
    try {
      result = this.call(fn, afterwards);
      if (typeof result === "object" && platform.types.isPromise(result))
        return this.leaveWhenSettled(result, afterwards) as T;
    } catch (error) {
      this.fail(error, afterwards);
      throw error;
    }
    this.leave(afterwards);
    return result;
  }

  private call<T>(fn: (span: Span) => T, afterwards: Afterwards): T {
    const result = root.spans.run(this, fn, this);
    const isThenable =
      typeof result === "object" &&
      afterwards === "await" &&
      typeof (result as PromiseLike<unknown> | null)?.then === "function";
    // A lazy one, such as a query builder, starts its work in `then`, which so belongs inside the span.
    return isThenable && !platform.types.isPromise(result)
      ? (root.spans.run(this, () => Promise.resolve(result)) as T)
      : result;
  }

  private enter(now: number): void {
    if (this.entered++ === 0) this.enteredAt = now;
    if (this.recording) this.announce("enter");
  }

  /** The caller gets the derived promise, so a rejection that nobody handles stays unhandled. */
  private leaveWhenSettled(promise: Promise<unknown>, afterwards: Afterwards): unknown {
    const derived = promise.then(
      (value: unknown) => {
        this.leave(afterwards);
        return value;
      },
      (error: unknown) => {
        this.fail(error, afterwards);
        throw error;
      },
    );
    // Some promises carry more, such as `child` or `cancel`.
    for (const key in promise) Reflect.set(derived, key, Reflect.get(promise, key));
    return derived;
  }

  private fail(error: unknown, afterwards: Afterwards): void {
    if (afterwards !== "leave") this.record({ error: error === undefined ? "undefined" : error });
    this.leave(afterwards);
  }

  private leave(afterwards: Afterwards): void {
    if (this.ended) return;
    const now = readClock();
    if (--this.entered === 0) this.busy += now - this.enteredAt;
    this.announce("exit");
    if (afterwards !== "leave") this.close(now);
  }

  private close(now: number): void {
    this.ended = true;
    if (!this.recording) return;
    if (this.entered > 0) this.busy += now - this.enteredAt;
    for (; this.entered > 0; this.entered--) this.announce("exit");
    if (!root.dispatcher.watchesSpans) return;
    // It may have started before a reload brought the first layer that cares.
    this.duration = this.startedAt === UNTIMED ? Math.max(Date.now() - this.startTime, 0) : now - this.startedAt;
    this.busy = Math.max(Math.min(this.busy, this.duration), 0);
    this.announce("close");
  }

  private announce(phase: SpanPhase): void {
    try {
      if (root.dispatcher.watchesSpans) root.dispatcher.onSpan(phase, this);
    } catch {
      // A stack overflow: skip this step rather than throw.
    }
  }
}

/** What a span does when a run inside it is over. To `await` is to end, once any thenable has settled. */
type Afterwards = "leave" | "end" | "await";

/** The clock is read only while some layer has a use for durations. */
function readClock(): number {
  return root.dispatcher.watchesSpans ? platform.monotonic() : UNTIMED;
}
