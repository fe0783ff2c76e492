import { types } from "node:util";
import type { Location } from "../../platform/node/call-site.js";
import type { Fields, Span } from "../../types.js";
import { monotonic } from "../../util/timers.js";
import { type Entries, merge, NO_FIELDS, valueAt } from "../../values/index.js";
import { reread } from "../../values/resnapshot.js";
import type { Policy } from "../../values/rules.js";
import { Reader } from "../../values/snapshot.js";
import { root } from "../root.js";
import type { SpanPhase } from "../stages.js";
import { imitate } from "./instrument.js";
import { continueTrace, newTrace, randomHex, type Trace } from "./trace.js";

/** Work that schedules itself from inside its own span would otherwise nest, and hold memory, without end. */
const DEEPEST_ENDED_PARENT = 64;
const UNTIMED = 0;
const UNJUDGED: readonly number[] = [];

/** A span. It is inert, carrying ids and nothing else, until `start` makes it record. */
export class SpanRecord implements Span {
  readonly name: string;
  readonly level: number;
  readonly target: string;
  /** The nearest enclosing span that was recording. */
  readonly parent: SpanRecord | undefined;
  readonly depth: number;
  recording = false;
  ended = false;
  /** Counts up from 1 in each thread. */
  serial = 0;
  startTime = 0;
  location: Location | undefined = undefined;
  /** Replaced, never changed, so its identity says whether a cached form of it still holds. */
  fields: Entries = NO_FIELDS;
  /** The policy that `fields` were read under. */
  policy: Policy | undefined = undefined;
  /** Milliseconds spent entered, and from start to end. */
  busy = 0;
  duration: number | undefined = undefined;
  /** The dispatcher's notes: who judged the span, on which fields, and the result for each filter. */
  judge: object | undefined = undefined;
  judgedFields: Entries | undefined = undefined;
  verdicts: readonly number[] = UNJUDGED;
  /** Whether it stands for a request that this program serves, and whether it came through the tunnel. */
  serves = false;
  isReplayed = false;
  /** It ended badly with no error to show: with a 5xx status, or because its guest died. */
  markedFailed = false;
  id: string | undefined = undefined;
  private knownTrace: Trace | undefined;
  private startedAt = 0;
  private enteredAt = 0;
  private entered = 0;

  constructor(name: string, level: number, target: string, within: SpanRecord | string | undefined) {
    this.name = name;
    this.level = level;
    this.target = target;
    const parent = typeof within === "object" ? nearestRecording(within) : undefined;
    this.knownTrace = typeof within === "string" ? continueTrace(within) : within?.trace;
    this.parent = parent;
    this.depth = parent === undefined ? 1 : parent.depth + 1;
  }

  /** Most spans are never asked for their ids, so a new trace is made on demand. */
  get trace(): Trace {
    this.knownTrace ??= newTrace();
    return this.knownTrace;
  }

  start(fields: Entries, policy: Policy, location: Location | undefined): void {
    this.fill(fields, policy, location, Date.now());
    this.startedAt = mark();
    root.dispatcher.onSpan("new", this, this.startTime);
  }

  /** Makes it record without telling anyone, as for a span that started elsewhere. */
  fill(fields: Entries, policy: Policy, location: Location | undefined, startTime: number): void {
    this.setFields(fields, policy);
    this.location = location;
    this.recording = true;
    this.serial = ++root.spanCount;
    this.startTime = startTime;
  }

  setFields(fields: Entries, policy: Policy | undefined): void {
    this.fields = fields;
    this.policy = policy;
  }

  /** Brings the fields under a policy that came after them. */
  adopt(policy: Policy): void {
    if (this.policy !== policy && this.policy) this.setFields(reread(this.fields, this.policy, policy), policy);
  }

  record(fields: Fields): void {
    if (!this.recording || this.ended) return;
    try {
      const { policy } = root.dispatcher;
      const added = new Reader(policy).fields(fields);
      this.adopt(policy);
      this.fields = merge(this.fields, added);
    } catch {
      // Only a full call stack gets here.
    }
  }

  run<T>(fn: (span: Span) => T): T {
    return this.enter(fn, false, false);
  }

  bind<This, Args extends unknown[], T>(fn: (this: This, ...args: Args) => T): (this: This, ...args: Args) => T {
    const span = this;
    return imitate(fn, function (this: This, ...args: Args): T {
      return span.run(() => fn.apply(this, args));
    });
  }

  /**
   * Runs `fn` inside the span until it returns or its promise settles. If `last`, the span then ends. With
   * `thenables`, any object with a `then` counts as a promise.
   */
  enter<T>(fn: (span: Span) => T, last: boolean, thenables: boolean): T {
    if (!this.recording || this.ended) return this.call(fn, thenables);
    this.hold(last);
    let result: T;
    try {
      result = this.call(fn, thenables);
      if (typeof result === "object" && types.isPromise(result)) return this.leaveWhenSettled(result, last) as T;
    } catch (error) {
      this.fail(error, last);
      throw error;
    }
    this.leave(last);
    return result;
  }

  /** Counts as entered until it is left or ended. `atOnce` says that it has only just started. */
  hold(atOnce: boolean): void {
    if (this.entered++ === 0) this.enteredAt = atOnce ? this.startedAt : mark();
    if (this.recording) this.announce("enter");
  }

  /** `startTime` with a fraction, on one clock for its whole trace, so that no span seems to outlast its parent. */
  get exactStart(): number {
    let outermost: SpanRecord = this;
    while (outermost.parent && outermost.parent.startedAt !== UNTIMED) outermost = outermost.parent;
    return this.startedAt === UNTIMED ? this.startTime : outermost.startTime + (this.startedAt - outermost.startedAt);
  }

  get failed(): boolean {
    return this.markedFailed || (valueAt(this.fields, "error") ?? false) !== false;
  }

  /** A getter, so that it works detached, as in `stream.on("close", span.end)`. */
  get end(): () => void {
    return () => {
      if (!this.ended) this.close(this.recording ? mark() : 0);
    };
  }

  cancel(): void {
    this.trace.cancelled = true;
  }

  [Symbol.dispose](): void {
    this.end();
  }

  get traceId(): string {
    const { trace } = this;
    const id = trace.id ?? randomHex(16);
    // A hook that ran in `randomHex` may have logged with an id, which then stands.
    trace.id ??= id;
    return trace.id;
  }

  /** An inert span is in no output, so it passes on the id of the nearest span that is. */
  get spanId(): string {
    const id =
      this.id ?? (this.recording ? undefined : (this.parent?.spanId ?? this.trace.remoteParent)) ?? randomHex(8);
    this.id ??= id;
    return this.id;
  }

  get traceparent(): string {
    return `00-${this.traceId}-${this.spanId}-${this.trace.sampled ? "01" : "00"}`;
  }

  /** What is logged if the span itself is given as a value. */
  toJSON(): object {
    return { name: this.name, traceId: this.traceId, spanId: this.spanId };
  }

  private call<T>(fn: (span: Span) => T, thenables: boolean): T {
    const result = root.spans.run(this, fn, this);
    if (!thenables || !isThenable(result) || types.isPromise(result)) return result;
    // A lazy thenable, such as a query builder, starts its work in `then`, which so belongs inside the span.
    return root.spans.run(this, () => Promise.resolve(result)) as T;
  }

  /** The caller gets the derived promise, so a rejection that nobody handles stays unhandled. */
  private leaveWhenSettled(promise: Promise<unknown>, last: boolean): unknown {
    const derived = promise.then(
      (value: unknown) => {
        this.leave(last);
        return value;
      },
      (error: unknown) => {
        this.fail(error, last);
        throw error;
      },
    );
    // Some promises carry more, such as `child` or `cancel`.
    for (const key in promise) Reflect.set(derived, key, Reflect.get(promise, key));
    return derived;
  }

  private fail(error: unknown, last: boolean): void {
    if (last) this.record({ error: error === undefined ? "undefined" : error });
    this.leave(last);
  }

  private leave(last: boolean): void {
    if (this.ended) return;
    const now = mark();
    if (--this.entered === 0) this.busy += now - this.enteredAt;
    this.announce("exit");
    if (last) this.close(now);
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
      // Only a full call stack gets here.
    }
  }
}

function nearestRecording(span: SpanRecord): SpanRecord | undefined {
  let it: SpanRecord | undefined = span;
  while (it !== undefined && (!it.recording || (it.ended && it.depth >= DEEPEST_ENDED_PARENT))) it = it.parent;
  return it;
}

function mark(): number {
  return root.dispatcher.watchesSpans ? monotonic() : UNTIMED;
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && value !== null && typeof (value as PromiseLike<unknown>).then === "function";
}
