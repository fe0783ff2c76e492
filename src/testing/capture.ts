import * as platform from "#platform";
import { LEVEL_NAMES, levelName, OFF, parseLevel, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import type { Event, SpanData, SpanPhase, TestListener } from "../interop.js";
import type { EventMatch, Logs, SpanMatch, TestEvent, TestSpan } from "../types.js";
import { suggest } from "../util/suggest.js";
import { NO_FIELDS, toPlain } from "../values/index.js";
import { weigh } from "../values/weight.js";
import { eventPattern, type Pattern, spanPattern } from "./match.js";
import { excerpt, linesOf, missReport, type Step, treeOf } from "./report.js";

/** A capture keeps the first so many events and spans together, and about so many bytes of their values. */
export const MAX_EVENTS = 100_000;
const MAX_BYTES = 64 * 2 ** 20;
/** Past that, it still keeps so many of the events that `failOn` is about. */
const MAX_LATE_TROUBLE = 100;
const WAIT_MS = 1000;
/**
 * The key under which a public `find` has its capture, for the matchers. A guard's own keys are the program's to see.
 */
export const CAPTURE: unique symbol = Symbol.for("tracing-config.capture");

export function failLevelOf(failOn: unknown): number {
  const level = failOn === undefined ? OFF : parseLevel(String(failOn));
  if (level === undefined) throw new TypeError(`failOn takes a level. ${suggest(String(failOn), LEVEL_NAMES)}`);
  return level;
}

export function toTestEvent({ level, target, message, fields }: Event, spans: readonly SpanData[]): TestEvent {
  return {
    level: levelName(level),
    target,
    message: message?.toWellFormed(),
    fields: toPlain(fields),
    spans: spans.map((span) => ({ name: span.name, fields: toPlain(span.fields) })),
  };
}

/** What one guard or one test has logged. */
export class Capture implements TestListener {
  readonly id = Symbol();
  readonly events: TestEvent[] = [];
  readonly spans: TestSpan[] = [];
  isOpen = true;
  failLevel: number;
  private steps: Step[] = [];
  private readonly views = new WeakMap<SpanData, TestSpan>();
  private readonly matched = new WeakSet<TestEvent>();
  private readonly waiters = new Set<(event: TestEvent) => void>();
  private bytes = 0;
  private missed = 0;

  constructor(failLevel: number) {
    this.failLevel = failLevel;
  }

  /** Its public members, which work detached. */
  members(): Logs {
    return {
      events: this.events,
      spans: this.spans,
      clear: () => this.clear(),
      find: Object.assign((match: EventMatch) => this.find(match), { [CAPTURE]: this }),
      waitFor: (match, options) => this.waitFor(match, options?.timeout ?? WAIT_MS),
      text: () => this.text(),
    };
  }

  onEvent(plain: TestEvent, event: Event, spans: readonly SpanData[]): void {
    for (const waiter of this.waiters) waiter(plain);
    const isTrouble = event.level <= this.failLevel && this.events.length < MAX_EVENTS + MAX_LATE_TROUBLE;
    if (!(isTrouble && this.bytes < 2 * MAX_BYTES) && !this.hasRoom()) return;
    this.bytes += (event.message?.length ?? 0) + weigh(event.fields.values);
    this.events.push(plain);
    this.steps.push({ event, spans });
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[], time: number): void {
    const span = spans[spans.length - 1];
    if (phase === "close" ? !this.views.has(span) : !this.hasRoom()) return;
    const { level, target, name } = span;
    this.steps.push({
      phase,
      spans,
      event: { time, level, target, message: phase, fields: NO_FIELDS, span, location: undefined },
    });
    if (phase === "close") return;
    this.bytes += weigh(span.fields.values);
    const view: TestSpan = {
      name,
      target,
      level: levelName(level),
      get fields() {
        return toPlain(span.fields);
      },
      parent: spans.map((it) => this.views.get(it)).findLast(Boolean),
      get ended() {
        return span.ended;
      },
      get failed() {
        return span.failed;
      },
    };
    this.views.set(span, view);
    this.spans.push(view);
  }

  text(): string {
    return treeOf(this.steps) + (this.missed > 0 ? `… and ${this.missed} more that were not kept\n` : "");
  }

  find(match: EventMatch): TestEvent[] {
    const found = this.events.filter(eventPattern(match).fits);
    for (const event of found) this.matched.add(event);
    return found;
  }

  /** For a matcher: whether there is such an event or span, and what to say if that was not expected. */
  assess(kind: "event" | "span", match: EventMatch | SpanMatch): { pass: boolean; message(): string } {
    const pattern: Pattern = kind === "event" ? eventPattern(match as EventMatch) : spanPattern(match as SpanMatch);
    const all: (TestEvent | TestSpan)[] = kind === "event" ? this.events : this.spans;
    const found = kind === "event" ? this.find(match as EventMatch) : all.filter(pattern.fits);
    const message = (): string =>
      found.length > 0
        ? `expected no ${kind} like ${pattern.text}, but found:\n${linesOf(found)}`
        : `expected ${kind === "event" ? "an event" : "a span"} like ${pattern.text}\n${missReport(pattern, all, this.missed)}`;
    return { pass: found.length > 0, message };
  }

  /** Throws if an event at the level of `failOn` has not been matched. */
  checkLevels(): void {
    const unexpected = this.events.filter(
      (it) => (parseLevel(it.level) as number) <= this.failLevel && !this.matched.has(it),
    );
    if (unexpected.length === 0) return;
    const count = unexpected.length === 1 ? "1 event" : `${unexpected.length} events`;
    const fix = "If that is meant, match it with find(), waitFor() or toHaveLogged().";
    throw new Error(
      `the test logged ${count} at ${levelName(this.failLevel)} or above:\n${linesOf(unexpected)}\n${fix}`,
    );
  }

  private async waitFor(match: EventMatch, timeout: number): Promise<TestEvent> {
    const pattern = eventPattern(match);
    // Made here, so that its stack shows the test.
    const failure = new Error("no such event");
    const event =
      this.events.find(pattern.fits) ??
      (await new Promise<TestEvent | undefined>((resolve) => {
        const end = (found?: TestEvent): void => {
          this.waiters.delete(waiter);
          cancel();
          resolve(found);
        };
        const waiter = (it: TestEvent): unknown => pattern.fits(it) && this.matched.add(it) && end(it);
        const cancel = platform.startTimer(timeout, end);
        this.waiters.add(waiter);
      }));
    if (event) return this.matched.add(event) && event;
    const message = `no event like ${pattern.text} came in ${timeout} ms\n${missReport(pattern, this.events, this.missed)}`;
    const whole = this.steps.length > 0 ? `${message}\n\nLogged:\n${excerpt(this.text())}` : message;
    throw Object.assign(failure, { message: whole, stack: failure.stack?.replace(failure.message, () => whole) });
  }

  private clear(): void {
    this.events.length = this.spans.length = this.bytes = this.missed = 0;
    this.steps = [];
  }

  private hasRoom(): boolean {
    if (this.events.length + this.spans.length < MAX_EVENTS && this.bytes < MAX_BYTES) return true;
    if (this.missed++ === 0) report(WARN, "a test's capture is full, and keeps no more. Call clear() to make room.");
    return false;
  }
}
