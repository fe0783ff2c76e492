import { Writable } from "node:stream";
import * as platform from "#platform";
import { root } from "../core/root.js";
import { enclosingSpan } from "../core/span/context.js";
import { TargetLogger } from "../core/target-logger.js";
import { routeOf } from "../interop.js";
import { readItem } from "../reader/index.js";
import type { Logged } from "../reader/logged.js";
import { LONGEST_LINE, parseObject } from "../reader/values.js";
import { quietly } from "../util/index.js";
import { merge, toPlain } from "../values/index.js";
import { Snapshot } from "../values/snapshot.js";

/**
 * A destination for pino, bunyan or winston, which turns each of their JSON lines into an event of this target, in the
 * current span. Any other line is the message of an event at `info`.
 */
export function logStream(target: string): Writable {
  if (typeof target !== "string") throw new TypeError('logStream() takes a target, such as "legacy"');
  const log = new TargetLogger(target);
  const decoder = new TextDecoder();
  let rest = "";

  function take(line: string): void {
    if (line.trim() === "") return;
    const { logged, text, source } = readItem(line);
    if (logged) emit(target, logged, source);
    else log.info(parseObject(text) ?? text.trimEnd());
  }

  function takeRest(): void {
    const line = rest;
    rest = "";
    quietly(() => take(line));
  }

  return new Writable({
    decodeStrings: false,
    write(chunk: string | Uint8Array, _encoding, done): void {
      const pieces = (typeof chunk === "string" ? chunk : decoder.decode(chunk, { stream: true })).split("\n");
      for (const [i, piece] of pieces.entries()) {
        rest += piece;
        if (i < pieces.length - 1 || rest.length > LONGEST_LINE) takeRest();
      }
      done();
    },
    final(done): void {
      takeRest();
      done();
    },
    destroy(error, done): void {
      takeRest();
      done(error);
    },
  });
}

/** Emits the event without a logger, since it has a time and a location of its own. */
function emit(target: string, logged: Logged, source: string | undefined): void {
  const { level, location } = logged;
  const route = routeOf(root.dispatcher, target);
  if (level > route.maxLevel || !route.wantsEvent(level, root.spans.getStore())) return;
  // Which of the line's strings came from an error is no longer known.
  const snapshot = new Snapshot(route.policy, true);
  const message = logged.message && snapshot.text(logged.message);
  const fields = snapshot.fields({ source, ...fieldsOf(logged, target) });
  const time = Number.isNaN(logged.time) ? Date.now() : Math.floor(logged.time);
  route.emit({ time, level, target, message, fields, span: enclosingSpan(), location });
}

/** Gives all the line's fields, except those that only say that it comes from this process. */
function fieldsOf({ fields, boilerplate, target: name, spans, traceId, spanId }: Logged, target: string): object {
  const { pid, hostname, ...others } = toPlain(merge(boilerplate, fields), Error.prototype);
  return {
    name: name === "" || name === target ? undefined : name,
    pid: pid === platform.pid() ? undefined : pid,
    hostname: hostname === platform.hostname() ? undefined : hostname,
    ...Object.assign({}, ...spans.map((span) => span.fields && toPlain(span.fields))),
    ...(spans.length > 0 && { span: spans.at(-1)?.name, trace_id: traceId, span_id: spanId }),
    ...others,
  };
}
