// What the logging thread and the writer thread agree on.
import type { MessagePort } from "node:worker_threads";
import type { SinkSpec } from "../sink.js";
import type { QueueMemory } from "./ring.js";

/**
 * Values of a queue's OWNER cell: who may drain it. The logging thread takes it for one drain at a time. The writer
 * thread keeps it until it is told to close that queue, or dies.
 */
export const NOBODY = 0;
export const LOGGING_THREAD = 1;
export const WRITER_THREAD = 2;

/**
 * Values of a queue's THREAD_STATE cell. Each side leaves UNSEEN by compare-and-swap, so only one of them does. It is
 * UNSEEN again when the thread is lost.
 */
export const UNSEEN = 0;
/** The writer thread has the queue, or will as soon as it is free. */
export const ATTACHED = 1;
/** The writer thread is done with the queue, or was told in time never to start. */
export const DETACHED = 2;

/** The one cell of the thread's `asleep` array is 1 while it needs a message to look at the queues again. */
export interface ThreadData {
  port: MessagePort;
  asleep: Int32Array;
  verbosity: number;
}

/** `null` only wakes the thread. */
export type Command =
  | null
  | { type: "attach"; id: number; name: string; memory: QueueMemory; spec: SinkSpec }
  | { type: "oversize"; id: number; bytes: Uint8Array }
  | { type: "open" | "release" | "settle"; id: number }
  | { type: "close"; id: number; isExiting: boolean };
