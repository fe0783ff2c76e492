import { once } from "node:events";
import { appendFileSync, closeSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileError } from "../config/read/decode.js";
import { toBytes } from "../config/schema/units.js";
import { TracingConfigError } from "../core/error.js";
import { type Item, readItem } from "../reader/index.js";
import { reason } from "../util/index.js";
import { isInPlace, type OpenFile, openLog } from "../writers/file/disk.js";
import { type Command, type Flags, UsageError } from "./command.js";
import { LOOK_MS, StoppableReader, signalled } from "./stopping.js";
import { LineSplitter } from "./view/line-splitter.js";
import { type Display, PRINT_OPTIONS, Printer } from "./view/printer.js";
import { QUERY_OPTIONS } from "./view/query.js";
import { Selector } from "./view/selector.js";

const MAX_CONNECTIONS = 256;

export const collect: Command = {
  operands: "",
  maxOperands: 0,
  summary: "Receive lines from tcp writers, and show them as view does or append them to a file",
  options: {
    port: { value: "N", summary: "The port to listen on; 0 picks a free one" },
    host: { value: "ADDRESS", summary: "The address to listen on. Default: 127.0.0.1" },
    out: { value: "FILE", summary: "Append the lines to this file, as they came" },
    "max-line": { value: "SIZE", summary: "Cut lines that are longer. Default: 2MB" },
    ...QUERY_OPTIONS,
    ...PRINT_OPTIONS,
  },
  async run(_operands, flags): Promise<number> {
    const { port, host, longest } = settingsOf(flags);
    const display = flags.out === undefined ? new Printer(flags) : new Appender(resolve(flags.out as string));
    const selector = new Selector(flags, display);
    /** By connection: what reads it, and the promise that all its lines are out. */
    const senders = new Map<Socket, { reader: StoppableReader; done: Promise<unknown> }>();
    const failures: unknown[] = [];
    let connections = 0;
    let flushing = Promise.resolve();

    async function receive(reader: StoppableReader): Promise<void> {
      const source = `${++connections}:`;
      const splitter = new LineSplitter(longest);
      // A sender waits while the output is behind, so memory stays bounded.
      const take = (lines: string[]): Promise<void> => {
        for (const line of lines) selector.offer(readItem(line), source);
        flushing = flushing.then(() => display.flush());
        return flushing;
      };
      const chunks = reader.chunks()[Symbol.asyncIterator]();
      // A connection that breaks ends like any other.
      const next = (): Promise<IteratorResult<Buffer>> => chunks.next().catch(() => ({ done: true, value: undefined }));
      for (let chunk = await next(); !chunk.done; chunk = await next()) await take(splitter.push(chunk.value));

      await take(splitter.end());
    }

    const server = createServer((socket) => {
      const reader = new StoppableReader(socket);
      const done = receive(reader).catch((error: unknown) => server.emit("error", error));
      senders.set(socket, { reader, done: done.finally(() => senders.delete(socket)) });
    });
    server.maxConnections = MAX_CONNECTIONS;
    server.on("drop", tellOfRefusals());
    const stop = async (): Promise<void> => {
      await delay(LOOK_MS);
      server.close();
      for (const [socket, { reader }] of senders) {
        // A `tcp` writer takes this as a goodbye, and keeps its later lines.
        socket.end();
        void reader.stop();
      }
    };
    try {
      await once(server.listen(port, host), "listening");
      void signalled(["SIGINT", "SIGTERM", "SIGHUP"]).then(stop);
      const bound = server.address() as AddressInfo;
      console.error(
        `tracing-config: listening on ${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`,
      );
      await once(server, "close");
      server.on("error", (error) => failures.push(error));
      await Promise.all([...senders.values()].map(({ done }) => done));
      if (failures.length > 0) throw failures[0];
      selector.reportUnjudged({ isFinal: true });
      return 0;
    } catch (error) {
      server.on("error", () => {}).close();
      for (const socket of senders.keys()) socket.destroy();
      throw error instanceof TracingConfigError
        ? error
        : new TracingConfigError("WRITER", `cannot listen: ${reason(error)}`);
    }
  },
};

/** A sender that is refused tries again and again, so this speaks for the first, the tenth, the hundredth and so on. */
function tellOfRefusals(): (sender?: { remoteAddress?: string }) => void {
  let count = 0;
  return (sender) => {
    if (!/^10*$/.test(String(++count))) return;
    const total = count > 1 ? ` (${count} so far)` : "";
    console.error(
      `tracing-config: refused a sender at ${sender?.remoteAddress}${total}: ${MAX_CONNECTIONS} are connected, and no more can be.`,
    );
  };
}

function settingsOf(flags: Flags): { port: number; host: string; longest: number } {
  const { port = "", host = "127.0.0.1", "max-line": size = "2MB" } = flags as Record<string, string | undefined>;
  if (!/^\d+$/.test(port) || Number(port) > 65_535)
    throw new UsageError("collect needs --port, with a number up to 65535");
  if (host === "") throw new UsageError("--host is empty. For every address, write 0.0.0.0");
  if (!(toBytes(size) >= 1 && toBytes(size) <= toBytes("64MB")))
    throw new UsageError("--max-line takes a size such as 2MB, up to 64MB");
  if (flags.out !== undefined && flags.format !== undefined)
    throw new UsageError("--out keeps lines as they came, and takes no --format");
  return { port: Number(port), host, longest: toBytes(size) };
}

/** Appends whole lines to a file, which it makes again if that is rotated away. */
class Appender implements Display {
  private readonly path: string;
  private file: OpenFile | undefined;
  private text = "";

  constructor(path: string) {
    this.path = path;
    this.append("");
  }

  show({ raw }: Item): void {
    this.text += `${raw}\n`;
  }

  async flush(): Promise<void> {
    const { text } = this;
    this.text = "";
    if (text !== "") this.append(text);
  }

  private append(text: string): void {
    try {
      if (this.file && !isInPlace(this.path, this.file)) {
        closeSync(this.file.fd);
        this.file = undefined;
      }
      this.file ??= openLog(this.path, undefined);
      appendFileSync(this.file.fd, text);
    } catch (error) {
      throw fileError("WRITER", this.path, `cannot write it: ${reason(error)}`);
    }
  }
}
