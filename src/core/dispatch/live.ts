import type { Event, SpanData, SpanPhase, ValuePolicy } from "../../interop.js";
import { reason } from "../../util/index.js";
import { NO_FIELDS } from "../../values/index.js";
import { ERROR, OFF } from "../levels.js";
import { report } from "../report.js";
import type { Layer } from "../stages.js";
import { BaseDispatcher } from "./index.js";
import { type Branch, LiveRoute, type RouteOwner } from "./live-route.js";
import { CONTEXT, enabledParent, HIDDEN, isEnabled, NO_SPANS, scopesOf, shownSpans, type Verdict } from "./verdicts.js";

/** Takes events and spans through the filters to the layers. It is replaced whole when any of them changes. */
export class LiveDispatcher extends BaseDispatcher<LiveRoute> implements RouteOwner {
  readonly policy: ValuePolicy;
  readonly branches: readonly Branch[];
  /** The steps of spans that some layer has a use for. */
  private readonly phases: Record<SpanPhase, boolean>;
  /** The index of the first branch with a layer that sends spans to a back end, or -1. */
  private readonly exporting: number;
  private readonly wantsFailures: boolean;
  private reported = false;

  constructor(policy: ValuePolicy, branches: readonly Branch[]) {
    super();
    this.policy = policy;
    this.branches = branches;
    this.exporting = branches.findIndex(({ layers }) => layers.some((layer) => layer.exports));
    this.watchesSpans = branches.some(({ layers }) => layers.some((layer) => layer.onSpan ?? layer.onSpanFailure));
    this.wantsFailures = branches.some(({ layers }) => layers.some((layer) => layer.onSpanFailure));
    const wants = (phase: SpanPhase): boolean =>
      branches.some(({ layers }) => layers.some((it) => it.onSpan && (it.phases?.includes(phase) ?? true)));
    this.phases = { new: wants("new"), enter: wants("enter"), exit: wants("exit"), close: this.watchesSpans };
    for (const [index, { filter, layers }] of branches.entries()) {
      const behind = index === 0 ? branches.flatMap((branch) => branch.layers) : layers;
      if (filter.limit) filter.limit.onNotice = (event) => this.deliver(behind, event, NO_SPANS);
    }
  }

  protected createRoute(target: string): LiveRoute {
    return new LiveRoute(this, target);
  }

  onSpan(phase: SpanPhase, span: SpanData, time?: number): void {
    if (phase === "new") {
      this.filterSpans(span);
      if (scopesOf(span)[0] === HIDDEN) span.recording = false;
    }
    if (!this.watchesSpans || !span.recording || !this.phases[phase]) return;
    this.filterSpans(span);
    const when = time ?? Date.now();
    if (phase === "close" && this.wantsFailures && span.failed) this.onFailure(span, when);
    for (let index = 0; index < this.branches.length; index++) {
      for (const layer of this.branches[index].layers) {
        try {
          if (isEnabled(span, index)) layer.onSpan?.(phase, shownSpans(span, index), when, enabledParent(span, index));
          else if (phase === "close") layer.onHiddenClose?.(span);
        } catch (error) {
          this.fail(error);
        }
      }
    }
  }

  private onFailure(span: SpanData, time: number): void {
    const { target, location } = span;
    const error: Event = { time, level: ERROR, target, message: "close", fields: NO_FIELDS, span, location };
    const route = this.route(target);
    for (const [index, { layers }] of this.branches.entries()) {
      if (!route.allows(error, 0) || !route.allows(error, index)) continue;
      try {
        for (const layer of layers) layer.onSpanFailure?.([...shownSpans(span.parent, index), span], time);
      } catch (thrown) {
        this.fail(thrown);
      }
    }
  }

  isSampled(span: SpanData): boolean | undefined {
    return this.branches[this.exporting]?.layers.some((layer) => layer.exports?.(span) && !span.trace.isIgnored);
  }

  traceparentOf(span: SpanData): string | undefined {
    const index = this.exporting;
    if (index < 0) return undefined;
    this.filterSpans(span);
    const exported = isEnabled(span, index) ? span : enabledParent(span, index);
    const flags = Number(this.isSampled(span)) + (span.trace.random ? 2 : 0);
    return `00-${span.traceId}-${exported?.spanId ?? span.trace.remoteParent ?? span.spanId}-0${flags}`;
  }

  deliver(layers: readonly Layer[], event: Event, spans: readonly SpanData[]): void {
    for (let i = 0; i < layers.length; i++) {
      try {
        layers[i].onEvent(event, spans);
      } catch (error) {
        this.fail(error);
      }
    }
  }

  /** Brings the verdicts on a span and its ancestors up to date, outermost first. */
  filterSpans(span: SpanData | undefined): void {
    let due: SpanData[] | undefined;
    let outermost: SpanData | undefined;
    for (let it = span; it !== undefined; it = it.parent) {
      const verdict = it.verdict as Verdict | undefined;
      if (verdict?.dispatcher === this && (verdict.fields === undefined || verdict.fields === it.fields)) continue;
      // At most one verdict is due as a rule, and then no list is made.
      if (outermost !== undefined) {
        due ??= [];
        due.push(outermost);
      }
      outermost = it;
    }
    for (; outermost !== undefined; outermost = due?.pop()) this.filterOne(outermost);
  }

  /** The most verbose level that the enclosing spans let through a branch. Their verdicts must be up to date. */
  scope(span: SpanData | undefined, index: number): number {
    let scope = OFF;
    if (this.branches[index].filter.maxScope === OFF) return scope;
    for (let it = span; it; it = it.parent) scope = Math.max(scope, scopesOf(it)[index]);
    return scope;
  }

  /**
   * Whether a span is shown is settled once, but one that is only context is enabled when a directive comes to match
   * it. What it lets through follows its fields.
   */
  private filterOne(span: SpanData): void {
    span.adopt(this.policy);
    const route = this.route(span.target);
    span.verdict = span.recording && span.level <= route.alwaysLevel ? route.allShown : this.verdictOn(span, route);
  }

  private verdictOn(span: SpanData, { filters }: LiveRoute): Verdict {
    const earlier = span.verdict?.dispatcher === this ? scopesOf(span) : undefined;
    const scopes: number[] = [];
    for (let index = 0; index < filters.length; index++) {
      const { filter } = this.branches[index];
      const atRoot = index === 0 ? OFF : scopes[0];
      let state: number;
      const mayRise =
        earlier?.[index] === CONTEXT &&
        (filter.scopeOf(span) > OFF || (index > 0 && atRoot >= OFF && earlier[0] === CONTEXT));
      if (earlier && !mayRise) state = earlier[index];
      else if (!span.recording || atRoot === HIDDEN) state = HIDDEN;
      else if (filters[index].enables(span, this.scope(span.parent, index))) state = Math.min(atRoot, OFF);
      else state = span.level <= filter.contextLevel || (span.serves && span.conventions) ? CONTEXT : HIDDEN;
      scopes.push(state < OFF ? state : filter.scopeOf(span));
    }
    return { dispatcher: this, fields: span.fields, scopes };
  }

  private fail(error: unknown): void {
    if (!this.reported) report(ERROR, `a layer failed, and missed an event: ${reason(error)}`);
    this.reported = true;
  }
}
