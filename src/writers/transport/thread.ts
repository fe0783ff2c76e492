// The program of a transport's thread. Whatever goes wrong is left uncaught: the thread dies, and sink.ts starts
// another.
import type { EventEmitter } from "node:events";
import { writeSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { parentPort, workerData } from "node:worker_threads";
import { quietly } from "../../util/index.js";
import { GIVEN, type Request, type TransportData, UNREAD } from "./protocol.js";

/** A Node `Writable`, or sonic-boom, which has no lengths and calls nothing back. */
interface Stream extends EventEmitter {
  readonly writableLength?: number;
  readonly readableLength?: number;
  readonly readableObjectMode?: boolean;
  write(line: string, done?: () => void): boolean;
  end(): void;
}

/** A transport may still be sending when its stream has closed, and may have a timer that never stops. */
const LONGEST_LINGER_MS = 1000;

const { file, workerData: options, config, port, counts } = workerData as TransportData;
let current: Stream | undefined;

// Node would send these through the other threads, which take nothing while the process exits.
for (const [fd, stream] of [process.stdout, process.stderr].entries()) {
  stream._write = (chunk: string, encoding, done) =>
    done(void quietly(() => writeSync(fd + 1, Buffer.from(chunk, encoding))));
  stream._writev = undefined;
}

process.on("exit", countUnread);
port.on("message", async (request: Request) => {
  await (request ? write(Buffer.from(request.buffer).toString()) : end());
  port.postMessage(null);
});

async function open(): Promise<Stream> {
  const exports = await import(pathToFileURL(file).href);
  const build = exports.default?.default ?? exports.default;
  if (typeof build !== "function") throw new TypeError("its default export is not a function");
  // pino-abstract-transport waits for this message, and looks for it each time that it makes a stream.
  const sendConfig = setInterval(() => parentPort?.emit("message", { code: "PINO_CONFIG", config }), 5);
  const stream: Stream = await build(options);
  clearInterval(sendConfig);
  stream.on("error", die).on("close", () => current === stream && die(new Error("it has closed its stream")));
  return stream;
}

/** A line at a time, so that few are in the transport's hands if it dies. */
async function write(text: string): Promise<void> {
  current ??= await open();
  const stream = current;
  for (const line of text.split(/(?<=\n)/)) {
    counts[GIVEN]++;
    await new Promise<void>((resolve, reject) => {
      if (stream.writableLength !== undefined)
        stream.write(line, (error?: unknown) => (error ? reject(error) : resolve()));
      else if (stream.write(line)) resolve();
      else stream.once("drain", resolve);
      countUnread();
    });
  }
}

/** Ending its stream is the one way that every transport has of sending what it holds. */
async function end(): Promise<void> {
  const stream = current;
  if (!stream) return;

  const watch = setInterval(countUnread, 20).unref();
  await new Promise<void>((resolve) => {
    const linger = (): unknown => setTimeout(resolve, LONGEST_LINGER_MS).unref();
    stream.prependOnceListener("close", () => {
      current = undefined;
      linger();
    });
    process.once("beforeExit", () => resolve());
    port.unref();
    stream.end();
  });
  clearInterval(watch);

  port.ref();
  current = undefined;
}

function countUnread(): void {
  counts[UNREAD] = current?.readableObjectMode ? (current.readableLength ?? 0) : 0;
}

function die(error: unknown): void {
  process.nextTick(() => {
    throw error;
  });
}
