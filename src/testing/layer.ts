import * as platform from "#platform";
import { ClosedDispatcher } from "../core/dispatch/idle.js";
import { LiveDispatcher } from "../core/dispatch/live.js";
import { TRACE } from "../core/levels.js";
import { install, root } from "../core/root.js";
import type { Layer } from "../core/stages.js";
import { parseAccepted } from "../filters/directive.js";
import { DirectiveFilter } from "../filters/index.js";
import type { Dispatcher, Event, SpanData, SpanPhase, Testing, TestListener } from "../interop.js";
import type { TestEvent } from "../types.js";
import { MAX_EVENTS, toTestEvent } from "./capture.js";

export function testing(): Testing {
  root.testing ??= {
    guards: platform.createAsyncContext(),
    tests: platform.createAsyncContext(),
    running: new Set(),
    replaced: new Set(),
  };
  return root.testing;
}

/** Hands each event and span to its guard's capture, and to those of the tests that it comes from. */
export class TestLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly phases = ["new", "close"] as const;
  private readonly own: TestListener;
  /** Where no async context tells concurrent work apart, `capture` takes all that is logged until it is over. */
  private readonly catchAlls = new Set<TestEvent[]>();
  /** Present once the pipeline has closed. */
  private closed: ClosedDispatcher | undefined;

  constructor(own: TestListener) {
    this.own = own;
  }

  /** Runs `fn`, and gives the events that it logged. */
  async capture(fn: () => unknown): Promise<TestEvent[]> {
    const captured: TestEvent[] = [];
    if (!platform.followsAwait) this.catchAlls.add(captured);
    try {
      await root.captures.run([...(root.captures.getStore() ?? []), captured], async () => await fn());
    } finally {
      this.catchAlls.delete(captured);
    }
    return [...captured];
  }

  /** Goes on after its pipeline, with that one's redaction and root filter, for the guards that were replaced. */
  outlive({ policy, summary }: Dispatcher): void {
    const filter = new DirectiveFilter(
      parseAccepted(summary?.directives ?? "trace"),
      summary && { contextLevel: summary.contextLevel },
    );
    this.closed = new ClosedDispatcher();
    install(Object.assign(new LiveDispatcher(policy, [{ filter, layers: [this] }]), { summary }));
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    const listeners = this.listeners();
    // This gives the warning about an event after `close()`.
    if (listeners.length === 0) this.closed?.route("").wantsEvent(TRACE, undefined);
    const plain = toTestEvent(event, spans);
    for (const listener of listeners) listener.onEvent(plain, event, spans);
    for (const list of new Set([...(root.captures.getStore() ?? []), ...this.catchAlls]))
      if (list.length < MAX_EVENTS) list.push(plain);
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[], time: number): void {
    if (phase === "new" || phase === "close")
      for (const listener of this.listeners()) listener.onSpan(phase, spans, time);
  }

  /** What belongs to no running test, as the work of a hook does, may concern any of them. */
  private listeners(): TestListener[] {
    const { guards, tests, running } = testing();
    const test = tests.getStore();
    const all = new Set([this.own, guards.getStore(), ...(test?.isOpen ? [test] : running)]);
    return [...all].filter((it): it is TestListener => it?.isOpen === true);
  }
}
