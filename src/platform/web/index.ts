// The platform in browsers and edge runtimes. It needs nothing but the language and `console`, and takes up what else
// it finds. That matters on Node too, where a library that was bundled for the web must still join the program's spans.

import type { Environment, ModulePath, Platform } from "../index.js";
import { AsyncStorage, CallStackContext } from "./async-context.js";
import { anyProcess, nodeModule, nodeProcess } from "./node-compat.js";
import { types } from "./types.js";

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

export const platform: Platform = {
  followsAwait: AsyncStorage !== undefined,
  createAsyncContext: () => new (AsyncStorage ?? CallStackContext)(),

  monotonic(): number {
    // Spans of Node's copies of the package are timed on this clock, and may be the parents of ours.
    const now = nodeProcess?.hrtime?.();
    return now ? now[0] * 1e3 + now[1] / 1e6 : performance.now();
  },
  fillRandom: (bytes) => void crypto.getRandomValues(bytes as Uint8Array<ArrayBuffer>),

  // A bundle's lines mean nothing without its source map.
  callerOf: () => undefined,
  modulePath(url): ModulePath {
    const segments =
      url
        ?.replace(/^[^/]*\/\/[^/]*|[?#].*/gs, "")
        .split("/")
        .filter(Boolean) ?? [];
    // There is no package.json to say where the project starts, and a bundler may give the whole path on its machine.
    const start = segments.findLastIndex((it) => it === "src" || it === "dist");
    return { packageName: undefined, segments: segments.slice(start) };
  },

  printError: (text) => console.warn(text),
  types,
  inspect: (value) => JSON.stringify(value, (_, it) => (typeof it === "bigint" ? String(it) : it)) ?? "undefined",
  basePrototypes: () => [globalThis.EventTarget?.prototype],

  allocate: (size) => new Uint8Array(size),
  writeUtf8: (bytes, at, text) => textEncoder().encodeInto(text, bytes.subarray(at)).written,
  readUtf8(bytes, start, end): string {
    decoder ??= new (codecs().TextDecoder)("utf-8", { ignoreBOM: true });
    return decoder.decode(bytes.subarray(start, end));
  },
  readHex: (bytes, start, end) =>
    Array.from(bytes.subarray(start, end), (it) => it.toString(16).padStart(2, "0")).join(""),
  utf8Size: (text) => textEncoder().encode(text).length,
};

export const environment: Environment = {
  isTerminal: () => false,
  env: (name) => (typeof anyProcess?.env?.[name] === "string" ? anyProcess.env[name] : undefined),
  pid: () => 0,
  hostname: () => globalThis.location?.hostname ?? "",
  thread: () => ({ name: "main", id: 0 }),
  encodeUtf8: (bytes, text) => textEncoder().encodeInto(text, bytes).written,
};
