// What `initTest` adds to a pipeline.

import * as platform from "#platform";
import { levelName } from "../core/levels.js";
import { root } from "../core/root.js";
import type { Layer } from "../core/stages.js";
import type { Event, SpanData } from "../interop.js";
import type { TestEvent } from "../types.js";
import { toPlain } from "../values/index.js";

/** Keeps every event, for `initTest`'s `events` and for the enclosing `capture()` calls. */
export class TestLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly events: TestEvent[] = [];
  /** Where no async context tells concurrent work apart, a capture takes all that is logged until it is over. */
  private readonly catchAlls = new Set<TestEvent[]>();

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

  onEvent({ level, target, message, fields }: Event, spans: readonly SpanData[]): void {
    const event = {
      level: levelName(level),
      target,
      message: message?.toWellFormed(),
      fields: toPlain(fields),
      spans: spans.map((span) => ({ name: span.name, fields: toPlain(span.fields) })),
    };
    this.events.push(event);
    for (const list of new Set([...(root.captures.getStore() ?? []), ...this.catchAlls])) list.push(event);
  }
}
