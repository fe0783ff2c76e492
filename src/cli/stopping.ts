// A command that is told to stop first reads what has been sent to it, since the sender takes that as delivered.

import type { Socket } from "node:net";
import { setTimeout as delay } from "node:timers/promises";

/** Long enough for the event loop to look at each socket, and to accept the connections that wait. */
export const LOOK_MS = 50;
/** A read takes this much if the system has it. */
const FULL_READ = 64 * 1024;
/** More than the system holds for one connection. Past it, the sender is still at work. */
const MOST_BYTES = 32 * 2 ** 20;

/** Resolves at the first of these signals. A second one ends the process as usual. */
export function signalled(signals: readonly NodeJS.Signals[]): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    const listener = (signal: NodeJS.Signals): void => {
      for (const it of signals) process.off(it, listener);
      resolve(signal);
    };
    for (const it of signals) process.on(it, listener);
  });
}

/** Reads a socket or a pipe to its end; or after `stop()`, until all that had arrived has been read. */
export class StoppableReader {
  private readonly socket: Socket;
  private isStopped = false;

  constructor(socket: Socket) {
    this.socket = socket;
  }

  async *chunks(): AsyncIterable<Buffer> {
    try {
      yield* this.socket;
    } catch (error) {
      // A stream's iterator leaves out what was in its buffer when it broke.
      if (this.socket.readableLength > 0) yield this.socket.read();
      if (!this.isStopped) throw error;
    }
  }

  async stop(): Promise<void> {
    const { socket } = this;
    const limit = socket.bytesRead + MOST_BYTES;
    for (let quietLooks = 0; quietLooks < 3 && !socket.destroyed && socket.bytesRead < limit; ) {
      const before = socket.bytesRead;
      await delay(LOOK_MS);
      quietLooks = socket.readableLength === 0 && socket.bytesRead - before < FULL_READ ? quietLooks + 1 : 0;
    }
    this.isStopped = true;
    socket.destroy();
  }
}
