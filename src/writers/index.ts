// Writers take the bytes of a line to where they go, and know nothing of events. Each type has a file or a folder, and
// this file says what a type gives.
//
// Three keep their lines in this thread, and run anywhere: console.ts, ring-buffer.ts and custom.ts. All that end in a
// descriptor share one path, in four steps:
//
//   a `QueuedWriter` accepts a line, its queue holds it, a `Drain` takes it out, and a `Sink` writes it.
//
// queue/ has the first three, and each type its own sink.

import type { WriterThread } from "#node/writers/queue/writer-thread.js";
import type { App } from "../config/app.js";
import type { CheckedConfig, WriterConfig } from "../config/schema/index.js";
import type { TableType } from "../config/table-type.js";
import type { Writer } from "../core/stages.js";
import type { Writer as UserWriter } from "../types.js";

export interface WriterType<T = WriterConfig> extends TableType<T>, WriterMaker<T> {
  /** Set on what stands in for a type that the web build lacks. */
  readonly needsNode?: boolean;
}

/** Lets TypeScript infer `T` from the table. */
export function writerType<T>(type: Pick<WriterType<T>, "table"> & NoInfer<WriterType<T>>): WriterType<T> {
  return type;
}

export interface WriterMaker<T> {
  /**
   * Where its lines end up. A test mutes those that go `outside`, to files and networks. The web adds a writer if none
   * goes to the `console`. One in `memory` can be read by the program, and so is built even if no layer names it.
   */
  readonly reaches?: "outside" | "console" | "memory";
  /** All that the writer is made from, if that is not just the table. A reload keeps it while this is unchanged. */
  settings?(table: T, context: WriterContext): unknown;
  /** It writes nothing yet, and may throw, best a `KeyError`. */
  build(table: T, context: WriterContext): Writer;
}

export interface WriterContext {
  readonly name: string;
  readonly config: CheckedConfig;
  readonly app: App;
  /** When the pipeline started. */
  readonly startTime: number;
  /** Absent on the web. */
  readonly thread: InstanceType<typeof WriterThread> | undefined;
  /** The program's own writer of this name, if it gave one. */
  readonly custom: UserWriter | undefined;
  /** `[shutdown]` as it is now, with the timeout in milliseconds. */
  shutdown(): { timeout: number; signals: boolean };
  /** The writer that had this name and type before, even if some reloads left it out; else a new one. */
  keep<Kept extends Writer>(create: () => Kept): Kept;
}
