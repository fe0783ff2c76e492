import { OFF, WARN } from "../core/levels.js";
import { report } from "../core/report.js";
import { root } from "../core/root.js";
import { PassiveSpan } from "../core/span/passive.js";
import { TraceData } from "../core/span/trace.js";
import type { EventTraits } from "../interop.js";
import { routeOf, type SpanPhase } from "../interop.js";
import { reason } from "../util/index.js";
import { UNCONFIGURED } from "../values/policy.js";
import { resnapshotter } from "../values/resnapshot.js";
import type { Snapshot } from "../values/snapshot.js";
import { weigh } from "../values/weight.js";
import { checkMessage, decode, type EventMessage, messageOf, type SpanMessage, VERSION } from "./messages.js";
import type { Receiver } from "./types.js";

/** Ended spans are kept for late events, up to this many and about this many bytes. */
const MAX_ENDED = 1000;
const MAX_ENDED_BYTES = 4 * 2 ** 20;
/** With more open spans than this, the oldest counts as abandoned. */
const MAX_OPEN = 100_000;
const MAX_REPORTS = 10;

interface KnownSpan {
  span: PassiveSpan;
  latest: SpanMessage;
}

/**
 * Replays a sender's messages through this thread's pipeline. `saved` is what an earlier receiver's `persist()` gave.
 */
export function createReceiver(saved?: object): Receiver {
  /** The open spans by id, with parents before their children. */
  const open = new Map<string, KnownSpan>();
  const ended = new Map<string, { span: PassiveSpan; weight: number }>();
  let endedBytes = 0;
  const reported = new Set<string>();
  const find = (id: string | undefined): PassiveSpan | undefined => (open.get(id ?? "") ?? ended.get(id ?? ""))?.span;
  /** The sender has cut the values to limits of its own, and marked that. */
  const snapshot = (): Snapshot => resnapshotter(UNCONFIGURED, root.dispatcher.policy);

  function onEvent(event: EventMessage): void {
    const { time, level, target, fields, location, span: id, traceparent } = event;
    const span = find(id) ?? (traceparent === undefined ? undefined : new PassiveSpan("", OFF, "", traceparent));
    const route = routeOf(root.dispatcher, target);
    if (level > route.maxLevel || !route.wantsEvent(level, span)) return;
    route.emit({
      time,
      level,
      target,
      message: messageOf(event, root.dispatcher.policy),
      fields: snapshot().fields(decode(fields)),
      span,
      location,
      traits: traitsOf(event, span),
    });
  }

  function onSpan(message: SpanMessage): void {
    const { id, type, time } = message;
    const fields = snapshot().fields(decode(message.fields));
    const policy = root.dispatcher.policy;
    let span = find(id);
    if (span?.ended) return;
    if (span) {
      if (span.recording) span.setFields(fields, policy);
    } else {
      span = createSpan(message, find(message.parent));
      if (routeOf(root.dispatcher, span.target).wantsSpan(span.name, span.level, span.parent)) {
        span.fill(fields, policy, message.location, time);
      }
      if (type === "start") announce(span, time, "new", "enter");
    }
    span.trace.cancelled ||= message.cancelled === true;
    span.serves = message.serves === true;
    span.kind = message.kind;
    span.markedFailed = message.markedFailed === true;
    open.set(id, { span, latest: message });
    if (type === "end" || message.ended) end(id, type === "end");
    if (open.size > MAX_OPEN) end(open.keys().next().value as string, true);
  }

  function end(id: string, isAnnounced: boolean): void {
    const { span, latest } = open.get(id) as KnownSpan;
    open.delete(id);
    const weight = weigh(span.fields.values);
    ended.set(id, { span, weight });
    endedBytes += weight;
    for (const [oldest, it] of ended) {
      if (oldest === id || (ended.size <= MAX_ENDED && endedBytes <= MAX_ENDED_BYTES)) break;
      ended.delete(oldest);
      endedBytes -= it.weight;
    }
    span.ended = true;
    if (!isAnnounced) return;
    span.duration = latest.duration ?? Math.max(Date.now() - span.startTime, 0);
    span.busy = latest.busy ?? span.duration;
    announce(span, Math.floor(span.startTime + span.duration), "exit", "close");
  }

  function attempt(what: string, fn: () => void): void {
    try {
      fn();
    } catch (error) {
      const why = reason(error);
      if (reported.has(why) || reported.size >= MAX_REPORTS) return;
      reported.add(why);
      report(WARN, `${what} was skipped: ${why}`);
    }
  }

  const receiver: Receiver = {
    receive(given: unknown): void {
      attempt("a tunnel message", () => {
        const message = checkMessage(given);
        if (message.type === "event") onEvent(message);
        else onSpan(message);
      });
    },
    persist: () => ({ v: VERSION, spans: [...open.values()].map(({ latest }) => ({ ...latest, type: "update" })) }),
    close(): void {
      for (const [id, { span }] of [...open].reverse()) {
        span.markedFailed = true;
        end(id, true);
      }
    },
  };
  attempt("a receiver's saved state", () => {
    const { v, spans } = (saved ?? { v: VERSION, spans: [] }) as { v?: unknown; spans?: unknown };
    if (v !== VERSION || !Array.isArray(spans))
      throw new TypeError(`it is not what persist() gives in version ${VERSION}`);
    for (const span of spans) receiver.receive(span);
  });
  return receiver;
}

function traitsOf({ traits, thread, target, message }: EventMessage, span: PassiveSpan | undefined): EventTraits {
  // Release 0.2 sends no traits, so its access lines are told by where they are and what they say.
  return { isAccessLine: span?.serves && target === "http" && message === "request completed", ...traits, thread };
}

function createSpan(message: SpanMessage, parent: PassiveSpan | undefined): PassiveSpan {
  const span = new PassiveSpan(message.name, message.level, message.target, parent);
  span.id = message.id;
  span.isReplayed = true;
  span.thread = message.thread;
  if (parent) return span;
  span.knownTrace = new TraceData(message.traceId, message.remoteParent, Number(message.sampled !== false));
  span.trace.state = message.traceState;
  return span;
}

function announce(span: PassiveSpan, time: number, ...phases: SpanPhase[]): void {
  for (const phase of phases) if (span.recording) root.dispatcher.onSpan(phase, span, time);
}
