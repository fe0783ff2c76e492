// The platform on Node, and on Bun and Deno, which have its API.

import { AsyncLocalStorage } from "node:async_hooks";
import { writeSync } from "node:fs";
import { inspect, TextEncoder, types } from "node:util";
import type { Environment, Platform, Types } from "../index.js";
import { callerOf } from "./call-site.js";
import { modulePath } from "./module-path.js";

type RawBuffer = Buffer & { utf8Write(text: string, at: number, room: number): number };

// Taken at import, so that a test's fake timers cannot freeze a timeout or a retry.
const { hrtime } = process;

export const platform: Platform = {
  followsAwait: true,
  createAsyncContext: () => new AsyncLocalStorage(),

  monotonic(): number {
    const now = hrtime();
    return now[0] * 1e3 + now[1] / 1e6;
  },
  fillRandom: (bytes) => void process.getBuiltinModule("node:crypto").randomFillSync(bytes),

  callerOf,
  modulePath,

  // By descriptor, so that it works on any thread and during exit, and cannot raise an `error` event on a closed pipe.
  printError(text): void {
    // Touching the stream makes a pipe non-blocking: a full one then costs the message and not the process.
    void process.stderr;
    writeSync(2, `${text}\n`);
  },
  types: types as Types,
  inspect,
  basePrototypes: () => [process.getBuiltinModule("node:events").prototype],

  allocate: (size) => Buffer.allocUnsafeSlow(size),
  // What `write` calls, after checks that take as long as the encoding of a UUID.
  writeUtf8: (bytes, at, text) => (bytes as RawBuffer).utf8Write(text, at, bytes.length - at),
  readUtf8: (bytes, start, end) => (bytes as Buffer).toString("utf8", start, end),
  readHex: (bytes, start, end) => (bytes as Buffer).toString("hex", start, end),
  utf8Size: (text) => Buffer.byteLength(text),
};

export const environment: Environment = {
  isTerminal: (fd) => (fd === 1 ? process.stdout : process.stderr).isTTY === true,
  // A name such as `constructor` finds what the object inherits.
  env: (name) => (typeof process.env[name] === "string" ? process.env[name] : undefined),
  pid: () => process.pid,
  hostname: () => process.getBuiltinModule("node:os").hostname(),
  thread(): { name: string; id: number } {
    const threads = process.getBuiltinModule("node:worker_threads");
    const given = (threads as { threadName?: string | null }).threadName;
    return { name: threads.isMainThread ? "main" : given || `worker-${threads.threadId}`, id: threads.threadId };
  },
  encodeUtf8: /* @__PURE__ */ quickestEncoder(),
};

/** On Node 20 a call of `encodeInto` takes a fifth less time than one of `utf8Write`. On later releases it takes more. */
function quickestEncoder(): Environment["encodeUtf8"] {
  if (!process.version.startsWith("v20.")) return (bytes, text) => platform.writeUtf8(bytes, 0, text);
  const encoder = new TextEncoder();
  return (bytes, text) => encoder.encodeInto(text, bytes).written;
}
