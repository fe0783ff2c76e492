/** What all the spans of one trace share. */
export interface Trace {
  /** Made when first asked for, unless the trace came from elsewhere. */
  id: string | undefined;
  readonly sampled: boolean;
  /** The span in another service that this trace continues. */
  readonly remoteParent: string | undefined;
  /** A W3C `tracestate` that came with the remote parent, to be passed on. */
  state: string | undefined;
  cancelled: boolean;
}

export function newTrace(): Trace {
  return { id: undefined, sampled: true, remoteParent: undefined, state: undefined, cancelled: false };
}

const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(-[^,]*)?$/;

/** Continues a W3C `traceparent`. One that is not valid starts a new trace, as the specification says. */
export function continueTrace(traceparent: string): Trace {
  const match = TRACEPARENT.exec(traceparent.trim());
  // Only a later version may have more fields.
  if (!match || (match[1] === "00" && match[5] !== undefined)) return newTrace();
  const sampled = (Number.parseInt(match[4], 16) & 1) === 1;
  return { id: match[2], sampled, remoteParent: match[3], state: undefined, cancelled: false };
}

const MEMBER = /^([a-z0-9][a-z0-9_*/@-]{0,255})=[ -+\--<>-~]{1,256}$/;
const MOST_MEMBERS = 32;

/** A `tracestate` without its empty members and spaces; `undefined` if it is empty or not valid. */
export function cleanTraceState(header: string): string | undefined {
  const members = header
    .split(",")
    .map((it) => it.trim())
    .filter((it) => it !== "");
  const keys = new Set(members.map((it) => MEMBER.exec(it)?.[1]));
  const isValid = members.length <= MOST_MEMBERS && keys.size === members.length && !keys.has(undefined);
  return isValid && members.length > 0 ? members.join(",") : undefined;
}

const POOL_SIZE = 4096;
let pool: Buffer | undefined;
let used = POOL_SIZE;
let filling = false;

/** It may run the program's async hooks. One that logs may need an id too, which then cannot come from the pool. */
export function randomHex(bytes: number): string {
  pool ??= Buffer.allocUnsafeSlow(POOL_SIZE);
  if (filling) return Buffer.from(Array.from({ length: bytes }, () => Math.random() * 256)).toString("hex");
  if (used + bytes > POOL_SIZE) {
    filling = true;
    try {
      process.getBuiltinModule("node:crypto").randomFillSync(pool);
    } finally {
      filling = false;
    }
    used = 0;
  }
  used += bytes;
  return pool.toString("hex", used - bytes, used);
}
