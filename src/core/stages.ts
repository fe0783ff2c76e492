// The three stages that an event moves through: filter, layer, writer.

import type { Entries, Event, SpanData, SpanPhase } from "../interop.js";
import type { Ring, WriterStats } from "../types.js";
import { entries, NO_FIELDS } from "../values/index.js";
import { WARN } from "./levels.js";
import type { Line } from "./line.js";

export const OWN_TARGET = "tracing_config";

/** A warning that the library puts in the log itself, to mark lines that are missing from it. */
export function notice(message: string, fields: Entries = NO_FIELDS): Event {
  const target = OWN_TARGET;
  return { time: Date.now(), level: WARN, target, message, fields, span: undefined, location: undefined };
}

export function lossNotice(count: number): Event {
  return notice(`dropped ${count} lines`, entries(["dropped"], [count]));
}

/** In these methods `scope` is the most verbose level that an enclosing span lets through. */
export interface Filter {
  /** The most verbose `scope` that any span could give; `OFF` if no directive looks at spans. */
  readonly maxScope: number;
  /** The key `spans`: up to this level, a span that the filter disables is still the context of what passes. */
  readonly contextLevel: number;
  /** The key `below`: no event passes that has this level, or a more severe one. */
  readonly below: number;
  /** The result is cached until the filter is replaced. */
  forTarget(target: string): TargetFilter;
  /** The level that this span lets through for all that is inside it. */
  scopeOf(span: SpanData): number;
  /** Asked last, once for each event that passed. */
  readonly limit: RateLimit | undefined;
}

export interface TargetFilter {
  /** Events up to this level pass, whatever else they hold. */
  readonly alwaysLevel: number;
  /** Events beyond this level pass only through `scope`. */
  readonly maxLevel: number;
  /** Whether `passes` and `enables` need locations. */
  readonly needsLocation: boolean;
  passes(event: Event, scope: number): boolean;
  /** Asked before the span's fields are read. */
  mayEnable(name: string, level: number, scope: number): boolean;
  enables(span: SpanData, scope: number): boolean;
}

export interface RateLimit {
  admit(event: Event): boolean;
  /** Set by the dispatcher: takes the event that says how many were dropped. */
  onNotice: (event: Event) => void;
  /** Gives that notice now, if one is due. */
  flush(): void;
}

/** `spans` are those that the layer shows, outermost first. Events and their values are shared: change nothing. */
export interface Layer {
  /** Whether it reads `event.location`, and `span.location`: each costs a stack capture. */
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  onEvent(event: Event, spans: readonly SpanData[]): void;
  /**
   * The span in question is the last of `spans`. `parent` is the nearest of the others that is more than context, and
   * so has had this call too. Absent if the layer has no use for it.
   */
  onSpan?(phase: SpanPhase, spans: readonly SpanData[], time: number, parent: SpanData | undefined): void;
  /** The steps that `onSpan` has a use for, if not all. It may be called for others too. */
  readonly phases?: readonly SpanPhase[];
  /**
   * A span has closed that the layer shows only as context, or not at all. A filter may have changed since it began.
   */
  onHiddenClose?(span: SpanData): void;
  /**
   * A span has failed, and an error of its target would reach this layer. That span is the last of `spans`, even if the
   * layer does not show it. The calls for its close come next.
   */
  readonly onSpanFailure?: ((spans: readonly SpanData[], time: number) => void) | undefined;
  /** Present if it sends spans to a back end: whether this span's trace counts as sampled there. */
  readonly exports?: ((span: SpanData) => boolean) | undefined;
}

/** Why a writer is closed: a reload has replaced or removed it, the guard is closed, or the process is exiting. */
export type CloseCause = "reload" | "close" | "exit";

/**
 * Making one writes nothing. It is then either started and in the end closed, or discarded. No method throws for a
 * fault of the destination: that is counted, and reported once.
 */
export interface Writer {
  /** The file that it would write to now, if there is one such file. */
  readonly path?: string | undefined;
  /** The descriptor, if it writes to stdout or stderr. */
  readonly fd?: 1 | 2 | undefined;
  readonly isNetwork?: boolean;
  /** Present if its lines go over a socket. */
  readonly framing?: "stream" | "datagram" | undefined;
  /** Whether its lines go to stderr for now, in place of their file. Absent if they never do. */
  readonly isFallingBack?: boolean | undefined;
  /** The lines that it holds, if the program may read them. */
  readonly ring?: Ring;
  /** `previous` is the writer that it replaces, which has been closed. */
  start?(previous: Writer | undefined): void;
  discard?(): void;
  /**
   * Starts `line` in the place where the writer would copy it to, or gives `false`. It must have no key. If another
   * line comes before it is written, it is moved back to its own memory.
   */
  lend?(line: Line): boolean;
  /**
   * Takes one whole event, and is done with `line` on return. The time picks the file of a rolling writer, `fileKey`
   * that of a sifted one, and the level a method of the console. A line that `isOnStderr` already does not fall back.
   */
  write(line: Line, event: Pick<Event, "time" | "level">, fileKey?: string, isOnStderr?: boolean): void;
  /**
   * Waits until all lines are with the OS, or until there has been no progress for the timeout, counted from
   * `since` (by `awakeTime`) at the earliest, so that several stuck writers share one wait. With a `deadline`, on the
   * same clock, that alone ends the wait.
   */
  flush(since: number, deadline?: number): boolean;
  /** The program has crashed. Unless it `isEnding`, a handler may still let it go on. */
  onCrash?(isEnding: boolean): void;
  /** Opens its file now, and not with the first line. */
  open?(): void;
  /** What was logged before goes to the files as they were, and what comes after to those that the paths name now. */
  reopen?(since: number): void;
  /** Flushes and lets go of the destination. Lines that `exit` listeners log afterwards are still written, at once. */
  close(since: number, cause: CloseCause, successor?: Writer): void;
  stats(): WriterStats;
  /** Set by a layer: writes a line that says how many were dropped. Called when there is room again. */
  onLoss?: (count: number) => void;
}
