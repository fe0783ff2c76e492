import {
  type Dispatcher,
  type Entries,
  type Event,
  type Location,
  type Route,
  routeOf,
  type SpanData,
  type Value,
  type ValuePolicy,
} from "../../interop.js";
import type { Callsite, Callsites } from "../../values/callsites.js";
import { merge, NO_FIELDS, withShape } from "../../values/index.js";
import { Snapshot } from "../../values/snapshot.js";
import { OFF } from "../levels.js";
import { root } from "../root.js";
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
  readonly callsites: Callsites;
  filterSpans(span: SpanData | undefined): void;
  scope(span: SpanData | undefined, index: number): number;
  deliver(layers: readonly Layer[], event: Event, spans: readonly SpanData[]): void;
  /** For what a layer has thrown. */
  fail(error: unknown): void;
}

/** A branch that has something to do with the events of some level. */
interface Visit {
  readonly index: number;
  readonly layers: readonly Layer[];
  /** Its filter lets all of them through. */
  readonly isCertain: boolean;
}

/** Takes a callsite's values straight to the one layer that wants them, with no event made and no filter asked. */
interface Shortcut {
  /** It holds for these two alone. */
  readonly route: LiveRoute;
  readonly level: number;
  /** Of the layer's branch. */
  readonly index: number;
  readonly layer: Layer;
  readonly template: object;
}

/** Some callsites never get a shortcut, and some keep losing it to a call of another target or level. */
const DETOURS_PER_SEARCH = 7;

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
  private readonly target: string;
  /** Calls of known callsites that took no shortcut. */
  private detours = 0;
  /** By level, as they are needed. */
  readonly #visits: (Visit[] | undefined)[] = [];

  constructor(dispatcher: RouteOwner, target: string) {
    super();
    const { branches } = dispatcher;
    this.#dispatcher = dispatcher;
    this.policy = dispatcher.policy;
    this.target = target;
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

  log(
    level: number,
    text: string,
    given: object | undefined,
    bound: Entries,
    span: SpanData | undefined,
    location: Location | undefined,
  ): void {
    const { callsites } = this.#dispatcher;
    const site = given === undefined ? undefined : callsites.find(text);
    let message = text;
    let own = NO_FIELDS;
    let isRepeat = false;
    if (site !== undefined) {
      const read = callsites.read(site, given as object);
      isRepeat = Array.isArray(read) && !this.stale;
      if (isRepeat && this.takeShortcut(site, level, read as Value[], bound, span)) return;
      own = Array.isArray(read) ? withShape(site.shape, read) : read;
    } else {
      const snapshot = new Snapshot(this.policy);
      message = snapshot.text(text);
      if (given !== undefined) {
        own = snapshot.record(given);
        callsites.note(text, given, own);
      }
    }
    const { target } = this;
    const fields = merge(bound, own);
    const event = { time: Date.now(), level, target, message, fields, span, location, format: undefined };
    // A getter may have called `init()` or `close()` in the meantime.
    (this.stale ? routeOf(root.dispatcher, target) : this).emit(event);
    if (isRepeat) this.seekShortcut(site as Callsite, event, bound);
  }

  private takeShortcut(
    site: Callsite,
    level: number,
    values: Value[],
    bound: Entries,
    span: SpanData | undefined,
  ): boolean {
    const shortcut = site.shortcut as Shortcut | undefined;
    if (shortcut === undefined || shortcut.route !== this || shortcut.level !== level) return false;
    if (span !== undefined) this.#dispatcher.filterSpans(span);
    const repeat = { time: Date.now(), level, target: this.target, span, bound, values };
    try {
      return shortcut.layer.onRepeat?.(repeat, shownSpans(span, shortcut.index), shortcut.template) === true;
    } catch (error) {
      this.#dispatcher.fail(error);
      return true;
    }
  }

  private seekShortcut(site: Callsite, event: Event, bound: Entries): void {
    if (++this.detours % DETOURS_PER_SEARCH !== 0) return;
    const { level, span } = event;
    const visits = this.visitsAt(level);
    if (this.stale || this.locatesEvents || visits.length !== 1) return;
    const { index, layers, isCertain } = visits[0];
    if (!isCertain || layers.length !== 1) return;
    const layer = layers[0];
    const template = layer.templateFor?.(event, bound, shownSpans(span, index));
    if (template) site.shortcut = { route: this, level, index, layer, template } satisfies Shortcut;
  }

  emit(event: Event): void {
    const dispatcher = this.#dispatcher;
    const { span } = event;
    const visits = this.visitsAt(event.level);
    if (span !== undefined) dispatcher.filterSpans(span);
    for (let i = 0; i < visits.length; i++) {
      const { index, layers, isCertain } = visits[i];
      if (isCertain || this.passes(event, index)) dispatcher.deliver(layers, event, shownSpans(span, index));
      else if (index === 0) return;
    }
  }

  private visitsAt(level: number): Visit[] {
    this.#visits[level] ??= this.planVisits(level);
    return this.#visits[level];
  }

  private planVisits(level: number): Visit[] {
    return this.#dispatcher.branches.flatMap(({ filter, layers }, index) => {
      const { alwaysLevel, maxLevel } = this.filters[index];
      const isCertain = level <= alwaysLevel && filter.limit === undefined;
      // What the root refuses goes no further.
      const isIdle = isCertain ? layers.length === 0 : index > 0 && level > Math.max(maxLevel, filter.maxScope);
      return isIdle ? [] : { index, layers, isCertain };
    });
  }

  private passes(event: Event, index: number): boolean {
    const filter = this.filters[index];
    const { limit } = this.#dispatcher.branches[index].filter;
    return (
      (event.level <= filter.alwaysLevel || filter.passes(event, this.#dispatcher.scope(event.span, index))) &&
      (limit === undefined || limit.admit(event))
    );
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
