import { FileSink, type FileSpec } from "./file/file-sink.js";
import type { RotatingSpec } from "./file/rotating-sink.js";
import { SiftedSink } from "./file/sifted-sink.js";
import type { OtlpSpec } from "./network/otlp-sink.js";
import type { TcpSpec } from "./network/tcp-sink.js";
import type { Sink } from "./sink.js";
import { ConsoleSink } from "./stdio-sink.js";

/** A sink as plain data, from which either thread can make it. */
export type SinkSpec =
  | { type: "console"; fd: 1 | 2 }
  | ({ type: "file" } & FileSpec)
  | ({ type: "sifted"; mostOpen: number } & FileSpec)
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
  remedy: () => "stop",
  release(): void {},
  close(): void {},
};

/** A synchronous sink. That of a `rotating_file` only appends to the live file, which a later run will cut. */
export function createSyncSink(spec: SinkSpec): Sink {
  switch (spec.type) {
    case "console":
      return new ConsoleSink(spec.fd);
    case "file":
      return new FileSink(spec);
    case "sifted":
      return new SiftedSink(spec, spec.mostOpen);
    case "rotating":
      return new FileSink({ place: spec.place, rotation: "never", startTime: 0 });
    default:
      return UNREACHABLE;
  }
}
