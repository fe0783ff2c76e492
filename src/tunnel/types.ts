// The tunnel's public types.
import type { ChildProcess } from "node:child_process";
import type { Duplex } from "node:stream";
import type { MessagePort, Worker } from "node:worker_threads";

/** A cluster worker is recognised by its `process`. */
export type Guest = Worker | ChildProcess | { process: ChildProcess } | MessagePort | Duplex;

export interface Link {
  /** Ends the link, and takes its listeners off the channel. Idempotent. */
  close(): void;
}

export interface Receiver {
  /** Replays one message. A malformed one is reported and skipped. */
  receive(message: unknown): void;
  /** The spans that are open, as plain JSON, for `createReceiver` to go on from. */
  persist(): object;
  /** Closes the spans that are open, for when the sender has gone. */
  close(): void;
}
