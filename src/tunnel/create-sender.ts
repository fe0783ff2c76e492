import { type Event, SOURCE, type SpanData } from "../interop.js";
import type { Layer } from "../types.js";
import { Sender } from "./sender.js";

/**
 * A layer for `init({ layers })` that turns all it sees into plain JSON messages, for a receiver to replay in order.
 */
export function createSender(send: (message: object) => unknown): Layer {
  let result: unknown;
  const sender = new Sender((message) => {
    result = send(message);
  });
  // If `send` is asynchronous, the pipeline gets its promise, to report a rejection and to await at shutdown.
  const via =
    <Source>(use: (source: Source) => void) =>
    (view: object): unknown => {
      use((view as { [SOURCE]: Source })[SOURCE]);
      return result;
    };
  return {
    onEvent: via<[Event, SpanData[]]>(([event, spans]) => sender.onEvent(event, spans)),
    onSpanStart: via<SpanData[]>((spans) => sender.onSpan("new", spans)),
    onSpanEnd: via<SpanData[]>((spans) => sender.onSpan("close", spans)),
  };
}
