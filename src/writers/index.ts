// Writers take the bytes of a line to where they go, and know nothing of events.
//
// Three keep their lines in this thread, and run anywhere: console-writer.ts, ring-writer.ts and custom-writer.ts. All
// that end in a descriptor share one path, in four steps:
//
//   a `QueuedWriter` accepts a line, its queue holds it, a `Drain` takes it out, and a `Sink` writes it.
//
// queue/ has the first three. The sinks are stdio-sink.ts, file/ and network/, and this file is the table of them.
// Those that only the writer thread can run are made in queue/thread-main.ts.

import { type Fallback, FallbackSink } from "./file/fallback-sink.js";
import { FileSink, type FileSpec } from "./file/file-sink.js";
import { RotatingSink, type RotatingSpec } from "./file/rotating-sink.js";
import type { SiftedSpec } from "./file/sifted-retention.js";
import { SiftedSink } from "./file/sifted-sink.js";
import type { OtlpQueueSpec, TcpSpec } from "../otlp/spec.js";
import type { Sink } from "./sink.js";
import { StdioSink } from "./stdio/sink.js";

/** A sink as plain data, from which either thread can make it. */
export type SinkSpec = { fallback?: Fallback | undefined } & (
  | { type: "stdio"; fd: 1 | 2 }
  | ({ type: "file" } & FileSpec)
  | ({ type: "sifted" } & SiftedSpec)
  | ({ type: "rotating" } & RotatingSpec)
  | ({ type: "tcp" } & TcpSpec)
  | ({ type: "otlp" } & OtlpQueueSpec)
);

export function isNetwork(spec: SinkSpec | undefined): boolean {
  return spec?.type === "tcp" || spec?.type === "otlp";
}

/** Whether some or all of its work can be done only on the writer thread. */
export function needsThread(spec: SinkSpec): boolean {
  return spec.type === "rotating" || isNetwork(spec);
}

/** For a network while there is no thread. Its lines wait for one, or if none can come are counted as dropped. */
function unreachable(mayGetThread: () => boolean): Sink {
  return {
    room: 0,
    write(): never {
      throw new Error("there is no writer thread");
    },
    recovery: () => (mayGetThread() ? "restart" : "stop"),
    release(): void {},
    close(): void {},
  };
}

export function withFallback(sink: Sink, { fallback }: SinkSpec): Sink {
  return fallback ? new FallbackSink(sink, fallback) : sink;
}

/** A sink that either thread can run. */
export function createSyncSink(spec: SinkSpec, mayGetThread = (): boolean => false): Sink {
  switch (spec.type) {
    case "stdio":
      return new StdioSink(spec.fd);
    case "file":
      return new FileSink(spec);
    case "sifted":
      return new SiftedSink(spec);
    case "rotating":
      return new RotatingSink(spec);
    default:
      return unreachable(mayGetThread);
  }
}
