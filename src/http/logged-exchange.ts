import * as platform from "#platform";
import { logger } from "../core/index.js";
import { INFO, parseLevel } from "../core/levels.js";
import { root } from "../core/root.js";
import { enclosingSpan, resolveParent } from "../core/span/context.js";
import { LiveSpan } from "../core/span/index.js";
import type { MiddlewareOptions, SpanData } from "../interop.js";
import { Snapshot } from "../values/snapshot.js";
import { keepTraceState } from "./propagation.js";
import { newRequestId } from "./request-id.js";
import { pathOf } from "./follow.js";
import { capped, matchesAny, type Settings } from "./settings.js";

/** What any kind of request tells of itself. */
export interface Incoming {
  method: string | undefined;
  url: string;
  scheme: string;
  version?: string;
  remoteAddress?: string | undefined;
  header(name: string): string | undefined;
}

const SAFE_ID = /^[\w.:=+/@-]{1,128}$/;

const log = logger("http");
/** The one whose handler is being called. An ignored request has no span to be found by. */
let dispatching: Exchange | undefined;
/** The one whose handler has just thrown. */
let thrownBy: Exchange | undefined;

const EXCHANGE = Symbol("exchange");

/**
 * That of a request, a response, an HTTP/2 stream or a span. It is a property of theirs because an entry in a
 * WeakMap keeps the whole request alive past its first garbage collection, which costs more than all the logging.
 */
export function exchangeOf(holder: object): Exchange | undefined {
  return (holder as { [EXCHANGE]?: Exchange })[EXCHANGE];
}

/** One request that is being served. */
export class Exchange {
  /** Absent for a path that is ignored. */
  readonly span: LiveSpan | undefined;
  readonly id: string;
  /** In lower case; empty for none. */
  readonly idHeader: string;
  private readonly settings: Settings;
  private readonly incoming: Incoming;
  private readonly identity: object;
  private readonly startedAt = platform.monotonic();
  private error: unknown;
  private isUnhandled = false;
  private isOver = false;

  constructor(incoming: Incoming, settings: Settings, options: MiddlewareOptions = {}) {
    this.settings = settings;
    this.incoming = incoming;
    this.idHeader = settings.request_id_header;
    const given = this.idHeader && incoming.header(this.idHeader);
    this.id = given && SAFE_ID.test(given) ? given : newRequestId();
    const path = pathOf(incoming.url);
    this.identity = { method: incoming.method, path: capped(path), request_id: this.id };
    this.span = matchesAny(settings.ignore, path) ? undefined : this.open(options);
  }

  /** The one that the running code is serving. */
  static current(): Exchange | undefined {
    let span: SpanData | undefined = root.spans.getStore();
    while (span && !exchangeOf(span)) span = span.parent;
    const found = dispatching ?? (span && exchangeOf(span));
    return found?.isOver ? undefined : found;
  }

  /** For an uncaught error. If it ends the program, the request that threw it gets its line now or never. */
  static onUncaught(error: unknown): void {
    const exchange = thrownBy ?? Exchange.current();
    thrownBy = undefined;
    exchange?.fail(error, { isUnhandled: true });
    if (process.listenerCount("uncaughtException") === 0) exchange?.finish(undefined, false);
  }

  /** It catches nothing, since Node would then quote our line above the error, and not the program's. */
  run<Args extends unknown[], T>(handler: (...args: Args) => T, ...args: Args): T {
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

  attachTo(holder: object): void {
    (holder as { [EXCHANGE]?: Exchange })[EXCHANGE] = this;
  }

  setRoute(route: unknown): void {
    if (typeof route === "string") this.span?.record({ route });
  }

  /** An error that a framework has caught is a failure only if it is answered with a 5xx status. */
  fail(error: unknown, { isUnhandled }: { isUnhandled: boolean }): void {
    this.error ??= error;
    this.isUnhandled ||= isUnhandled;
  }

  /** `status` is absent if no response was begun. */
  finish(status: number | undefined, aborted: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, error, settings } = this;
    const hasFailed = this.isUnhandled || (status ?? 0) >= 500;
    if (settings.access_log && (span || hasFailed) && root.http) {
      const fields = this.outcome(status, aborted);
      root.spans.run(
        span,
        hasFailed ? log.error : log.info,
        "request completed",
        span ? fields : { ...this.identity, ...fields },
      );
    }
    if (!span) return;
    // The access line has these already, so they are for the layers that look at spans.
    if (root.dispatcher.watchesSpans || !settings.access_log)
      span.record({ status, aborted: aborted || undefined, error: hasFailed ? error : undefined });
    span.markedFailed ||= hasFailed && !span.ended;
    span.end();
  }

  private outcome(status: number | undefined, aborted: boolean): object {
    const { header, remoteAddress } = this.incoming;
    const usual = {
      status,
      duration_ms: Math.round((platform.monotonic() - this.startedAt) * 1000) / 1000,
      user_agent: capped(header("user-agent")),
      remote_address: remoteAddress,
    };
    const headers = this.settings.headers.length > 0 ? this.chosenHeaders() : undefined;
    // Even a key with no value takes time to log.
    if (!headers && !aborted && this.error === undefined) return usual;
    return { ...usual, headers, aborted: aborted || undefined, error: this.error };
  }

  private chosenHeaders(): object | undefined {
    const { header } = this.incoming;
    const names = this.settings.headers.filter((name) => header(name) !== undefined);
    return names.length > 0 ? Object.fromEntries(names.map((name) => [name, capped(header(name))])) : undefined;
  }

  private open({ parent: chosen, level }: MiddlewareOptions): LiveSpan {
    const { header, scheme, version, remoteAddress } = this.incoming;
    // The current span can only be left over from the code that started the server. An SDK's is this request's.
    const foreign = root.traceContext && root.spans.run(undefined, enclosingSpan);
    const parent = chosen
      ? resolveParent(chosen())
      : (foreign ?? (this.settings.trust_parent ? header("traceparent") : undefined));
    const span = new LiveSpan("request", (level && parseLevel(level)) || INFO, "http", parent);
    if (parent !== undefined) keepTraceState(span, header);
    const policy = root.dispatcher.policy;
    span.serves = true;
    span.conventions = () => ({
      "url.scheme": scheme,
      "network.protocol.version": version,
      "client.address": remoteAddress,
      "user_agent.original": capped(header("user-agent")),
    });
    span.start(new Snapshot(policy).fields(this.identity), policy, undefined);
    span.hold();
    this.attachTo(span);
    return span;
  }
}

function forgetThrow(): void {
  thrownBy = undefined;
}
