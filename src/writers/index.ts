// Writers take the bytes of a line to where they go, and know nothing of events.
//
// Three keep their lines in this thread, and run anywhere: console-writer.ts, ring-writer.ts and custom-writer.ts. All
// that end in a descriptor share one path, in four steps:
//
//   a `QueuedWriter` accepts a line, its queue holds it, a `Drain` takes it out, and a `Sink` writes it.
//
// queue/ has the first three. The sinks are stdio-sink.ts, file/ and network/, and this file is the table of them.
// Those that only the writer thread can run are made in queue/thread-main.ts.
import { FileSink, type FileSpec } from "./file/file-sink.js";
import type { RotatingSpec } from "./file/rotating-sink.js";
import { SiftedSink } from "./file/sifted-sink.js";
import type { OtlpSpec, TcpSpec } from "./network/index.js";
import type { Sink } from "./sink.js";
import { StdioSink } from "./stdio-sink.js";

/** A sink as plain data, from which either thread can make it. */
export type SinkSpec =
  | { type: "stdio"; fd: 1 | 2 }
  | ({ type: "file" } & FileSpec)
  | ({ type: "sifted"; maxOpen: number } & FileSpec)
  | ({ type: "rotating" } & RotatingSpec)
  | ({ type: "tcp" } & TcpSpec)
  | ({ type: "otlp" } & OtlpSpec);

export function isNetwork(spec: SinkSpec | undefined): boolean {
  return spec?.type === "tcp" || spec?.type === "otlp";
}

/** Whether its real sink is asynchronous. */
export function needsThread(spec: SinkSpec): boolean {
  return spec.type === "rotating" || isNetwork(spec);
}

/** Without the thread, a network cannot be reached: its lines are counted as dropped. */
const UNREACHABLE: Sink = {
  room: 0,
  write(): never {
    throw new Error("there is no writer thread");
  },
  recovery: () => "stop",
  release(): void {},
  close(): void {},
};

/** A synchronous sink. That of a `rotating_file` only appends to the live file, which a later run will cut. */
export function createSyncSink(spec: SinkSpec): Sink {
  switch (spec.type) {
    case "stdio":
      return new StdioSink(spec.fd);
    case "file":
      return new FileSink(spec);
    case "sifted":
      return new SiftedSink(spec, spec.maxOpen);
    case "rotating":
      return new FileSink({ place: spec.place, rotation: "never", startTime: 0 });
    default:
      return UNREACHABLE;
  }
}
