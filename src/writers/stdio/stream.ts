// Where bytes written to descriptor 1 or 2 would not be seen as they should, text goes through a stream instead.

import { underPm2 } from "../../platform/node/entry.js";
import { inWorker } from "../../platform/node/runtime.js";
import type { Writer } from "../../types.js";
import { quietly } from "../../util/index.js";
import { CustomWriter } from "../custom.js";

/** Standard output or error, where that has to go through a stream. Its `write` may be the program's own code. */
export class StreamWriter extends CustomWriter {
  readonly fd: 1 | 2;

  constructor(name: string, fd: 1 | 2, stream: Writer) {
    // Only `write`: the stream is not ours to close.
    super(name, { write: (line) => stream.write(line) });
    this.fd = fd;
  }
}

/** Gives `undefined` where writing to the descriptor will do. */
export function stdioStream(fd: 1 | 2): Writer | undefined {
  if (underPm2() && process.env.exec_mode === "cluster_mode") return { write: (line) => writeThroughPm2(fd, line) };
  return process.platform === "win32" ? windowsConsole(fd) : undefined;
}

/** Windows' console reads bytes by its code page. Node's stream gives it UTF-16, synchronously. */
function windowsConsole(fd: 1 | 2): Writer | undefined {
  const tty = process.getBuiltinModule("node:tty");
  if (!tty.isatty(fd)) return undefined;
  return inWorker() ? quietly(() => new tty.WriteStream(fd)) : streamOf(fd);
}

function streamOf(fd: 1 | 2): NodeJS.WriteStream {
  return fd === 1 ? process.stdout : process.stderr;
}

/**
 * In cluster mode the descriptor is that of PM2's daemon, and PM2 replaces the stream's `write`. That appends to its
 * log files through streams, which lose their last lines in a crash. So for this one call, those streams write at once.
 */
function writeThroughPm2(fd: 1 | 2, line: string): void {
  const fs = process.getBuiltinModule("node:fs");
  const files = fs.WriteStream.prototype as { write(this: { fd?: unknown }, text: string): unknown };
  const { write } = files;
  files.write = function (text): unknown {
    return typeof this.fd === "number" ? fs.appendFileSync(this.fd, text) : write.call(this, text);
  };
  try {
    streamOf(fd).write(line);
  } finally {
    files.write = write;
  }
}
