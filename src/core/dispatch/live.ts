import type { Dispatcher, Entries, Event, Route, SpanPhase, SpanRecord, ValueRules } from "../../interop.js";
import { reason } from "../../util/index.js";
import { ERROR, OFF } from "../levels.js";
import { report } from "../report.js";
import type { Filter, Layer, TargetFilter } from "../stages.js";
import { BaseDispatcher, CachedRoute } from "./index.js";

/** A filter and the layers behind it. The first branch is the root's, which all the others are behind too. */
export interface Branch {
  readonly filter: Filter;
  readonly layers: readonly Layer[];
}

/** What the filters make of a span. It is cached on the span, and only a dispatcher's own is ever read. */
interface Verdict {
  readonly dispatcher: Dispatcher;
  /** The fields that it was reached on; absent if it holds for any. */
  readonly fields: Entries | undefined;
  /** By branch: the scope that the span gives, if the branch has enabled it; else one of the two below. */
  readonly scopes: readonly number[];
}

/** It shows around the events inside it, but has no lines of its own, and lets nothing more through. */
const CONTEXT = -1;
const HIDDEN = -2;
const NO_SPANS: readonly SpanRecord[] = [];

/** Takes events and spans through the filters to the layers. It is replaced whole when any of them changes. */
export class LiveDispatcher extends BaseDispatcher<LiveRoute> {
  readonly policy: ValueRules;
  readonly branches: readonly Branch[];
  /** The steps of spans that some layer has a use for. */
  private readonly phases: Record<SpanPhase, boolean>;
  private reported = false;

  constructor(rules: ValueRules, branches: readonly Branch[]) {
    super();
    this.policy = rules;
    this.branches = branches;
    this.watchesSpans = branches.some(({ layers }) => layers.some((layer) => layer.onSpan));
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

  onSpan(phase: SpanPhase, span: SpanRecord, time?: number): void {
    if (phase === "new") {
      this.filterSpans(span);
      if (scopesOf(span)[0] === HIDDEN) span.recording = false;
    }
    if (!this.watchesSpans || !span.recording || !this.phases[phase]) return;
    this.filterSpans(span);
    const when = time ?? Date.now();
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

  traceparentOf(span: SpanRecord): string | undefined {
    const index = this.branches.findIndex(({ layers }) => layers.some((layer) => layer.exports));
    if (index < 0) return undefined;
    this.filterSpans(span);
    const exported = isEnabled(span, index) ? span : enabledParent(span, index);
    const isSampled = this.branches[index].layers.some((layer) => layer.exports?.(span));
    const flags = Number(isSampled) + (span.trace.random ? 2 : 0);
    return `00-${span.traceId}-${exported?.spanId ?? span.trace.remoteParent ?? span.spanId}-0${flags}`;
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
  filterSpans(span: SpanRecord | undefined): void {
    let due: SpanRecord[] | undefined;
    let outermost: SpanRecord | undefined;
    for (let it = span; it !== undefined; it = it.parent) {
      const verdict = it.verdict as Verdict | undefined;
      if (verdict?.dispatcher === this && (verdict.fields === undefined || verdict.fields === it.fields)) continue;
      // Nearly always there is at most one, and then no list.
      if (outermost !== undefined) {
        due ??= [];
        due.push(outermost);
      }
      outermost = it;
    }
    for (; outermost !== undefined; outermost = due?.pop()) this.filterOne(outermost);
  }

  /** The most verbose level that the enclosing spans let through a branch. Their verdicts must be up to date. */
  scope(span: SpanRecord | undefined, index: number): number {
    let scope = OFF;
    if (this.branches[index].filter.maxScope === OFF) return scope;
    for (let it = span; it; it = it.parent) scope = Math.max(scope, scopesOf(it)[index]);
    return scope;
  }

  /** Whether a span is shown is settled once. What it lets through follows its fields. */
  private filterOne(span: SpanRecord): void {
    span.adopt(this.policy);
    const route = this.route(span.target);
    span.verdict = span.recording && span.level <= route.alwaysLevel ? route.allShown : this.verdictOn(span, route);
  }

  private verdictOn(span: SpanRecord, { filters }: LiveRoute): Verdict {
    const settled = span.verdict?.dispatcher === this;
    const scopes: number[] = [];
    for (let index = 0; index < filters.length; index++) {
      const { filter } = this.branches[index];
      const atRoot = index === 0 ? OFF : scopes[0];
      let state: number;
      if (settled) state = scopesOf(span)[index];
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

class LiveRoute extends CachedRoute implements Route {
  readonly policy: ValueRules;
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** By branch. */
  readonly filters: TargetFilter[];
  /** A span up to this level is shown by every branch and gives no scope, so its verdict is `allShown`. */
  readonly alwaysLevel: number;
  /** Private in JavaScript too, so that a deep copy of a logger does not walk the whole pipeline. */
  readonly #allShown: Verdict;
  readonly #dispatcher: LiveDispatcher;
  /** Up to this level some layer may want an event, in any span or none. */
  private readonly unscoped: number;

  constructor(dispatcher: LiveDispatcher, target: string) {
    super();
    const { branches } = dispatcher;
    this.#dispatcher = dispatcher;
    this.policy = dispatcher.policy;
    this.filters = branches.map(({ filter }) => filter.forTarget(target));
    this.maxLevel = this.reach((index) => branches[index].filter.maxScope);
    this.unscoped = this.reach(() => OFF);
    const scoped = branches.some(({ filter }) => filter.maxScope !== OFF);
    this.alwaysLevel = scoped ? OFF : Math.min(...this.filters.map((it) => it.alwaysLevel));
    this.#allShown = { dispatcher, fields: undefined, scopes: branches.map(() => OFF) };
    const layers = branches.flatMap((branch) => branch.layers);
    const filtersLocate = this.filters.some((it) => it.needsLocation);
    this.locatesEvents = filtersLocate || layers.some((it) => it.locatesEvents);
    this.locatesSpans = filtersLocate || layers.some((it) => it.locatesSpans);
  }

  get allShown(): Verdict {
    return this.#allShown;
  }

  wantsEvent(level: number, span: SpanRecord | undefined): boolean {
    if (level <= this.unscoped) return true;
    if (!span) return false;
    this.#dispatcher.filterSpans(span);
    return level <= this.reach((index) => this.#dispatcher.scope(span, index));
  }

  wantsSpan(name: string, level: number, parent: SpanRecord | undefined): boolean {
    if (level <= this.filters[0].alwaysLevel || level <= this.#dispatcher.branches[0].filter.contextLevel) return true;
    this.#dispatcher.filterSpans(parent);
    return this.filters[0].mayEnable(name, level, this.#dispatcher.scope(parent, 0));
  }

  emit(event: Event): void {
    const dispatcher = this.#dispatcher;
    const { filters } = this;
    const { level, span } = event;
    if (span !== undefined) dispatcher.filterSpans(span);
    for (let index = 0; index < filters.length; index++) {
      const { filter, layers } = dispatcher.branches[index];
      const passes =
        (level <= filters[index].alwaysLevel || filters[index].passes(event, dispatcher.scope(span, index))) &&
        (filter.limit === undefined || filter.limit.admit(event));
      if (passes) dispatcher.deliver(layers, event, span === undefined ? NO_SPANS : shownSpans(span, index));
      else if (index === 0) return;
    }
  }

  /** The most verbose level that could reach some layer, given each branch's scope. */
  private reach(scopeOf: (index: number) => number): number {
    const { branches } = this.#dispatcher;
    let deepest = OFF;
    for (let index = 0; index < branches.length; index++) {
      if (branches[index].layers.length > 0) deepest = Math.max(deepest, this.filters[index].maxLevel, scopeOf(index));
    }
    return Math.min(deepest, Math.max(this.filters[0].maxLevel, scopeOf(0)));
  }
}

/** The span's verdict must be up to date. */
function scopesOf(span: SpanRecord): readonly number[] {
  return (span.verdict as Verdict).scopes;
}

function isEnabled(span: SpanRecord, index: number): boolean {
  return scopesOf(span)[index] >= OFF;
}

function enabledParent(span: SpanRecord, index: number): SpanRecord | undefined {
  let it = span.parent;
  while (it !== undefined && !isEnabled(it, index)) it = it.parent;
  return it;
}

function shownSpans(innermost: SpanRecord, index: number): readonly SpanRecord[] {
  if (innermost.parent === undefined) return scopesOf(innermost)[index] === HIDDEN ? NO_SPANS : [innermost];
  const spans: SpanRecord[] = [];
  for (let it: SpanRecord | undefined = innermost; it; it = it.parent) {
    if (scopesOf(it)[index] !== HIDDEN) spans.push(it);
  }
  return spans.reverse();
}
