import { type Dispatcher, type Event, type Route, routeOf, type SpanData, type SpanPhase } from "../../interop.js";
import { refill } from "../../values/placeholders.js";
import { isUnconfigured, UNCONFIGURED } from "../../values/policy.js";
import { resnapshot, resnapshotter } from "../../values/resnapshot.js";
import { weigh } from "../../values/weight.js";
import { ERROR, OFF, TRACE, WARN } from "../levels.js";
import { report } from "../report.js";
import { BaseDispatcher, CachedRoute, NOTHING_WANTED } from "./index.js";
import { withFieldsAsNow } from "./replay.js";

const MAX_EVENTS = 1000;
const MAX_SPAN_STEPS = 4000;
/** A library may log in a program that never calls `init()`, where the fields of its events and spans stay for good. */
const MAX_BYTES = 16 * 2 ** 20;

/** Before the first `init()`: keeps the first events, at every level, and replays them into the pipeline. */
export class EarlyDispatcher extends BaseDispatcher {
  readonly policy = UNCONFIGURED;
  readonly #steps: ((next: Dispatcher) => void)[] = [];
  #events = 0;
  #eventBytes = 0;
  #spanBytes = 0;
  #overflowed = false;

  protected createRoute(): CachedRoute & Route {
    const hasRoom = this.#hasRoom();
    return Object.assign(new CachedRoute(), {
      // After an overflow the logger must still see errors, to warn if `init()` never comes.
      maxLevel: this.#overflowed ? ERROR : TRACE,
      policy: this.policy,
      locatesEvents: true,
      locatesSpans: hasRoom && this.#hasRoomForSpans(),
      wantsEvent: () => hasRoom || this.#overflow(),
      // A span that is still open at `init()` needs its fields.
      wantsSpan: () => true,
      emit: (event: Event) => this.#keep(event),
    });
  }

  onSpan(phase: SpanPhase, span: SpanData, time = Date.now()): void {
    if (!this.#hasRoomForSpans()) return;
    if (phase === "new" || phase === "close") this.#spanBytes += weigh(span.fields.values);
    this.#steps.push(asItWas(span, (next) => span.recording && next.onSpan(phase, span, time)));
    if (!this.#hasRoomForSpans()) this.expireRoutes();
  }

  override retire(next: Dispatcher): void {
    super.retire(next);
    for (const step of this.#steps.splice(0)) step(next);
    if (this.#overflowed)
      report(WARN, `only the first ${this.#events} events before init() were kept. Call it earlier.`);
  }

  #overflow(): false {
    if (!this.#overflowed) this.expireRoutes();
    this.#overflowed = true;
    return false;
  }

  #hasRoom(): boolean {
    return this.#events < MAX_EVENTS && this.#eventBytes < MAX_BYTES;
  }

  #hasRoomForSpans(): boolean {
    return this.#steps.length - this.#events < MAX_SPAN_STEPS && this.#spanBytes < MAX_BYTES;
  }

  #keep(event: Event): void {
    const replay = (next: Dispatcher): void => {
      const route = routeOf(next, event.target);
      if (event.level > route.maxLevel) return;
      const { format } = event;
      const message = format
        ? refill(format.template, resnapshot(format.fields, this.policy, next.policy), next.policy)
        : event.message && resnapshotter(this.policy, next.policy).text(event.message);
      route.emit({
        ...event,
        message,
        format: isUnconfigured(next.policy) ? format : undefined,
        fields: resnapshot(event.fields, this.policy, next.policy),
      });
    };
    this.#steps.push(asItWas(event.span, replay));
    this.#events++;
    this.#eventBytes += (event.message?.length ?? 0) + weigh(event.fields.values);
    if (!this.#hasRoom()) this.expireRoutes();
  }
}

/** Wraps a step of the replay, so that it sees the span and its ancestors with the fields that they have now. */
function asItWas(span: SpanData | undefined, step: (next: Dispatcher) => void): (next: Dispatcher) => void {
  const chain: SpanData[] = [];
  for (let it = span; it; it = it.parent) chain.push(it);
  const asNow = withFieldsAsNow(chain);
  return (next) => asNow(next.policy, () => step(next));
}

/** After `close()`: the first log call warns, and the rest cost nothing. */
export class ClosedDispatcher extends BaseDispatcher {
  readonly policy = UNCONFIGURED;
  override readonly summary = NOTHING_WANTED;
  #warned = false;

  protected createRoute(): CachedRoute & Route {
    return Object.assign(new CachedRoute(), {
      maxLevel: this.#warned ? OFF : TRACE,
      policy: this.policy,
      locatesEvents: false,
      locatesSpans: false,
      wantsEvent: () => this.#warn(),
      wantsSpan: () => false,
      emit: () => {},
    });
  }

  onSpan(): void {}

  #warn(): false {
    if (!this.#warned) report(WARN, "an event was logged after close(); events are dropped until the next init()");
    this.#warned = true;
    this.expireRoutes();
    return false;
  }
}
