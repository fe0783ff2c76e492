import { levelName } from "../core/levels.js";
import { root } from "../core/root.js";
import type { SpanRecord } from "../core/span/index.js";
import type { Event, Layer } from "../core/stages.js";
import type { TestEvent } from "../types.js";
import { toPlain } from "../values/index.js";

/** Keeps every event, for `initTest`'s `events` and for the enclosing `capture()` calls. */
export class TestLayer implements Layer {
  readonly locatesEvents = false;
  readonly locatesSpans = false;
  readonly events: TestEvent[] = [];

  onEvent({ level, target, message, fields }: Event, spans: readonly SpanRecord[]): void {
    const event = {
      level: levelName(level),
      target,
      message,
      fields: toPlain(fields),
      spans: spans.map((span) => ({ name: span.name, fields: toPlain(span.fields) })),
    };
    this.events.push(event);
    for (const list of root.captures.getStore() ?? []) list.push(event);
  }
}
