import { fstatSync } from "node:fs";
import { errorCode } from "../core/report.js";
import type { Run } from "./queue.js";
import { FILE_BATCH, PIPE_BATCH, type Remedy, type Sink, writeSome } from "./sink.js";

/** Standard output or error, by descriptor: the streams are asynchronous for pipes, and in a Worker. */
export class ConsoleSink implements Sink {
  readonly room: number;
  private readonly fd: number;

  constructor(fd: number) {
    this.fd = fd;
    this.room = isFile(fd) ? FILE_BATCH : PIPE_BATCH;
  }

  write(run: Run): number {
    return writeSome(this.fd, run);
  }

  remedy(error: unknown): Remedy {
    const readerLeft = ["EPIPE", "ECONNRESET", "EBADF", "EOF"].includes(errorCode(error) ?? "");
    return readerLeft ? "stop" : "resume";
  }

  release(): void {}

  close(): void {}
}

function isFile(fd: number): boolean {
  try {
    return fstatSync(fd).isFile();
  } catch {
    return false;
  }
}
