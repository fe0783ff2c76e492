import type { Trace } from "../../interop.js";
import { Id } from "./ids.js";

/** Without arguments, a trace that starts here. */
export class TraceData extends Id implements Trace {
  readonly sampled: boolean;
  readonly random: boolean;
  readonly remoteParent: string | undefined;
  state: string | undefined = undefined;
  cancelled = false;

  /** `flags` are those of a `traceparent`. */
  constructor(id?: string, remoteParent?: string, flags = 1) {
    super(16, id);
    this.remoteParent = remoteParent;
    this.sampled = (flags & 1) > 0;
    this.random = (flags & 2) > 0;
  }
}

const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(-[^,]*)?$/;

/** Continues a W3C `traceparent`. One that is not valid starts a new trace, as the specification says. */
export function continueTrace(traceparent: string): Trace {
  const match = TRACEPARENT.exec(traceparent.trim());
  // Only a later version may have more fields.
  if (!match || (match[1] === "00" && match[5] !== undefined)) return new TraceData();
  return new TraceData(match[2], match[3], Number.parseInt(match[4], 16));
}

/** By the id alone, so that services with one ratio choose the same traces. */
export function isInShare(traceId: string, ratio: number): boolean {
  return Number.parseInt(traceId.slice(-13), 16) < ratio * 2 ** 52;
}

const MEMBER = /^([a-z0-9][a-z0-9_*/@-]{0,255})=[ -+\--<>-~]{1,256}$/;
const MAX_MEMBERS = 32;

/** A `tracestate` without its empty members, spaces and repeated keys; `undefined` if it is empty or not valid. */
export function cleanTraceState(header: string): string | undefined {
  const members = header
    .split(",")
    .map((it) => it.trim())
    .filter((it) => it !== "");
  const keys = members.map((it) => MEMBER.exec(it)?.[1]);
  if (members.length > MAX_MEMBERS || keys.includes(undefined)) return undefined;
  return members.filter((_, i) => keys.indexOf(keys[i]) === i).join(",") || undefined;
}
