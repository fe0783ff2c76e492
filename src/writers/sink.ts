import { writeSync } from "node:fs";
import type { Writer } from "../core/stages.js";
import { errorCode } from "../util/index.js";
import type { Batch } from "./queue/ring.js";

/** Where the lines of a queue go. */
export interface Destination {
  /** What the writer thread makes its sink from. */
  spec: SinkSpec;
  /** The logging thread's sink. A network has none: it is asynchronous, so only the writer thread can reach it. */
  sink?: Sink;
  /** Whether the writer thread's sink has work beside writing, so that even a blocking writer needs that thread. */
  hasBackgroundWork?: boolean;
  /** Whether its lines mean nothing to another type of sink, so that a reload must not hand them to one. */
  hasOwnLines?: boolean;
  /** Whether it holds lines back after it has taken them, so that its sink has to `settle`. */
  holdsLines?: boolean;
  /** How a network's receiver tells lines apart. */
  framing?: Writer["framing"];
  /** If it is stdout or stderr. */
  fd?: 1 | 2;
}

/** A sink as plain data. `type` is a key of the table in pipeline/node/thread.ts. */
export interface SinkSpec {
  type: string;
  [setting: string]: unknown;
}

/** The end of a queue: where bytes go. It runs on whichever thread owns the queue. */
export interface Sink {
  /** The most bytes that it wants at once. It gets more only in a single line. */
  readonly room: number;
  readonly maxLines?: number;
  /** Whether it tells of its faults on stderr by itself. */
  readonly reportsFaults?: boolean;
  /**
   * Gives how many bytes it took, 0 for "not now", or throws. Only a sink for the writer thread may be asynchronous.
   */
  write(batch: Batch): number | Promise<number>;
  /** What to do about an error from `write`. */
  recovery(error: unknown): Recovery;
  /** Makes a write that is under way fail now. */
  abort?(): void;
  /** The process is about to end: has the destination send on what it has taken. More lines may still come. */
  settle?(): Promise<void>;
  /** Opens the file that the next line would go to. */
  open?(): void;
  /** Deletes what retention no longer keeps. Called at the start. */
  prune?(): void;
  /** Lets go of the files that it could open again, which the next write does. */
  release(): void;
  /** Lets go of all that it has open. */
  close(): void | Promise<void>;
  /** Ends its work in the background. By then the queue may be the other thread's. */
  finish?(): Promise<void>;
}

/**
 * `resume`: try again later, from the same byte. `restart`: the same, from the start of the line, which the sink will
 * put on a fresh one. `skip`: give up on this line. `stop`: give up on all lines, quietly and for good.
 */
export type Recovery = "resume" | "restart" | "skip" | "stop";

/** What a sink on the writer thread may do with its queue, apart from what `write` gives or throws. */
export interface SinkContext {
  /** The writer's name. */
  readonly name: string;
  /** Gives `false` while the logging thread is draining the queue. */
  takeQueue(): boolean;
  /** These three add to the queue's counts. */
  progress(): void;
  error(): void;
  /** Lines that were taken, but that the destination refused. */
  refused(count: number): void;
}

export const FILE_BATCH = 256 * 1024;
/** A pipe takes this much whole or not at all, so lines of other writers and processes cannot land inside ours. */
export const PIPE_BATCH = process.platform === "linux" || process.platform === "win32" ? 4096 : 512;

export function writeSome(fd: number, { bytes, start, end }: Pick<Batch, "bytes" | "start" | "end">): number {
  try {
    return writeSync(fd, bytes, start, end - start);
  } catch (error) {
    if (errorCode(error) === "EAGAIN" || errorCode(error) === "EINTR") return 0;
    throw error;
  }
}
