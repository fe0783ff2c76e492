// Our spans as OpenTelemetry's API has them, and its spans as ours.
import type * as otel from "@opentelemetry/api";
import * as platform from "#platform";
import { OFF } from "../core/levels.js";
import { root } from "../core/root.js";
import { LiveSpan } from "../core/span/index.js";
import type { ActiveSpan, Entries, SpanDetails } from "../interop.js";
import { valueAt } from "../values/index.js";
import { Snapshot } from "../values/snapshot.js";
import { type Api, traceparentOf } from "./propagator.js";

/** As in the SDK, a span keeps the latest so many events, and as many links. */
const MOST = 128;
const [UNSET, OK, FAILED] = [0, 1, 2];

/** A span keeps its `ApiSpan` under this key, so that the API always sees the same one. */
const VIEW = Symbol("api");

export function viewOf(span: ActiveSpan, api: Api): ApiSpan {
  return (span as { [VIEW]?: ApiSpan })[VIEW] ?? new ApiSpan(span, api);
}

/** Any other span of the API's, such as a remote parent, becomes an inert one that carries its ids. */
export function ownSpanOf(span: otel.Span | undefined, api: Api): ActiveSpan | undefined {
  if (span instanceof ApiSpan) return span.own;
  const context = span?.spanContext();
  if (!context || !api.isSpanContextValid(context)) return undefined;
  const remote = new LiveSpan("", OFF, "", traceparentOf(context));
  remote.trace.state = context.traceState?.serialize() || undefined;
  return remote;
}

/** Milliseconds since the epoch. A small number is one of `performance.now()`. */
export function timeOf(time: otel.TimeInput): number {
  if (Array.isArray(time)) return time[0] * 1e3 + time[1] / 1e6;
  return typeof time === "number" && time <= performance.now() ? performance.timeOrigin + time : Number(time);
}

/** To OpenTelemetry, `null` is no value. */
export function present(attributes: otel.Attributes | undefined): object | undefined {
  if (!attributes || !Object.values(attributes).includes(null as never)) return attributes;
  return Object.fromEntries(Object.entries(attributes).filter(([, it]) => it !== null));
}

export class ApiSpan implements otel.Span {
  readonly own: ActiveSpan;
  private readonly api: Api;
  private exception: unknown;

  constructor(own: ActiveSpan, api: Api) {
    this.own = own;
    this.api = api;
    (own as { [VIEW]?: ApiSpan })[VIEW] = this;
  }

  spanContext(): otel.SpanContext {
    const { own } = this;
    const { traceId, spanId, trace } = own;
    const traceFlags = Number(root.dispatcher.isSampled?.(own) ?? trace.sampled);
    return { traceId, spanId, traceFlags, ...(trace.state && { traceState: this.api.createTraceState(trace.state) }) };
  }

  isRecording(): boolean {
    return this.own.recording && !this.own.ended;
  }

  setAttribute(key: string, value: otel.AttributeValue): this {
    return key ? this.setAttributes({ [key]: value }) : this;
  }

  setAttributes(attributes: otel.Attributes): this {
    this.own.record(present(attributes) ?? {});
    return this;
  }

  addEvent(name: string, second?: otel.Attributes | otel.TimeInput, third?: otel.TimeInput): this {
    const isTime = typeof second === "number" || Array.isArray(second) || second instanceof Date;
    const given = third ?? (isTime ? second : undefined);
    const time = given === undefined ? this.now() : timeOf(given);
    return this.keep("events", () => ({
      name: String(name),
      time,
      fields: copyOf(isTime ? undefined : second, name === "exception"),
    }));
  }

  addLink({ context, attributes }: otel.Link): this {
    if (!/^[\da-f]{48}$/i.test(context?.traceId + context?.spanId)) return this;
    const [traceId, spanId] = [context.traceId, context.spanId].map((it) => it.toLowerCase());
    return this.keep("links", () => ({
      traceId,
      spanId,
      state: context.traceState?.serialize(),
      fields: copyOf(attributes, false),
    }));
  }

  addLinks(links: otel.Link[]): this {
    for (const link of links) this.addLink(link);
    return this;
  }

  /** OK is final, and UNSET changes nothing. */
  setStatus({ code, message }: otel.SpanStatus): this {
    if (!this.isRecording() || code === UNSET || this.details.status?.code === OK) return this;
    const text =
      code === FAILED && typeof message === "string"
        ? new Snapshot(root.dispatcher.policy, true).text(message)
        : undefined;
    this.details.status = { code, message: text };
    this.own.markedFailed = code === FAILED;
    return this;
  }

  updateName(name: string): this {
    if (this.isRecording()) Object.assign(this.own, { name: String(name) });
    return this;
  }

  recordException(exception: otel.Exception, time?: otel.TimeInput): void {
    this.exception = exception;
    const { code, name, message, stack } = (
      typeof exception === "string" ? { message: exception } : (exception ?? {})
    ) as Error & { code?: unknown };
    const type = code ? String(code) : name;
    if (type || message)
      this.addEvent(
        "exception",
        { "exception.type": type, "exception.message": message || undefined, "exception.stacktrace": stack },
        time,
      );
  }

  /** A span that the program or `[http]` has opened is theirs to end. */
  end(time?: otel.TimeInput): void {
    const { own } = this;
    const { details } = own;
    if (!details?.isFromApi || own.ended) return;
    const error = details.status?.code === FAILED ? (this.exception ?? details.status.message) : undefined;
    details.hasAddedError = error !== undefined && valueAt(own.fields, "error") === undefined;
    if (details.hasAddedError) own.record({ error });
    (own as LiveSpan).endAt(
      time === undefined ? undefined : own.startedAt + Math.max(timeOf(time) - own.exactStart, 0),
    );
  }

  private get details(): SpanDetails {
    this.own.details ??= { isFromApi: false, events: [], links: [] };
    return this.own.details;
  }

  /** On the span's own clock, so that an event lies inside it. */
  private now(): number {
    const { exactStart, startedAt } = this.own;
    return startedAt === 0 ? Date.now() : exactStart + platform.monotonic() - startedAt;
  }

  private keep<Kind extends "events" | "links">(kind: Kind, make: () => SpanDetails[Kind][number]): this {
    if (this.isRecording() && (this.details[kind] as object[]).push(make()) > MOST) this.details[kind].shift();
    return this;
  }
}

function copyOf(attributes: otel.Attributes | undefined, tellsOfFailure: boolean): Entries {
  return new Snapshot(root.dispatcher.policy, tellsOfFailure).fields(present(attributes));
}
