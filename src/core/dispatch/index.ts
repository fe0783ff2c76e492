import type { Policy } from "../../values/rules.js";
import { TRACE } from "../levels.js";
import type { SpanRecord } from "../span/index.js";
import type { Event, SpanPhase } from "../stages.js";

/** A dispatcher's decisions for one target. Loggers keep theirs until it goes stale. */
export interface Route {
  /** No event beyond this level is wanted. A stale route says `TRACE`, so a disabled call needs this one test. */
  most: number;
  stale: boolean;
  readonly policy: Policy;
  readonly locatesEvents: boolean;
  readonly locatesSpans: boolean;
  /** Both are asked before any field is read, and may say yes to what is refused in the end. */
  wantsEvent(level: number, span: SpanRecord | undefined): boolean;
  wantsSpan(name: string, level: number, parent: SpanRecord | undefined): boolean;
  emit(event: Event): void;
}

/** What a guest needs to know of its host's pipeline, to send no more and no less than that wants. */
export interface Summary {
  /** Of the root filter. */
  directives: string;
  lines: readonly string[];
  locatesEvents: boolean;
  locatesSpans: boolean;
}

export const NOTHING_WANTED: Summary = { directives: "off", lines: [], locatesEvents: false, locatesSpans: false };

/** Programs that make up targets as they go must not grow the cache for ever. */
const MOST_ROUTES = 10_000;

/** Where loggers send events: the pipeline, or what stands in for it before `init()` and after `close()`. */
export abstract class Dispatcher<R extends Route = Route> {
  private readonly routes = new Map<string, R>();

  abstract readonly policy: Policy;
  /** Whether any step of a span but `new` is of interest. If not, spans are spared reading the clock. */
  watchesSpans = true;
  /** Absent while everything is wanted. */
  summary: Summary | undefined;

  protected abstract createRoute(target: string): R;

  /** Called for spans that are recording. On `new` it may turn `span.recording` off. Without a `time`, it is now. */
  abstract onSpan(phase: SpanPhase, span: SpanRecord, time?: number): void;

  route(target: string): R {
    let route = this.routes.get(target);
    if (!route) {
      if (this.routes.size >= MOST_ROUTES) this.expireRoutes();
      route = this.createRoute(target);
      this.routes.set(target, route);
    }
    return route;
  }

  /** Called once, when `_next` has taken its place. */
  retire(_next: Dispatcher): void {
    this.expireRoutes();
  }

  protected expireRoutes(): void {
    for (const route of this.routes.values()) {
      route.most = TRACE;
      route.stale = true;
    }
    this.routes.clear();
  }
}
