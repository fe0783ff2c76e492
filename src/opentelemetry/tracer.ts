import type * as otel from "@opentelemetry/api";
import { INFO } from "../core/levels.js";
import { root } from "../core/root.js";
import { LiveSpan } from "../core/span/index.js";
import { SPAN_KINDS, UNTIMED } from "../core/span/passive.js";
import { routeOf, SUPPRESSED } from "../interop.js";
import { Snapshot } from "../values/snapshot.js";
import type { Api } from "./propagator.js";
import { ApiSpan, ownSpanOf, present, timeOf } from "./span.js";

/** These make a span for what `[http]` has one for. */
export const HTTP_TRACERS = ["@opentelemetry/instrumentation-http", "@opentelemetry/instrumentation-undici"];

export class TracerProvider implements otel.TracerProvider {
  hasStoodBack = false;
  readonly api: Api;

  constructor(api: Api) {
    this.api = api;
  }

  getTracer(name: string, version?: string): otel.Tracer {
    return new Tracer(this, String(name ?? ""), version);
  }

  /** Libraries keep their tracers, which from now on pass each call to whichever provider has taken our place. */
  standBack(): void {
    this.hasStoodBack = true;
  }
}

/** A span that starts at the time that its maker gives. */
class BackdatedSpan extends LiveSpan {
  givenStart = 0;

  override get exactStart(): number {
    return this.givenStart;
  }

  protected override setStart(): void {
    super.setStart();
    if (this.startedAt !== UNTIMED) this.startedAt += this.givenStart - this.startTime;
    this.startTime = Math.floor(this.givenStart);
  }
}

class Tracer implements otel.Tracer {
  private readonly provider: TracerProvider;
  private readonly name: string;
  private readonly version: string | undefined;

  constructor(provider: TracerProvider, name: string, version: string | undefined) {
    this.provider = provider;
    this.name = name;
    this.version = version;
  }

  startSpan(name: string, options: otel.SpanOptions = {}, context = this.provider.api.context.active()): otel.Span {
    const { api, hasStoodBack } = this.provider;
    if (hasStoodBack) return api.trace.getTracer(this.name, this.version).startSpan(name, options, context);
    if (context.getValue(SUPPRESSED)) return api.trace.wrapSpanContext(api.INVALID_SPAN_CONTEXT);
    const isDouble = root.http !== undefined && HTTP_TRACERS.includes(this.name);
    const parent = isDouble
      ? root.spans.getStore()
      : options.root
        ? undefined
        : ownSpanOf(api.trace.getSpan(context), api);
    const given = options.startTime === undefined ? Number.NaN : timeOf(options.startTime);
    const span = Number.isFinite(given)
      ? Object.assign(new BackdatedSpan(String(name), INFO, this.name, parent), { givenStart: given })
      : new LiveSpan(String(name), INFO, this.name, parent);
    span.kind = SPAN_KINDS[options.kind ?? 0];
    span.details = { isFromApi: true, tracerVersion: this.version, events: [], links: [] };
    const route = routeOf(root.dispatcher, this.name);
    if (!(isDouble && parent) && route.wantsSpan(span.name, INFO, span.parent)) {
      span.start(new Snapshot(route.policy).fields(present(options.attributes)), route.policy, undefined);
      span.hold();
    }
    const view = new ApiSpan(span, api);
    return options.links ? view.addLinks(options.links) : view;
  }

  /** The function comes last, after any options and any context. */
  startActiveSpan<F extends (span: otel.Span) => unknown>(name: string, ...rest: unknown[]): ReturnType<F> {
    const { api } = this.provider;
    const fn = rest.pop() as (span: otel.Span) => ReturnType<F>;
    const [options, context = api.context.active()] = rest as [otel.SpanOptions?, otel.Context?];
    const span = this.startSpan(name, options ?? undefined, context);
    return api.context.with(api.trace.setSpan(context, span), fn, undefined, span);
  }
}
