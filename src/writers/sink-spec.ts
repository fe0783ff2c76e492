import { ConsoleSink } from "./console-sink.js";
import { FileSink, type FileSpec } from "./file-sink.js";
import type { RotatingSpec } from "./rotating-sink.js";
import { SiftedSink } from "./sifted-sink.js";
import type { Sink } from "./sink.js";

/** A sink as plain data, from which either thread can make it. */
export type SinkSpec =
  | { type: "console"; fd: 1 | 2 }
  | ({ type: "file" } & FileSpec)
  | ({ type: "sifted"; mostOpen: number } & FileSpec)
  | ({ type: "rotating" } & RotatingSpec);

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
  }
}
