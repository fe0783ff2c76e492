import type { Entries, Location, SpanPhase } from "../interop.js";

export interface LoggedSpan {
  name: string;
  /** Absent where the line mixes the span's fields with the event's. */
  fields: Entries | undefined;
  /** The `json` layer writes this member and the next three. The flat formats write only the id. */
  id?: string | undefined;
  level?: number | undefined;
  target?: string | undefined;
  startTime?: number | undefined;
}

/** What a line says. */
export interface Logged {
  /** `NaN` if the line has none. */
  time: number;
  /** INFO, unless `hasLevel`. */
  level: number;
  hasLevel: boolean;
  target: string;
  message: string | undefined;
  fields: Entries;
  /** What its logger puts on every line, such as `pid`. */
  boilerplate: Entries;
  location: Location | undefined;
  /** Outermost first. If `phase` is set, the line is about the last of these spans. */
  spans: LoggedSpan[];
  phase: SpanPhase | undefined;
  traceId: string | undefined;
  spanId: string | undefined;
  /** Only a span's own lines have it. */
  parentId: string | undefined;
}
