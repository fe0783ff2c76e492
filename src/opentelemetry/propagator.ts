// W3C Trace Context and W3C Baggage, for the API's carriers.
import type * as otel from "@opentelemetry/api";
import { root } from "../core/root.js";
import { cleanTraceState, continueTrace } from "../core/span/trace.js";
import { isPropagated } from "../http/propagation.js";
import { SUPPRESSED } from "../interop.js";
import { quietly } from "../util/index.js";

export type Api = typeof otel;

/** The limits of W3C Baggage. */
const MOST_MEMBERS = 180;
const MOST_BYTES = 8192;
/** A trace may last, and inject spans without end. */
const MOST_REMEMBERED = 16;

export function traceparentOf({ traceId, spanId, traceFlags }: otel.SpanContext): string {
  return `00-${traceId}-${spanId}-0${traceFlags & 3}`.toLowerCase();
}

export function baggageHeader(api: Api, context: otel.Context): string | undefined {
  let header = "";
  for (const [key, { value, metadata }] of api.propagation
    .getBaggage(context)
    ?.getAllEntries()
    .slice(0, MOST_MEMBERS) ?? []) {
    const [name, text] = [key, String(value)].map((it) => encodeURIComponent(it.toWellFormed()));
    const member = `${name}=${text}${metadata ? `;${String(metadata).replace(/[^ -~]|,/g, "")}` : ""}`;
    if (header.length + member.length < MOST_BYTES) header += `${header && ","}${member}`;
  }
  return header || undefined;
}

/** A member that cannot be read is left out. */
export function withBaggage(api: Api, context: otel.Context, header: string): otel.Context {
  const members = header.length > MOST_BYTES ? [] : header.split(",").slice(0, MOST_MEMBERS);
  const entries = members.flatMap((member): [string, otel.BaggageEntry][] => {
    const [, name, text, properties] = /^([^=;]+)=([^;]*)(?:;(.*))?$/.exec(member.trim()) ?? [];
    const [key, value] = quietly(() => [name, text].map((it) => decodeURIComponent(it.trim()))) ?? [];
    return key
      ? [[key, { value, ...(properties && { metadata: api.baggageEntryMetadataFromString(properties) }) }]]
      : [];
  });
  return entries.length > 0
    ? api.propagation.setBaggage(context, api.propagation.createBaggage(Object.fromEntries(entries)))
    : context;
}

export class Propagator implements otel.TextMapPropagator {
  private readonly api: Api;
  /** By trace, the spans that were last put in carriers. One that is taken out again within its trace is not remote. */
  private readonly injected = new WeakMap<object, otel.Span[]>();

  constructor(api: Api) {
    this.api = api;
  }

  fields(): string[] {
    return [
      ...(isPropagated("tracecontext") ? ["traceparent", "tracestate"] : []),
      ...(isPropagated("baggage") ? ["baggage"] : []),
    ];
  }

  inject(context: otel.Context, carrier: unknown, setter: otel.TextMapSetter): void {
    if (context.getValue(SUPPRESSED)) return;
    const given = this.api.trace.getSpanContext(context);
    const span = given && this.api.isSpanContextValid(given) ? given : undefined;
    const trace = root.spans.getStore()?.trace;
    if (span && trace) {
      const earlier = this.injected.get(trace)?.slice(1 - MOST_REMEMBERED) ?? [];
      this.injected.set(trace, [...earlier, this.api.trace.getSpan(context) as otel.Span]);
    }
    const headers: Record<string, string | undefined> = {
      traceparent: span && traceparentOf(span),
      tracestate: span?.traceState?.serialize(),
      baggage: baggageHeader(this.api, context),
    };
    for (const name of this.fields()) if (headers[name]) setter.set(carrier, name, headers[name]);
  }

  extract(given: otel.Context, carrier: unknown, getter: otel.TextMapGetter): otel.Context {
    const { api } = this;
    const fields = this.fields();
    const read = (name: string): string =>
      fields.includes(name) ? [getter.get(carrier, name) ?? []].flat().join() : "";
    const context = withBaggage(api, given, read("baggage"));
    const { id: traceId, remoteParent: spanId, sampled, random } = continueTrace(read("traceparent"));
    if (!traceId || !spanId) return context;
    const local = this.injected
      .get(root.spans.getStore()?.trace ?? this)
      ?.find((it) => it.spanContext().spanId === spanId && it.spanContext().traceId === traceId);
    if (local) return api.trace.setSpan(context, local);
    const state = cleanTraceState(read("tracestate"));
    const traceFlags = Number(sampled) + (random ? 2 : 0);
    return api.trace.setSpanContext(context, {
      traceId,
      spanId,
      traceFlags,
      isRemote: true,
      ...(state && { traceState: api.createTraceState(state) }),
    });
  }
}
