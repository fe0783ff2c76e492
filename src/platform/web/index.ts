// The platform in browsers and edge runtimes. It needs nothing but the language and `console`, and takes up what else
// it finds. That matters on Node too, where a library that was bundled for the web must still join the program's spans.

import type { Platform } from "../index.js";
import { AsyncStorage, CallStackContext } from "./async-context.js";
import { anyProcess, nodeModule, nodeProcess } from "./node-compat.js";

export { types } from "./types.js";

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

/** jsdom hides the globals. */
function codecs(): Pick<typeof globalThis, "TextEncoder" | "TextDecoder"> {
  return typeof TextEncoder === "function" ? globalThis : (nodeModule("node:util") as typeof globalThis);
}

function textEncoder(): TextEncoder {
  encoder ??= new (codecs().TextEncoder)();
  return encoder;
}

export const followsAwait: Platform["followsAwait"] = AsyncStorage !== undefined;
export const createAsyncContext: Platform["createAsyncContext"] = () => new (AsyncStorage ?? CallStackContext)();

export const monotonic: Platform["monotonic"] = () => {
  // A copy of the package that was built for Node times its spans on this clock, and they may be parents of ours.
  const now = nodeProcess?.hrtime?.();
  return now ? now[0] * 1e3 + now[1] / 1e6 : performance.now();
};
export const startTimer: Platform["startTimer"] = (ms, fn) => {
  // Fake timers leave this alone. It lacks a way to cancel, and under Node keeps no process alive.
  const signal = AbortSignal.timeout(ms);
  const expire = (): void => fn();
  const timer = setTimeout(expire, ms);
  signal.addEventListener("abort", expire);
  return () => {
    signal.removeEventListener("abort", expire);
    clearTimeout(timer);
  };
};

export const fillRandom: Platform["fillRandom"] = (bytes) =>
  void crypto.getRandomValues(bytes as Uint8Array<ArrayBuffer>);

// A bundle's lines mean nothing without its source map.
export const callerOf: Platform["callerOf"] = () => undefined;
export const modulePath: Platform["modulePath"] = (url) => {
  const segments =
    url
      ?.replace(/^[^/]*\/\/[^/]*|[?#].*/gs, "")
      .split("/")
      .filter(Boolean) ?? [];
  // There is no package.json to say where the project starts, and a bundler may give the whole path on its machine.
  const start = segments.findLastIndex((it) => it === "src" || it === "dist");
  return { packageName: undefined, segments: segments.slice(start) };
};

export const printError: Platform["printError"] = (text) => console.warn(text);

export const inspect: Platform["inspect"] = (value) =>
  JSON.stringify(value, (_, it) => (typeof it === "bigint" ? String(it) : it)) ?? "undefined";
export const basePrototypes: Platform["basePrototypes"] = () => [globalThis.EventTarget?.prototype];

export const allocate: Platform["allocate"] = (size) => new Uint8Array(size);
export const writeUtf8: Platform["writeUtf8"] = (bytes, at, text) =>
  textEncoder().encodeInto(text, bytes.subarray(at)).written;
export const readUtf8: Platform["readUtf8"] = (bytes, start, end) => {
  decoder ??= new (codecs().TextDecoder)("utf-8", { ignoreBOM: true });
  return decoder.decode(bytes.subarray(start, end));
};
export const readHex: Platform["readHex"] = (bytes, start, end) =>
  Array.from(bytes.subarray(start, end), (it) => it.toString(16).padStart(2, "0")).join("");
export const utf8Size: Platform["utf8Size"] = (text) => textEncoder().encode(text).length;
export const encodeUtf8: Platform["encodeUtf8"] = (bytes, text) => textEncoder().encodeInto(text, bytes).written;

export const isTerminal: Platform["isTerminal"] = () => false;
export const env: Platform["env"] = (name) =>
  typeof anyProcess?.env?.[name] === "string" ? anyProcess.env[name] : undefined;
export const pid: Platform["pid"] = () => 0;
export const hostname: Platform["hostname"] = () => globalThis.location?.hostname ?? "";
export const thread: Platform["thread"] = () => ({ name: "main", id: 0 });
