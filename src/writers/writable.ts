// A Node `Writable` as a custom writer. It goes by the stream's members, since the web build has no node:stream.

import type { Writer } from "../types.js";

export interface Stream extends Writer {
  readonly writableLength: number;
  readonly fd?: unknown;
  write(line: string, done?: () => void): unknown;
  on(event: "error", listener: (error: unknown) => void): unknown;
  end(done: () => void): unknown;
}

/** By stream, who is told of its errors. It gets one listener, for good, since an error may come after `close`. */
const reporters = new WeakMap<Stream, (error: unknown) => void>();

export function isStream(writer: Writer): writer is Stream {
  return "writableLength" in writer;
}

/**
 * Its `close` gives a promise, for when the stream has written or failed every line. Only a stream that `isOurs` is
 * ended, and never standard output or error.
 */
export function streamWriter(stream: Stream, isOurs: boolean, fail: (error: unknown) => void): Writer {
  if (!reporters.has(stream)) stream.on("error", (error) => reporters.get(stream)?.(error));
  reporters.set(stream, fail);
  let unwritten = 0;
  let onDrained: (() => void) | undefined;
  const done = (): void => {
    if (--unwritten === 0) onDrained?.();
  };
  return {
    write(line): void {
      stream.write(line, done);
      unwritten++;
    },
    // On a file's stream, `flush` is a setting.
    flush: () => typeof stream.flush === "function" && stream.flush(),
    async close(): Promise<void> {
      if (isOurs && stream.fd !== 1 && stream.fd !== 2) return new Promise((resolve) => stream.end(() => resolve()));
      await stream.close?.();
      if (unwritten > 0 && stream.writableLength > 0) await new Promise<void>((resolve) => (onDrained = resolve));
    },
  };
}
