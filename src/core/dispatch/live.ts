import type { Policy } from "../../values/rules.js";
import { ERROR, OFF } from "../levels.js";
import { reason, report } from "../report.js";
import type { SpanRecord } from "../span/index.js";
import type { Event, Filter, Layer, SpanPhase, TargetFilter } from "../stages.js";
import { Dispatcher, type Route } from "./index.js";

/** A filter and the layers behind it. The first branch is the root's, which all the others are behind too. */
export interface Branch {
  readonly filter: Filter;
  readonly layers: readonly Layer[];
}

/** In `span.verdicts`: the branch does not show the span. Any other value is the scope that the span gives. */
const HIDDEN = -1;
const NO_SPANS: readonly SpanRecord[] = [];

/** Takes events and spans through the filters to the layers. It is replaced whole when any of them changes. */
export class LiveDispatcher extends Dispatcher<LiveRoute> {
  readonly policy: Policy;
  readonly branches: readonly Branch[];

  private reported = false;

  constructor(policy: Policy, branches: readonly Branch[]) {
    super();
    this.policy = policy;
    this.branches = branches;
    this.watchesSpans = branches.some(({ layers }) => layers.some((layer) => layer.onSpan));
    for (const [index, { filter, layers }] of branches.entries()) {
      const behind = index === 0 ? branches.flatMap((branch) => branch.layers) : layers;
      if (filter.limit) filter.limit.onNotice = (event) => this.deliver(behind, event, NO_SPANS);
    }
  }

  protected createRoute(target: string): LiveRoute {
    return new LiveRoute(this, target);
  }

  onSpan(phase: SpanPhase, span: SpanRecord, time?: number): void {
    if (phase === "new") {
      if (span.parent === undefined) this.judgeOne(span);
      else this.judge(span);
      if (span.verdicts[0] === HIDDEN) span.recording = false;
    }
    if (!this.watchesSpans || !span.recording) return;
    this.judge(span);
    const when = time ?? Date.now();
    for (let index = 0; index < this.branches.length; index++) {
      for (const layer of this.branches[index].layers) {
        try {
          if (span.verdicts[index] !== HIDDEN) layer.onSpan?.(phase, shownSpans(span, index), when);
          else if (phase === "close") layer.onHiddenClose?.(span);
        } catch (error) {
          this.fail(error);
        }
      }
    }
  }

  deliver(layers: readonly Layer[], event: Event, spans: readonly SpanRecord[]): void {
    for (let i = 0; i < layers.length; i++) {
      try {
        layers[i].onEvent(event, spans);
      } catch (error) {
        this.fail(error);
      }
    }
  }

  /** Brings the verdicts on a span and its ancestors up to date, outermost first. */
  judge(span: SpanRecord | undefined): void {
    let due: SpanRecord[] | undefined;
    let outermost: SpanRecord | undefined;
    for (let it = span; it !== undefined; it = it.parent) {
      if (it.judge === this && it.judgedFields === it.fields) continue;
      // Nearly always there is at most one, and then no list.
      if (outermost !== undefined) {
        due ??= [];
        due.push(outermost);
      }
      outermost = it;
    }
    for (; outermost !== undefined; outermost = due?.pop()) this.judgeOne(outermost);
  }

  /** The most verbose level that the enclosing spans let through a branch. They must have been judged. */
  scope(span: SpanRecord | undefined, index: number): number {
    let scope = OFF;
    if (this.branches[index].filter.widestScope === OFF) return scope;
    for (let it = span; it; it = it.parent) scope = Math.max(scope, it.verdicts[index]);
    return scope;
  }

  /** Whether a span is shown is settled once. What it lets through follows its fields. */
  private judgeOne(span: SpanRecord): void {
    span.adopt(this.policy);
    const route = this.route(span.target);
    span.verdicts = span.recording && span.level <= route.surely ? route.allShown : this.verdictsOn(span, route);
    span.judge = this;
    span.judgedFields = span.fields;
  }

  private verdictsOn(span: SpanRecord, { filters }: LiveRoute): number[] {
    const settled = span.judge === this;
    const verdicts: number[] = [];
    for (let index = 0; index < filters.length; index++) {
      const shown = settled
        ? span.verdicts[index] !== HIDDEN
        : span.recording &&
          (index === 0 || verdicts[0] !== HIDDEN) &&
          filters[index].enables(span, this.scope(span.parent, index));
      verdicts.push(shown ? this.branches[index].filter.scopeOf(span) : HIDDEN);
    }
    return verdicts;
  }

  private fail(error: unknown): void {
    if (!this.reported) report(ERROR, `a layer failed, and missed an event: ${reason(error)}`);
    this.reported = true;
  }
}

class LiveRoute implements Route {
  most: number;
  stale = false;
  readonly policy: Policy;
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** By branch. */
  readonly filters: TargetFilter[];
  /** A span up to this level is shown by every branch and gives no scope, so its verdicts are `allShown`. */
  readonly surely: number;
  readonly allShown: readonly number[];
  private readonly dispatcher: LiveDispatcher;
  /** Up to this level some layer may want an event, in any span or none. */
  private readonly unscoped: number;

  constructor(dispatcher: LiveDispatcher, target: string) {
    const { branches } = dispatcher;
    this.dispatcher = dispatcher;
    this.policy = dispatcher.policy;
    this.filters = branches.map(({ filter }) => filter.forTarget(target));
    this.most = this.reach((index) => branches[index].filter.widestScope);
    this.unscoped = this.reach(() => OFF);
    const scoped = branches.some(({ filter }) => filter.widestScope !== OFF);
    this.surely = scoped ? OFF : Math.min(...this.filters.map((it) => it.surely));
    this.allShown = branches.map(() => OFF);
    const layers = branches.flatMap((branch) => branch.layers);
    this.locatesEvents = layers.some((it) => it.locatesEvents) || this.filters.some((it) => it.needsLocation);
    this.locatesSpans = layers.some((it) => it.locatesSpans);
  }

  wantsEvent(level: number, span: SpanRecord | undefined): boolean {
    if (level <= this.unscoped) return true;
    if (!span) return false;
    this.dispatcher.judge(span);
    return level <= this.reach((index) => this.dispatcher.scope(span, index));
  }

  wantsSpan(name: string, level: number, parent: SpanRecord | undefined): boolean {
    if (level <= this.filters[0].surely) return true;
    this.dispatcher.judge(parent);
    return this.filters[0].mayEnable(name, level, this.dispatcher.scope(parent, 0));
  }

  emit(event: Event): void {
    const { dispatcher, filters } = this;
    const { level, span } = event;
    if (span !== undefined) dispatcher.judge(span);
    for (let index = 0; index < filters.length; index++) {
      const { filter, layers } = dispatcher.branches[index];
      const passes =
        (level <= filters[index].surely || filters[index].passes(event, dispatcher.scope(span, index))) &&
        (filter.limit === undefined || filter.limit.admit(level));
      if (passes) dispatcher.deliver(layers, event, span === undefined ? NO_SPANS : shownSpans(span, index));
      else if (index === 0) return;
    }
  }

  /** The most verbose level that could reach some layer, given each branch's scope. */
  private reach(scopeOf: (index: number) => number): number {
    const { branches } = this.dispatcher;
    let deepest = OFF;
    for (let index = 0; index < branches.length; index++) {
      if (branches[index].layers.length > 0) deepest = Math.max(deepest, this.filters[index].possibly, scopeOf(index));
    }
    return Math.min(deepest, Math.max(this.filters[0].possibly, scopeOf(0)));
  }
}

function shownSpans(innermost: SpanRecord, index: number): readonly SpanRecord[] {
  if (innermost.parent === undefined) return innermost.verdicts[index] === HIDDEN ? NO_SPANS : [innermost];
  const spans: SpanRecord[] = [];
  for (let it: SpanRecord | undefined = innermost; it; it = it.parent) {
    if (it.verdicts[index] !== HIDDEN) spans.push(it);
  }
  return spans.reverse();
}
