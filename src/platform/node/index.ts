// The platform on Node, and on Bun and Deno, which have its API.

import { AsyncLocalStorage } from "node:async_hooks";
import { writeSync } from "node:fs";
import { clearTimeout, setTimeout } from "node:timers";
import { inspect as nodeInspect, types as nodeTypes, TextEncoder } from "node:util";
import type { Platform, Types } from "../index.js";

export { callerOf } from "./caller.js";
export { modulePath } from "./module-path.js";

type RawBuffer = Buffer & { utf8Write(text: string, at: number, room: number): number };

// Taken at import, so that a test's fake timers cannot freeze a timeout or a retry.
const { hrtime } = process;

export const followsAwait: Platform["followsAwait"] = true;
export const createAsyncContext: Platform["createAsyncContext"] = () => new AsyncLocalStorage();

export const monotonic: Platform["monotonic"] = () => {
  const now = hrtime();
  return now[0] * 1e3 + now[1] / 1e6;
};
export const startTimer: Platform["startTimer"] = (ms, fn) => {
  const timer = setTimeout(fn, ms);
  return () => clearTimeout(timer);
};

export const fillRandom: Platform["fillRandom"] = (bytes) =>
  void process.getBuiltinModule("node:crypto").randomFillSync(bytes);

// Writing to the descriptor works on any thread and during exit, and cannot raise an `error` event on a closed pipe.
export const printError: Platform["printError"] = (text) => {
  // Touching the stream makes a pipe non-blocking: a full one then costs the message and not the process.
  void process.stderr;
  writeSync(2, `${text}\n`);
};

export const types = nodeTypes as Types;
export const inspect: Platform["inspect"] = nodeInspect;
export const basePrototypes: Platform["basePrototypes"] = () => [process.getBuiltinModule("node:events").prototype];

export const allocate: Platform["allocate"] = (size) => Buffer.allocUnsafeSlow(size);
// `Buffer.write` calls this method too, but only after checks that take as long as encoding a UUID.
export const writeUtf8: Platform["writeUtf8"] = (bytes, at, text) =>
  (bytes as RawBuffer).utf8Write(text, at, bytes.length - at);
export const readUtf8: Platform["readUtf8"] = (bytes, start, end) => (bytes as Buffer).toString("utf8", start, end);
export const readHex: Platform["readHex"] = (bytes, start, end) => (bytes as Buffer).toString("hex", start, end);
export const utf8Size: Platform["utf8Size"] = (text) => Buffer.byteLength(text);
export const encodeUtf8 = /* @__PURE__ */ quickestEncoder();

/**
 * On Node 20 a call of `encodeInto` takes a fifth less time than one of `utf8Write`. On later releases it takes more.
 */
function quickestEncoder(): Platform["encodeUtf8"] {
  if (!process.version.startsWith("v20.")) return (bytes, text) => writeUtf8(bytes, 0, text);
  const encoder = new TextEncoder();
  return (bytes, text) => encoder.encodeInto(text, bytes).written;
}

export const isTerminal: Platform["isTerminal"] = (fd) => (fd === 1 ? process.stdout : process.stderr).isTTY === true;
// The test of the type keeps a name such as `constructor` from finding an inherited member.
export const env: Platform["env"] = (name) => (typeof process.env[name] === "string" ? process.env[name] : undefined);
export const pid: Platform["pid"] = () => process.pid;
export const hostname: Platform["hostname"] = () => process.getBuiltinModule("node:os").hostname();
export const thread: Platform["thread"] = () => {
  const threads = process.getBuiltinModule("node:worker_threads");
  const given = (threads as { threadName?: string | null }).threadName;
  return { name: threads.isMainThread ? "main" : given || `worker-${threads.threadId}`, id: threads.threadId };
};
