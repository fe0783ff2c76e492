import { UNCONFIGURED } from "../core/dispatch/idle.js";
import { OFF, WARN } from "../core/levels.js";
import { reason, report } from "../core/report.js";
import { root } from "../core/root.js";
import { SpanRecord } from "../core/span/index.js";
import type { SpanPhase } from "../core/stages.js";
import { rereader } from "../values/resnapshot.js";
import type { Reader } from "../values/snapshot.js";
import { checkMessage, decode, type EventMessage, type SpanMessage, VERSION } from "./messages.js";
import type { Receiver } from "./types.js";

/** Ended spans that are kept for late events, and open ones beyond which the oldest is taken to have been abandoned. */
const MOST_ENDED = 1000;
const MOST_OPEN = 100_000;
const MOST_REPORTS = 10;

interface Known {
  span: SpanRecord;
  latest: SpanMessage;
}

/**
 * Replays a sender's messages through this thread's pipeline. `saved` is what an earlier receiver's `persist()` gave.
 */
export function createReceiver(saved?: object): Receiver {
  /** By span id, parents before their children. */
  const open = new Map<string, Known>();
  const ended = new Map<string, Known>();
  const reported = new Set<string>();
  const find = (id: string | undefined): SpanRecord | undefined => (open.get(id ?? "") ?? ended.get(id ?? ""))?.span;
  /** The sender has cut the values to limits of its own, and marked that. */
  const reader = (): Reader => rereader(UNCONFIGURED, root.dispatcher.policy);

  function onEvent({ time, level, target, message, fields, location, span: id, traceparent }: EventMessage): void {
    const span = find(id) ?? (traceparent === undefined ? undefined : new SpanRecord("", OFF, "", traceparent));
    const route = root.dispatcher.route(target);
    if (level > route.most || !route.wantsEvent(level, span)) return;
    const read = reader();
    route.emit({
      time,
      level,
      target,
      message: message && read.text(message),
      fields: read.fields(decode(fields)),
      span,
      location,
    });
  }

  function onSpan(message: SpanMessage): void {
    const { id, type, time } = message;
    const fields = reader().fields(decode(message.fields));
    const { policy } = root.dispatcher;
    let span = find(id);
    if (span?.ended) return;
    if (span) {
      if (span.recording) span.setFields(fields, policy);
    } else {
      span = createSpan(message, find(message.parent));
      if (root.dispatcher.route(span.target).wantsSpan(span.name, span.level, span.parent)) {
        span.fill(fields, policy, message.location, time);
      }
      if (type === "start") announce(span, time, "new", "enter");
    }
    span.trace.cancelled ||= message.cancelled === true;
    span.serves = message.serves === true;
    span.markedFailed = message.markedFailed === true;
    open.set(id, { span, latest: message });
    if (type === "end" || message.ended) end(id, type === "end");
    if (open.size > MOST_OPEN) end(open.keys().next().value as string, true);
  }

  function end(id: string, aloud: boolean): void {
    const known = open.get(id) as Known;
    const { span, latest } = known;
    open.delete(id);
    ended.set(id, known);
    if (ended.size > MOST_ENDED) ended.delete(ended.keys().next().value as string);
    span.ended = true;
    if (!aloud) return;
    span.duration = latest.duration ?? Math.max(Date.now() - span.startTime, 0);
    span.busy = latest.busy ?? span.duration;
    announce(span, Math.floor(span.startTime + span.duration), "exit", "close");
  }

  function attempt(what: string, fn: () => void): void {
    try {
      fn();
    } catch (error) {
      const why = reason(error);
      if (!reported.has(why) && reported.size < MOST_REPORTS) report(WARN, `${what} was skipped: ${why}`);
      if (reported.size < MOST_REPORTS) reported.add(why);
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

function createSpan(message: SpanMessage, parent: SpanRecord | undefined): SpanRecord {
  const span = new SpanRecord(message.name, message.level, message.target, parent);
  const { traceId: id, sampled, remoteParent, traceState: state } = message;
  span.id = message.id;
  span.isReplayed = true;
  if (!parent) Object.assign(span.trace, { id, sampled: sampled !== false, remoteParent, state });
  return span;
}

function announce(span: SpanRecord, time: number, ...phases: SpanPhase[]): void {
  for (const phase of phases) if (span.recording) root.dispatcher.onSpan(phase, span, time);
}
