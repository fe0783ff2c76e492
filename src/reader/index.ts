// Reads log lines back: ours in every JSON format and in logfmt, and those of other loggers. This file takes off what a
// container runtime has put around a line, and event.ts makes an event of what is inside.

import { eventOf } from "./event.js";
import { parseLogfmt } from "./logfmt.js";
import type { Logged } from "./logged.js";
import { boundedLine, type Json, parseObject, parseTime } from "./values.js";

/** A line, or the several lines of an indented JSON object. An item that is not an event is called a *stray*. */
export interface Item {
  /** The item as it was written. */
  raw: string;
  /** For an event, its JSON. For a stray, the text to show. */
  text: string;
  /** What the prefix says, such as a container's name. */
  source: string | undefined;
  logged: Logged | undefined;
  /** The name of the file that it is from. */
  input?: string | undefined;
}

/** For a log in which every line is a stray. */
export const FORMAT_ADVICE =
  'These lines are not JSON or logfmt. Give their layer formatter = "flat" and span_events = "close".';

const LONGEST_PREFIX = 512;
const PAYLOAD = /(?<=^|[\s|\]])\{\s*"|(?<=^|\s)[\w.]+=/;
/** The prefixes of container runtimes and syslog end like this. */
const PREFIX_END = /(?:^|[|\]]|\]:|std(?:out|err) F)\s*$/;
const STAMP = /\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:?\d\d)/;

export function readItem(raw: string): Item {
  const text = boundedLine(raw);
  const line = text.trim();
  const whole = line.startsWith("{") ? parseObject(line.endsWith(",") ? line.slice(0, -1) : line) : undefined;
  if (whole && isDockerLine(whole)) {
    const inner = readItem(whole.log.replace(/\r?\n$/, ""));
    return timed({ ...inner, raw, source: inner.source ?? whole.stream }, whole.time);
  }
  if (whole) return { raw, text, source: undefined, logged: eventOf(whole), input: undefined };
  const start = line.startsWith("{") ? -1 : line.slice(0, LONGEST_PREFIX).search(PAYLOAD);
  const item = start < 0 ? undefined : behindPrefix(raw, line.slice(0, start), line.slice(start));
  return item ?? { raw, text, source: undefined, logged: undefined };
}

function behindPrefix(raw: string, prefix: string, payload: string): Item | undefined {
  const isJson = payload.startsWith("{");
  const object = isJson ? parseObject(payload) : parseLogfmt(payload);
  if (!object) return undefined;
  const text = isJson ? payload : JSON.stringify(object);
  const logged = eventOf(object);
  const plain = prefix.replace(/\x1b\[[\d;]*[mK]/g, "");
  if (!logged) return undefined;
  // Prose that ends in a bit of JSON, or in `level=error`, is no event.
  const isUsual = PREFIX_END.test(plain.replace(STAMP, ""));
  if (Number.isNaN(logged.time) ? !isUsual || logged.message === undefined : !isUsual && !isJson) return undefined;
  const source = plain.replace(STAMP, "").replace(/^[\s|]+|(?<=std(?:out|err)) F\s*$|[\s|:]+$/g, "");
  return timed(
    { raw, text, source: source.replace(/^\[([^\]]*)\]$/, "$1") || undefined, logged },
    STAMP.exec(plain)?.[0],
  );
}

/** Gives an event that has no time the time of its prefix or of Docker's wrapper. */
function timed(item: Item, time: unknown): Item {
  if (item.logged && Number.isNaN(item.logged.time)) item.logged.time = parseTime(time) ?? Number.NaN;
  return item;
}

/** Whether Docker's `json-file` driver wrote this line. */
export function isDockerLine(line: Json): line is Json & { log: string; stream: string | undefined } {
  if (typeof line.log !== "string" || typeof (line.stream ?? "") !== "string") return false;
  return Object.keys(line).every((key) => ["log", "stream", "time", "attrs"].includes(key));
}
