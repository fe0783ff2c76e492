import { constants, openSync } from "node:fs";
import * as platform from "#platform";
import { statDescriptor } from "../../platform/node/stats.js";
import { errorCode, quietly } from "../../util/index.js";
import { CheckTimer, closeIfOurs, type Descriptor, isOurs } from "../descriptor.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, PIPE_BATCH, type Recovery, type Sink, writeSome } from "../sink.js";

/** Standard output or error, by descriptor: the streams are asynchronous for pipes, and in a Worker. */
export class StdioSink implements Sink {
  readonly room: number;
  private readonly standard: number;
  private readonly checks = new CheckTimer();
  /** Our own descriptor for a pipe. It is `null` where there can be none. */
  private pipe: Descriptor | null | undefined;

  constructor(fd: number) {
    this.standard = fd;
    this.room = quietly(() => statDescriptor(fd))?.isFile() ? FILE_BATCH : PIPE_BATCH;
  }

  write(batch: Batch): number {
    if (this.pipe && this.checks.isDue(platform.monotonic())) {
      // The program may have closed ours, or have put another file in the place of the standard one.
      if (!isOurs(this.pipe) || !isOurs({ ...this.pipe, fd: this.standard })) this.release();
    }
    if (this.pipe === undefined) this.pipe = this.openPipe() ?? null;
    return writeSome(this.pipe?.fd ?? this.standard, batch);
  }

  recovery(error: unknown): Recovery {
    const code = errorCode(error) ?? "";
    if (code === "EBADF" && this.pipe) {
      this.release();
      return "resume";
    }
    const readerLeft = ["EPIPE", "ECONNRESET", "EBADF", "EOF"].includes(code);
    return readerLeft ? "stop" : "resume";
  }

  release(): void {
    if (this.pipe) closeIfOurs(this.pipe);
    this.pipe = undefined;
  }

  close(): void {
    this.release();
  }

  /** A child that inherits the pipe makes it blocking for us too. Opened afresh, it has flags of its own. */
  private openPipe(): Descriptor | undefined {
    return quietly(() => {
      const stats = statDescriptor(this.standard);
      if (!stats.isFIFO() || process.platform !== "linux") return undefined;
      const fd = openSync(`/proc/self/fd/${this.standard}`, constants.O_WRONLY | constants.O_NONBLOCK);
      return { fd, dev: stats.dev, ino: stats.ino };
    });
  }
}
