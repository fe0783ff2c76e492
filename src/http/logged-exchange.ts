import * as platform from "#platform";
import { ERROR, INFO, OFF, parseLevel } from "../core/levels.js";
import { root } from "../core/root.js";
import { resolveParent } from "../core/span/context.js";
import { LiveSpan } from "../core/span/index.js";
import { type Entries, type EventTraits, type MiddlewareOptions, routeOf, type SpanData } from "../interop.js";
import { quietly } from "../util/index.js";
import { filterEntries, merge } from "../values/index.js";
import { redactedUrl } from "../values/policy.js";
import { Snapshot } from "../values/snapshot.js";
import { type Break, Exchange, exchangeOf, type Incoming, pathOf } from "./exchange.js";
import { foreignParent, keepTraceState, parentOf } from "./propagation.js";
import { requestId } from "./request-id.js";
import { capped, matchesAny, type Settings } from "./settings.js";

const ACCESS_LINE: EventTraits = { isAccessLine: true };
const NO_OPTIONS: MiddlewareOptions = {};
/** The access line's fields that give way to those that the handler has recorded. */
const RECORDABLE = ["user_agent", "remote_address"];

/** The exchange whose handler is being called. An ignored request may have no span to be found by. */
let dispatching: LoggedExchange | undefined;
/** The exchange whose handler has just thrown. */
let thrownBy: LoggedExchange | undefined;

/** It is started without a logger, so that no filter can turn it down. */
class RequestSpan extends LiveSpan {
  exchange!: LoggedExchange;

  override conventions = conventionsOf;
}

function conventionsOf(this: RequestSpan): object {
  const { exchange } = this;
  const { incoming } = exchange;
  return {
    "url.scheme": incoming.scheme,
    "network.protocol.version": incoming.version,
    "client.address": this.get("remote_address") ?? exchange.clientAddress(),
    "user_agent.original": this.get("user_agent") ?? capped(incoming.header("user-agent")),
  };
}

/** An exchange under `[http]`: it has an id, a span at any filter level, and an access line. */
export class LoggedExchange extends Exchange {
  declare readonly span: RequestSpan | undefined;
  readonly id: string;
  readonly settings: Settings;
  readonly incoming: Incoming;
  /** The header that carries the id, in lower case; empty for none, and once the program has removed it. */
  idHeader: string;
  /** What the program has put in that header in place of our id. */
  responseId: string | undefined = undefined;
  /** Of the body, if they are counted. */
  bytes: number | undefined = undefined;
  private readonly isIgnored: boolean;
  /** The span's first fields. For an ignored request, the access line has them as its own. */
  private readonly identity: object;
  private readonly startedAt = platform.monotonic();
  private error: unknown = undefined;
  private traits = ACCESS_LINE;
  private hasThrown = false;
  private isOver = false;

  /** With `waits`, its span starts only with `begin`. */
  constructor(incoming: Incoming, settings: Settings, options = NO_OPTIONS, waits = false) {
    const path = pathOf(incoming.url);
    const isIgnored = matchesAny(settings.ignore, path);
    const parent = resolveParent(parentOf(incoming, options, settings.trust_parent));
    const span = new RequestSpan("request", (options.level && parseLevel(options.level)) || INFO, "http", parent);
    // An ignored request's span stays inert, and is there only to tell an exporter of the spans inside it.
    super(isIgnored && root.dispatcher.isSampled?.(span) === undefined ? undefined : span);
    if (parent !== undefined) keepTraceState(span, incoming);
    span.exchange = this;
    this.id = requestId(settings.request_id_header && incoming.header(settings.request_id_header));
    this.idHeader = settings.request_id_header;
    this.settings = settings;
    this.incoming = incoming;
    this.isIgnored = isIgnored;
    this.identity = { method: incoming.method, path: capped(path), request_id: this.id };
    if (!waits) this.start();
  }

  static of(holder: object): LoggedExchange | undefined {
    const exchange = exchangeOf(holder);
    return exchange instanceof LoggedExchange ? exchange : undefined;
  }

  /** The exchange that the running code is serving. */
  static current(): LoggedExchange | undefined {
    let span: SpanData | undefined = root.spans.getStore();
    while (span && !(span instanceof RequestSpan)) span = span.parent;
    const found = dispatching ?? span?.exchange;
    return found?.isOver ? undefined : found;
  }

  /** If an uncaught error ends the program, the request that threw it gets its line now or never. */
  static onUncaught(error: unknown): void {
    const exchange = thrownBy ?? LoggedExchange.current();
    thrownBy = undefined;
    exchange?.fail(error);
    if (exchange && exchange.error === error) exchange.traits = { ...ACCESS_LINE, isUncaught: true };
    if (process.listenerCount("uncaughtException") === 0) exchange?.finish(undefined);
  }

  /** Starts a span that has waited for an OpenTelemetry SDK to start its own, and joins that one's trace. */
  begin(): void {
    const { span } = this;
    if (!span || span.recording) return;
    span.knownTrace = foreignParent()?.trace ?? span.knownTrace;
    keepTraceState(span, this.incoming);
    this.start();
  }

  /** It catches nothing, since Node would then quote our line above the error, and not the program's. */
  override run<Args extends unknown[], T>(handler: (...args: Args) => T, ...args: Args): T {
    const outer = dispatching;
    let hasReturned = false;
    dispatching = this;
    try {
      const result = root.spans.run(this.span, handler, ...args);
      hasReturned = true;
      return result;
    } finally {
      dispatching = outer;
      thrownBy = hasReturned ? undefined : this;
      if (!hasReturned) queueMicrotask(forgetThrow);
    }
  }

  setRoute(route: unknown): void {
    if (typeof route === "string") this.span?.record({ route });
  }

  /** The request fails only if it is then answered with a 5xx status, or broken off. */
  override noteError(error: unknown): void {
    this.error ??= error;
  }

  override fail(error: unknown): void {
    this.noteError(error);
    this.hasThrown = true;
  }

  clientAddress(): string | undefined {
    const { incoming, settings } = this;
    const forwarded = incoming.header("x-forwarded-for");
    if (forwarded === undefined) return incoming.remoteAddress;
    if (settings.forwarding) return settings.forwarding(incoming.remoteAddress, forwarded);
    const ip = quietly(() => incoming.framework?.ip);
    return typeof ip === "string" ? capped(ip) : incoming.remoteAddress;
  }

  override finish(status: number | undefined, brokenBy?: Break): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, error, settings } = this;
    const hasError = error !== undefined || span?.failed === true;
    const isCutShort = this.hasThrown || (brokenBy === "server" && (status !== undefined || hasError));
    const hasFailed = isCutShort || (status ?? 0) >= 500;
    const aborted = (brokenBy !== undefined && !(brokenBy === "server" && hasError)) || undefined;
    if (this.isIgnored && hasFailed && span) span.trace.isIgnored = false;
    if (settings.access_log && (!this.isIgnored || hasFailed) && root.http)
      this.writeAccessLine(isCutShort ? ERROR : settings.levelOf(status ?? 0), status, aborted);
    // The access line has these already, so they are for the layers that look at spans.
    if (root.dispatcher.watchesSpans || !settings.access_log)
      span?.record({ status, aborted, error: hasFailed ? error : undefined });
    this.endSpan(hasFailed);
  }

  private start(): void {
    const { span, incoming, settings } = this;
    if (span === undefined) return;
    if (root.baggage && settings.trust_parent) span.trace.baggage = incoming.header("baggage");
    if (this.isIgnored) {
      span.trace.isIgnored = true;
      return;
    }
    span.serves = true;
    const { policy } = root.dispatcher;
    span.start(new Snapshot(policy).plainObject(this.identity), policy, undefined);
    span.hold();
  }

  /** It goes straight to the route, since the span's context need not be entered for it. */
  private writeAccessLine(level: number, status: number | undefined, aborted: true | undefined): void {
    const { span, traits } = this;
    const route = routeOf(root.dispatcher, "http");
    if (level === OFF || level > route.maxLevel || !route.wantsEvent(level, span)) return;
    const snapshot = new Snapshot(route.policy, level === ERROR);
    const message = snapshot.text("request completed");
    const fields = this.withRecorded(snapshot.plainObject(this.accessFields(status, aborted)));
    route.emit({
      time: Date.now(),
      level,
      target: "http",
      message,
      fields,
      span,
      location: undefined,
      format: undefined,
      traits,
    });
  }

  private accessFields(status: number | undefined, aborted: true | undefined): object {
    const { error, incoming, settings, responseId } = this;
    const usual = {
      status,
      duration_ms: Math.round((platform.monotonic() - this.startedAt) * 1000) / 1000,
      user_agent: capped(incoming.header("user-agent")),
      remote_address: this.clientAddress(),
    };
    // Even a key with no value takes time to log.
    const isUsual =
      (responseId ?? aborted ?? error) === undefined && settings.headers.length + settings.include.length === 0;
    if (isUsual && !this.isIgnored) return usual;
    const query = settings.include.includes("query") ? /\?[^#]+/.exec(incoming.url)?.[0] : undefined;
    const sent = settings.headers.filter((name) => incoming.header(name) !== undefined);
    const hasBody = incoming.method !== "HEAD" && status !== 204 && status !== 304;
    return {
      ...(this.isIgnored && this.identity),
      ...usual,
      bytes: hasBody ? this.bytes : this.bytes && 0,
      query: query && capped(redactedUrl(query, root.dispatcher.policy).slice(1)),
      response_request_id: capped(responseId),
      headers:
        sent.length > 0 ? Object.fromEntries(sent.map((name) => [name, capped(incoming.header(name))])) : undefined,
      aborted,
      error,
    };
  }

  /** The handler's own word on the client wins. An error that it has recorded is the line's, if that has none. */
  private withRecorded(own: Entries): Entries {
    const recorded = this.span?.fields;
    const isWanted = (key: string): boolean =>
      RECORDABLE.includes(key) || (key === "error" && this.error === undefined);
    return recorded?.shape.keys.some(isWanted) ? merge(own, filterEntries(recorded, isWanted)) : own;
  }
}

function forgetThrow(): void {
  thrownBy = undefined;
}
