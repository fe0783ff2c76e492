import type { Entries, Location, SpanData, Thread, Trace, ValuePolicy } from "../../interop.js";
import { NO_FIELDS, valueAt } from "../../values/index.js";
import { resnapshot } from "../../values/resnapshot.js";
import { root } from "../root.js";
import { Id, type IdWords } from "./ids.js";
import { continueTrace, TraceData } from "./trace.js";

/** Work that schedules itself from inside its own span would otherwise nest, and hold memory, without end. */
const DEEPEST_ENDED_PARENT = 64;

/** In the order of OpenTelemetry's numbers for them. */
export const SPAN_KINDS = ["internal", "server", "client", "producer", "consumer"];

/** In `startedAt`: the clock was not read. */
export const UNTIMED = 0;

/**
 * A span as data, with no way to run code in it: all that one from a guest or a log file needs. It is inert until
 * `fill` makes it record. interop.ts says what each member means, and who may write it.
 */
export class PassiveSpan implements SpanData {
  // SpanIdentity
  readonly name: string;
  readonly level: number;
  readonly target: string;
  readonly parent: SpanData | undefined;
  readonly depth: number;
  serial = 0;
  location: Location | undefined = undefined;
  // SpanIds
  id: string | undefined = undefined;
  knownTrace: Trace | undefined;
  /** What `id` is made of, for a span that was given none. */
  own: Id | undefined = undefined;
  // SpanFields
  fields: Entries = NO_FIELDS;
  policy: ValuePolicy | undefined = undefined;
  // SpanTiming
  startTime = 0;
  startedAt = UNTIMED;
  busy = 0;
  duration: number | undefined = undefined;
  ended = false;
  // SpanFiltering
  recording = false;
  verdict: SpanData["verdict"] = undefined;

  // SpanMarks
  serves = false;
  declare kind?: string | undefined;
  declare conventions?: () => object;
  declare details?: SpanData["details"];
  isReplayed = false;
  declare thread?: Thread | undefined;
  markedFailed = false;

  /** `within` is its parent, or a `traceparent`. */
  constructor(name: string, level: number, target: string, within: SpanData | string | undefined) {
    this.name = name;
    this.level = level;
    this.target = target;
    const parent = typeof within === "object" ? nearestRecording(within) : undefined;
    this.knownTrace = typeof within === "string" ? continueTrace(within) : within?.trace;
    this.parent = parent;
    this.depth = parent === undefined ? 1 : parent.depth + 1;
  }

  /** Makes it record, without telling the dispatcher. */
  fill(fields: Entries, policy: ValuePolicy, location: Location | undefined, startTime: number): void {
    this.setFields(fields, policy);
    this.location = location;
    this.recording = true;
    this.serial = ++root.spanCount;
    this.startTime = startTime;
  }

  setFields(fields: Entries, policy: ValuePolicy | undefined): void {
    this.fields = fields;
    this.policy = policy;
  }

  adopt(policy: ValuePolicy): void {
    if (this.policy !== policy && this.policy) this.setFields(resnapshot(this.fields, this.policy, policy), policy);
  }

  get exactStart(): number {
    let outermost: SpanData = this;
    while (outermost.parent && outermost.parent.startedAt !== UNTIMED) outermost = outermost.parent;
    return this.startedAt === UNTIMED ? this.startTime : outermost.startTime + (this.startedAt - outermost.startedAt);
  }

  get failed(): boolean {
    return this.markedFailed || (valueAt(this.fields, "error") ?? false) !== false;
  }

  /** Most spans are never asked for their ids, so a new trace is made on demand. */
  get trace(): Trace {
    this.knownTrace ??= new TraceData();
    return this.knownTrace;
  }

  get traceId(): string {
    const { trace } = this;
    // Release 0.1 leaves it to the span to make the id. An async hook may set one meanwhile, which must stay.
    const id = trace.id ?? new TraceData().id;
    trace.id ??= id;
    return trace.id;
  }

  /** An inert span is in no output, so it passes on the id of the nearest span that is. */
  get spanId(): string {
    this.id ??= (this.recording ? undefined : (this.parent?.spanId ?? this.trace.remoteParent)) ?? ownId(this).id;
    return this.id;
  }

  get traceparent(): string {
    return `00-${this.traceId}-${this.spanId}-0${Number(this.trace.sampled) + (this.trace.random ? 2 : 0)}`;
  }
}

/** `span.traceId`, as numbers if this copy of the package drew it: those are quicker to write. */
export function traceIdOf(span: SpanData): IdWords | string {
  const { trace } = span;
  return trace instanceof Id ? (trace.values ?? trace.text ?? trace.draw()) : span.traceId;
}

/** The same for `span.spanId`. */
export function spanIdOf(span: SpanData): IdWords | string {
  return span instanceof PassiveSpan && span.recording && span.id === undefined ? ownId(span).draw() : span.spanId;
}

function ownId(span: PassiveSpan): Id {
  span.own ??= new Id(8);
  return span.own;
}

function nearestRecording(span: SpanData): SpanData | undefined {
  let it: SpanData | undefined = span;
  while (it !== undefined && (!it.recording || (it.ended && it.depth >= DEEPEST_ENDED_PARENT))) it = it.parent;
  return it;
}
