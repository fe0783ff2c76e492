import * as platform from "#platform";
import { ERROR, INFO, parseLevel } from "../core/levels.js";
import { root } from "../core/root.js";
import { resolveParent } from "../core/span/context.js";
import { LiveSpan } from "../core/span/index.js";
import { TargetLogger } from "../core/target-logger.js";
import type { EventTraits, MiddlewareOptions, SpanData } from "../interop.js";
import { Snapshot } from "../values/snapshot.js";
import { Exchange, exchangeOf, type Incoming, pathOf } from "./exchange.js";
import { keepTraceState, parentOf } from "./propagation.js";
import { requestId } from "./request-id.js";
import { capped, matchesAny, type Settings } from "./settings.js";

const accessLog = new TargetLogger("http");
const ACCESS_LINE: EventTraits = { isAccessLine: true };

/** The exchange whose handler is being called. An ignored request has no span to be found by. */
let dispatching: LoggedExchange | undefined;
/** The exchange whose handler has just thrown. */
let thrownBy: LoggedExchange | undefined;

/** An exchange under `[http]`: it has an id, a span at any filter level, and an access line. */
export class LoggedExchange extends Exchange {
  readonly id: string;
  /** The header that carries the id, in lower case; empty for none. */
  readonly idHeader: string;
  private readonly settings: Settings;
  private readonly incoming: Incoming;
  /** The span's first fields. Without a span, the access line has them as its own. */
  private readonly identity: object;
  private readonly startedAt: number;
  private error: unknown;
  private traits = ACCESS_LINE;
  private hasThrown = false;
  private isOver = false;

  constructor(incoming: Incoming, settings: Settings, options: MiddlewareOptions = {}) {
    const startedAt = platform.monotonic();
    const id = requestId(settings.request_id_header && incoming.header(settings.request_id_header));
    const path = pathOf(incoming.url);
    const identity = { method: incoming.method, path: capped(path), request_id: id };
    super(matchesAny(settings.ignore, path) ? undefined : startSpan(incoming, identity, settings, options));
    this.id = id;
    this.idHeader = settings.request_id_header;
    this.settings = settings;
    this.incoming = incoming;
    this.identity = identity;
    this.startedAt = startedAt;
    if (this.span) this.attachTo(this.span);
  }

  static of(holder: object): LoggedExchange | undefined {
    const exchange = exchangeOf(holder);
    return exchange instanceof LoggedExchange ? exchange : undefined;
  }

  /** The exchange that the running code is serving. */
  static current(): LoggedExchange | undefined {
    let span: SpanData | undefined = root.spans.getStore();
    while (span && !exchangeOf(span)) span = span.parent;
    const found = dispatching ?? (span && LoggedExchange.of(span));
    return found?.isOver ? undefined : found;
  }

  /** If an uncaught error ends the program, the request that threw it gets its line now or never. */
  static onUncaught(error: unknown): void {
    const exchange = thrownBy ?? LoggedExchange.current();
    thrownBy = undefined;
    exchange?.fail(error);
    if (exchange && exchange.error === error) exchange.traits = { ...ACCESS_LINE, isUncaught: true };
    if (process.listenerCount("uncaughtException") === 0) exchange?.finish(undefined, false);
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

  /** A framework has caught this error. The request fails only if it is then answered with a 5xx status. */
  noteError(error: unknown): void {
    this.error ??= error;
  }

  override fail(error: unknown): void {
    this.noteError(error);
    this.hasThrown = true;
  }

  override finish(status: number | undefined, isIncomplete: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, error, settings } = this;
    // Node 20 calls a response complete once it has given up on writing it.
    const aborted = isIncomplete || Boolean(this.incoming.socket?.errored) || undefined;
    const hasFailed = this.hasThrown || (status ?? 0) >= 500;
    if (settings.access_log && (span || hasFailed) && root.http) this.writeAccessLine(status, aborted, hasFailed);
    // The access line has these already, so they are for the layers that look at spans.
    if (root.dispatcher.watchesSpans || !settings.access_log)
      span?.record({ status, aborted, error: hasFailed ? error : undefined });
    this.endSpan(hasFailed);
  }

  private writeAccessLine(status: number | undefined, aborted: true | undefined, hasFailed: boolean): void {
    const { span, error, incoming, settings } = this;
    let fields: object = {
      status,
      duration_ms: Math.round((platform.monotonic() - this.startedAt) * 1000) / 1000,
      user_agent: capped(incoming.header("user-agent")),
      remote_address: incoming.remoteAddress,
    };
    const headers = settings.headers.length > 0 ? chosenHeaders(incoming, settings.headers) : undefined;
    // Even a key with no value takes time to log.
    if (headers || aborted || error !== undefined) fields = { ...fields, headers, aborted, error };
    if (!span) fields = { ...this.identity, ...fields };
    root.spans.run(span, logAccess, hasFailed ? ERROR : INFO, fields, this.traits);
  }
}

function logAccess(level: number, fields: object, traits: EventTraits): void {
  accessLog.log(level, "request completed", fields, logAccess, traits);
}

/** Starts the span without a logger, so that no filter can turn it down. */
function startSpan(incoming: Incoming, fields: object, settings: Settings, options: MiddlewareOptions): LiveSpan {
  const parent = resolveParent(parentOf(incoming, options, settings.trust_parent));
  const span = new LiveSpan("request", (options.level && parseLevel(options.level)) || INFO, "http", parent);
  if (parent !== undefined) keepTraceState(span, incoming);
  span.serves = true;
  span.conventions = () => ({
    "url.scheme": incoming.scheme,
    "network.protocol.version": incoming.version,
    "client.address": incoming.remoteAddress,
    "user_agent.original": capped(incoming.header("user-agent")),
  });
  const { policy } = root.dispatcher;
  span.start(new Snapshot(policy).fields(fields), policy, undefined);
  return span;
}

function chosenHeaders({ header }: Incoming, names: readonly string[]): object | undefined {
  const sent = names.filter((name) => header(name) !== undefined);
  return sent.length > 0 ? Object.fromEntries(sent.map((name) => [name, capped(header(name))])) : undefined;
}

function forgetThrow(): void {
  thrownBy = undefined;
}
