import { platform } from "#platform";
import type { Trace } from "../../interop.js";

export function newTrace(): Trace {
  return { id: undefined, sampled: true, remoteParent: undefined, state: undefined, cancelled: false };
}

const TRACEPARENT = /^(?!ff)([0-9a-f]{2})-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})(-[^,]*)?$/;

/** Continues a W3C `traceparent`. One that is not valid starts a new trace, as the specification says. */
export function continueTrace(traceparent: string): Trace {
  const match = TRACEPARENT.exec(traceparent.trim());
  // Only a later version may have more fields.
  if (!match || (match[1] === "00" && match[5] !== undefined)) return newTrace();
  const flags = Number.parseInt(match[4], 16);
  return { ...newTrace(), id: match[2], sampled: (flags & 1) > 0, random: (flags & 2) > 0, remoteParent: match[3] };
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

const POOL_SIZE = 8192;
/** So many bytes become text at once. An id is a slice of that text, and keeps it alive, so it is not the whole pool. */
const CHUNK_SIZE = 256;
let pool: Uint8Array | undefined;
let used = POOL_SIZE;
let digits = "";
let digitsUsed = 0;
let filling = false;

export function randomHex(bytes: number): string {
  const length = bytes * 2;
  if (digitsUsed + length > digits.length) {
    pool ??= platform.allocate(POOL_SIZE);
    if (used === POOL_SIZE && !refill(pool))
      return Array.from({ length }, () => Math.floor(Math.random() * 16).toString(16)).join("");
    used += CHUNK_SIZE;
    digits = platform.readHex(pool, used - CHUNK_SIZE, used);
    digitsUsed = 0;
  }
  digitsUsed += length;
  return digits.slice(digitsUsed - length, digitsUsed);
}

/**
 * Gives `false` where random bytes cannot be had: in workerd outside a request, and in an async hook of the program's
 * that the refill itself has run, and that logs.
 */
function refill(bytes: Uint8Array): boolean {
  if (filling) return false;
  filling = true;
  try {
    platform.fillRandom(bytes);
    used = 0;
    return true;
  } catch {
    return false;
  } finally {
    filling = false;
  }
}
