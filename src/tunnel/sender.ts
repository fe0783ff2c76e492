import { isMainThread } from "node:worker_threads";
import * as platform from "#platform";
import type { Layer } from "../core/stages.js";
import type { Entries, Event, Location, SpanData, SpanPhase } from "../interop.js";
import { encodeFields, type Message, type SpanMessage, VERSION } from "./messages.js";

/** Turns events and spans into messages. */
export class Sender implements Layer {
  locatesEvents = true;
  locatesSpans = true;
  private readonly send: (message: Message) => void;
  private readonly thread = isMainThread ? undefined : platform.thread();
  /** The open spans that the receiver has, with the fields that it has of each. */
  private readonly sent = new WeakMap<SpanData, Entries>();

  constructor(send: (message: Message) => void) {
    this.send = send;
  }

  onEvent(event: Event, spans: readonly SpanData[]): void {
    const { time, level, target, message, fields, span, location, format } = event;
    const { thread, ...traits } = event.traits ?? {};
    this.update(spans, spans.length);
    const within = spans.length > 0 ? { span: spans[spans.length - 1].spanId } : { traceparent: span?.traceparent };
    this.put(
      {
        v: VERSION,
        type: "event",
        time,
        level,
        target,
        message,
        traits: Object.keys(traits).length > 0 ? traits : undefined,
        fields: encodeFields(fields),
        ...within,
        format: format && { ...format, fields: encodeFields(format.fields) },
      },
      location,
      thread,
    );
  }

  onSpan(phase: SpanPhase, spans: readonly SpanData[]): void {
    if (phase !== "new" && phase !== "close") return;
    this.update(spans, spans.length - 1);
    this.tell(phase === "new" ? "start" : "end", spans[spans.length - 1], spans.at(-2));
  }

  onHiddenClose(span: SpanData): void {
    if (this.sent.has(span)) this.tell("end", span, undefined);
  }

  /** A span that has ended is sent each time, since the receiver may have let go of it. */
  private update(spans: readonly SpanData[], count: number): void {
    for (let i = 0; i < count; i++) {
      if (this.sent.get(spans[i]) !== spans[i].fields) this.tell("update", spans[i], spans[i - 1]);
    }
  }

  private tell(type: SpanMessage["type"], span: SpanData, parent: SpanData | undefined): void {
    const { startTime, level, target, name, trace, fields } = span;
    // When held events are replayed, a span may have ended already. Its `start` must still show it as open.
    const ended = type === "end" || (type === "update" && span.ended && !this.sent.has(span));
    if (ended) this.sent.delete(span);
    else this.sent.set(span, fields);
    const identity = { name, id: span.spanId, parent: parent?.spanId, traceId: span.traceId, sampled: trace.sampled };
    const state = {
      remoteParent: trace.remoteParent,
      traceState: trace.state,
      kind: span.kind,
      ...(ended && { duration: span.duration, busy: span.busy }),
    };
    const flags = Object.entries({
      ended,
      cancelled: trace.cancelled,
      serves: span.serves,
      markedFailed: span.markedFailed,
    });
    const common = { v: VERSION, type, time: startTime, level, target, fields: encodeFields(fields) } as const;
    this.put(
      { ...common, ...identity, ...state, ...Object.fromEntries(flags.filter(([, on]) => on)) },
      span.location,
      span.thread,
    );
  }

  private put(message: Message, location: Location | undefined, thread = this.thread): void {
    const whole = { ...message, location: location && { file: location.file, line: location.line }, thread };
    this.send(
      Object.fromEntries(Object.entries(whole).filter(([, value]) => value !== undefined)) as unknown as Message,
    );
  }
}
