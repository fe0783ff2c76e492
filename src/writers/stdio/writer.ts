import type { Writer } from "../../core/stages.js";
import type { WriterContext } from "../index.js";
import { QueuedWriter } from "../queue/index.js";
import type { QueueKeys } from "../queue/keys.js";
import { isJournal, JournalWriter } from "./journal.js";
import { StdioSink } from "./sink.js";
import { StreamWriter, stdioStream } from "./stream.js";

export function stdioWriter(fd: 1 | 2, keys: QueueKeys & { journal: boolean }, context: WriterContext): Writer {
  const stream = stdioStream(fd);
  if (stream) return new StreamWriter(context.name, fd, stream);
  // Touching the stream makes a pipe non-blocking, so that a full one holds up neither the thread nor the exit.
  void (fd === 1 ? process.stdout : process.stderr);
  const Queued = keys.journal && isJournal(fd) ? JournalWriter : QueuedWriter;
  return new Queued({ spec: { type: "stdio", fd }, sink: new StdioSink(fd), fd }, keys, context);
}
