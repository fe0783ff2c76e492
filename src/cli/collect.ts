import { once } from "node:events";
import { appendFileSync, closeSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { resolve } from "node:path";
import { fileError } from "../config/read/decode.js";
import { toBytes } from "../config/schema/units.js";
import { TracingConfigError } from "../core/error.js";
import { type Item, readItem } from "../reader/index.js";
import { reason } from "../util/index.js";
import { isInPlace, type OpenFile, openLog } from "../writers/file/disk.js";
import { type Command, type Flags, UsageError } from "./command.js";
import { LineSplitter } from "./view/line-splitter.js";
import { type Display, FORMAT_OPTION, Printer } from "./view/printer.js";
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
    ...FORMAT_OPTION,
  },
  async run(_operands, flags): Promise<number> {
    const { port, host, longest } = settingsOf(flags);
    const display = flags.out === undefined ? new Printer(flags) : new Appender(resolve(flags.out as string));
    const selector = new Selector(flags, display);
    const sockets = new Set<Socket>();
    let connections = 0;
    let flushing = Promise.resolve();

    async function receive(socket: Socket): Promise<void> {
      const source = `${++connections}:`;
      const splitter = new LineSplitter(longest);
      // A sender waits while the output is behind, so memory stays bounded.
      const take = (lines: string[]): Promise<void> => {
        for (const line of lines) selector.offer(readItem(line), source);
        flushing = flushing.then(() => display.flush());
        return flushing;
      };
      sockets.add(socket);
      const chunks = socket[Symbol.asyncIterator]();
      // A connection that breaks ends like any other.
      const next = (): Promise<IteratorResult<Buffer>> => chunks.next().catch(() => ({ done: true, value: undefined }));
      for (let chunk = await next(); !chunk.done; chunk = await next()) await take(splitter.push(chunk.value));
      sockets.delete(socket);
      await take(splitter.end());
    }

    const server = createServer((socket) => receive(socket).catch((error: unknown) => server.emit("error", error)));
    server.maxConnections = MAX_CONNECTIONS;
    const stop = (): void => {
      server.close();
      for (const socket of sockets) socket.destroy();
    };
    try {
      await once(server.listen(port, host), "listening");
      process.once("SIGINT", stop).once("SIGTERM", stop);
      const bound = server.address() as AddressInfo;
      console.error(
        `tracing-config: listening on ${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`,
      );
      await once(server, "close");
      selector.reportUnjudged({ isFinal: true });
      return 0;
    } catch (error) {
      server.on("error", () => {});
      stop();
      throw error instanceof TracingConfigError
        ? error
        : new TracingConfigError("WRITER", `cannot listen: ${reason(error)}`);
    }
  },
};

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
