import { closeSync, constants, fstatSync, openSync } from "node:fs";
import { errorCode, quietly } from "../util/index.js";
import type { Batch } from "./queue/ring.js";
import { FILE_BATCH, PIPE_BATCH, type Recovery, type Sink, writeSome } from "./sink.js";

/** Standard output or error, by descriptor: the streams are asynchronous for pipes, and in a Worker. */
export class StdioSink implements Sink {
  readonly room: number;
  private readonly standard: number;
  private readonly isPipe: boolean;
  private fd: number | undefined;

  constructor(fd: number) {
    const stats = quietly(() => fstatSync(fd));
    this.standard = fd;
    this.isPipe = stats?.isFIFO() === true;
    this.room = stats?.isFile() ? FILE_BATCH : PIPE_BATCH;
  }

  write(batch: Batch): number {
    this.fd ??= this.openPipe() ?? this.standard;
    return writeSome(this.fd, batch);
  }

  recovery(error: unknown): Recovery {
    const readerLeft = ["EPIPE", "ECONNRESET", "EBADF", "EOF"].includes(errorCode(error) ?? "");
    return readerLeft ? "stop" : "resume";
  }

  release(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined && fd !== this.standard) quietly(() => closeSync(fd));
  }

  close(): void {
    this.release();
  }

  /** A child that inherits the pipe makes it blocking for us too. Opened afresh, it has flags of its own. */
  private openPipe(): number | undefined {
    if (!this.isPipe || process.platform !== "linux") return undefined;
    return quietly(() => openSync(`/proc/self/fd/${this.standard}`, constants.O_WRONLY | constants.O_NONBLOCK));
  }
}
