import * as platform from "#platform";
import type { Line } from "../core/line.js";
import type { Writer } from "../core/stages.js";
import type { Entries, Event, SpanData, SpanPhase, Thread } from "../interop.js";
import { once } from "../util/index.js";
import type { TimeStyle } from "./timestamps.js";

/** One way to lay out a line. */
export interface Format {
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** The steps of spans that it needs, whatever `span_events` says. */
  readonly phases?: readonly SpanPhase[];
  /** Appends the event, newline included. With a `phase`, the event tells of the last of `spans`. */
  write(line: Line, event: Event, spans: readonly SpanData[], phase?: SpanPhase): void;
}

/** The switches of a `fmt` layer. */
export interface FormatOptions extends TimeStyle {
  pattern?: string | undefined;
  time: boolean;
  level: boolean;
  target: boolean;
  file: boolean;
  line: boolean;
  thread_ids: boolean;
  thread_names: boolean;
  trace_ids: boolean;
  json_span_list: boolean;
  json_current_span: boolean;
  json_flatten_event: boolean;

  fields?: Entries | undefined;
  rename?: Record<string, string> | undefined;
  omit?: readonly string[] | undefined;
  type_suffixes?: boolean | undefined;
  appName?: string;
  facility?: string | undefined;
  /** That of the layer's writer. */
  framing?: Writer["framing"];
}

const ownThread = once(platform.thread);

/** On a span's own line, the id of the nearest span around it that the layer shows, or else that of the caller's. */
export function parentIdOf(spans: readonly SpanData[], phase: SpanPhase | undefined): string | undefined {
  return phase && (spans.at(-2)?.spanId ?? spans[0]?.trace.remoteParent);
}

/** The thread that logged the event. */
export function threadOf({ traits }: Pick<Event, "traits">): Thread {
  return traits?.thread ?? ownThread();
}

/** Our events have no names. Rust's are `event FILE:LINE`; the target stands in where there is no location. */
export function eventName({ location, target }: Pick<Event, "location" | "target">): string {
  return location ? `event ${location.file}:${location.line}` : `event ${target}`;
}
