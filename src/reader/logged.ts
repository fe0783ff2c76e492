import type { Entries, Location, SpanPhase } from "../interop.js";

export interface LoggedSpan {
  name: string;
  /** Absent where a line mixes them with the event's. */
  fields: Entries | undefined;
  /** The `json` layer gives all of these, and the flat formats the id. */
  id?: string | undefined;
  level?: number | undefined;
  target?: string | undefined;
  startTime?: number | undefined;
}

/** What a line says. */
export interface Logged {
  /** `NaN` if the line has none. */
  time: number;
  level: number;
  target: string;
  message: string | undefined;
  fields: Entries;
  /** What its logger puts on every line, such as `pid`. */
  boilerplate: Entries;
  location: Location | undefined;
  /** Outermost first. With a `phase`, the line tells of the last. */
  spans: LoggedSpan[];
  phase: SpanPhase | undefined;
  traceId: string | undefined;
  spanId: string | undefined;
}
