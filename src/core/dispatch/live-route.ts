import type { Dispatcher, Event, Route, SpanData, ValuePolicy } from "../../interop.js";
import { LEVEL_NAMES, OFF } from "../levels.js";
import type { Filter, Layer, TargetFilter } from "../stages.js";
import { CachedRoute } from "./index.js";
import { shownSpans, type Verdict } from "./verdicts.js";

/** A filter and the layers behind it. The first branch is the root's, which all the others are behind too. */
export interface Branch {
  readonly filter: Filter;
  readonly layers: readonly Layer[];
}

/** What the routes of one `LiveDispatcher` share. */
export interface RouteOwner extends Dispatcher {
  readonly branches: readonly Branch[];
  filterSpans(span: SpanData | undefined): void;
  scope(span: SpanData | undefined, index: number): number;
  deliver(layers: readonly Layer[], event: Event, spans: readonly SpanData[]): void;
}

/** A branch that has something to do with the events of some level. */
interface Visit {
  readonly index: number;
  readonly layers: readonly Layer[];
  /** Its filter lets all of them through. */
  readonly isCertain: boolean;
}

/** Takes the events of one target through the filters to the layers. */
export class LiveRoute extends CachedRoute implements Route {
  readonly policy: ValuePolicy;
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** By branch. */
  readonly filters: TargetFilter[];
  /** A span up to this level is shown by every branch and gives no scope, so its verdict is `allShown`. */
  readonly alwaysLevel: number;
  /** Private in JavaScript too, so that a deep copy of a logger does not walk the whole pipeline. */
  readonly #allShown: Verdict;
  readonly #dispatcher: RouteOwner;
  /** Up to this level some layer may want an event, in any span or none. */
  private readonly unscoped: number;
  /** By level. */
  readonly #visits: Visit[][];

  constructor(dispatcher: RouteOwner, target: string) {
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
    this.#visits = LEVEL_NAMES.map((_, level) => this.visitsAt(level));
    const layers = branches.flatMap((branch) => branch.layers);
    const filtersLocate = this.filters.some((it) => it.needsLocation);
    this.locatesEvents = filtersLocate || layers.some((it) => it.locatesEvents);
    this.locatesSpans = filtersLocate || layers.some((it) => it.locatesSpans);
  }

  get allShown(): Verdict {
    return this.#allShown;
  }

  wantsEvent(level: number, span: SpanData | undefined): boolean {
    if (level <= this.unscoped) return true;
    if (!span) return false;
    this.#dispatcher.filterSpans(span);
    return level <= this.reach((index) => this.#dispatcher.scope(span, index));
  }

  wantsSpan(name: string, level: number, parent: SpanData | undefined): boolean {
    if (level <= this.filters[0].alwaysLevel || level <= this.#dispatcher.branches[0].filter.contextLevel) return true;
    this.#dispatcher.filterSpans(parent);
    return this.filters[0].mayEnable(name, level, this.#dispatcher.scope(parent, 0));
  }

  emit(event: Event): void {
    const dispatcher = this.#dispatcher;
    const { span } = event;
    const visits = this.#visits[event.level];
    if (span !== undefined) dispatcher.filterSpans(span);
    for (let i = 0; i < visits.length; i++) {
      const { index, layers, isCertain } = visits[i];
      if (isCertain || this.passes(event, index)) dispatcher.deliver(layers, event, shownSpans(span, index));
      else if (index === 0) return;
    }
  }

  /** Whether an event that has passed the root filter is sure to get to some layer that passes the test. */
  reaches(event: Event, test: (layer: Layer) => boolean): boolean {
    this.#dispatcher.filterSpans(event.span);
    const isSure = (index: number): boolean =>
      index === 0 || (this.#dispatcher.branches[index].filter.limit === undefined && this.allows(event, index));
    return this.#visits[event.level].some(({ index, layers }) => layers.some(test) && isSure(index));
  }

  /** Whether a branch's filter lets the event through, whatever its rate limit would say. */
  allows(event: Event, index: number): boolean {
    const filter = this.filters[index];
    return (
      event.level > this.#dispatcher.branches[index].filter.below &&
      (event.level <= filter.alwaysLevel || filter.passes(event, this.#dispatcher.scope(event.span, index)))
    );
  }

  private visitsAt(level: number): Visit[] {
    return this.#dispatcher.branches.flatMap(({ filter, layers }, index) => {
      const { alwaysLevel, maxLevel } = this.filters[index];
      const isCertain = level <= alwaysLevel && level > filter.below && filter.limit === undefined;
      // The root's filter is asked even if it has no layer of its own, since what it refuses goes no further.
      const isIdle = isCertain ? layers.length === 0 : index > 0 && level > Math.max(maxLevel, filter.maxScope);
      return isIdle ? [] : { index, layers, isCertain };
    });
  }

  private passes(event: Event, index: number): boolean {
    const { limit } = this.#dispatcher.branches[index].filter;
    return this.allows(event, index) && (limit === undefined || limit.admit(event));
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
