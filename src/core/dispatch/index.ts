// Dispatchers take what loggers give. One is installed at a time: `EarlyDispatcher` before `init()`, then a
// `LiveDispatcher`, which is replaced with each change of the pipeline, and `ClosedDispatcher` after `close()`.
// Each works out once per target what it wants, as a *route*. This file has the cache of routes that they share.
import type { Dispatcher, Route, SpanData, SpanPhase, Summary, ValuePolicy } from "../../interop.js";
import { TRACE } from "../levels.js";

export const NOTHING_WANTED: Summary = { directives: "off", lines: [], locatesEvents: false, locatesSpans: false };

/** Programs that make up targets as they go must not grow the cache for ever. */
const MAX_ROUTES = 10_000;

/** The part of a route that its dispatcher expires. */
export class CachedRoute {
  /** Set once by its maker, so that V8 can take it for a constant until the route expires. */
  maxLevel!: number;
  stale = false;

  get most(): number {
    return this.maxLevel;
  }
}

export abstract class BaseDispatcher<R extends CachedRoute & Route = CachedRoute & Route> implements Dispatcher {
  abstract readonly policy: ValuePolicy;
  watchesSpans = true;
  summary: Summary | undefined;
  private readonly routes = new Map<string, R>();

  abstract onSpan(phase: SpanPhase, span: SpanData, time?: number): void;

  protected abstract createRoute(target: string): R;

  route(target: string): R {
    let route = this.routes.get(target);
    if (!route) {
      if (this.routes.size >= MAX_ROUTES) this.expireRoutes();
      route = this.createRoute(target);
      this.routes.set(target, route);
    }
    return route;
  }

  retire(_next: Dispatcher): void {
    this.expireRoutes();
  }

  protected expireRoutes(): void {
    for (const route of this.routes.values()) {
      route.maxLevel = TRACE;
      route.stale = true;
    }
    this.routes.clear();
  }
}
