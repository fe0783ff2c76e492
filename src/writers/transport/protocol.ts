// What the writer thread and a transport's thread agree on.
import type { MessagePort } from "node:worker_threads";

export interface TransportSpec {
  /** As the configuration names it, and the file that this stands for. */
  transport: string;
  file: string;
  options: Record<string, unknown>;
  messageKey: string;
  errorKey: string;
}

/** The cells of `counts`: the lines that the transport has been given in all, and those that it has not read yet. */
export const GIVEN = 0;
export const UNREAD = 1;

export interface TransportData {
  file: string;
  /** The transport's options. pino-abstract-transport looks for them under this name. */
  workerData: object;
  /** What pino tells a transport of itself. */
  config: object;
  /** `parentPort` is the transport's to use. */
  port: MessagePort;
  counts: Int32Array;
}

/** Lines to write, or `null` to end the transport's stream. The thread answers each when it is done. */
export type Request = Uint8Array | null;
