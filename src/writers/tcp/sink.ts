import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { Backoff } from "../backoff.js";
import type { Batch } from "../queue/ring.js";
import type { Recovery, Sink } from "../sink.js";

export interface TcpSpec {
  host: string;
  port: number;
  tls: boolean;
}

const CONNECT_MS = 10_000;
const KEEP_ALIVE_MS = 30_000;
const GOODBYE_MS = 250;

/** The `tcp` writer, for the writer thread. It connects with its first line, and again after a fault. */
export class TcpSink implements Sink {
  readonly room = 64 * 1024;
  private readonly spec: TcpSpec;
  private readonly backoff = new Backoff(100, 2000);
  private socket: Socket | undefined;

  constructor(spec: TcpSpec) {
    this.spec = spec;
  }

  write(batch: Batch): number | Promise<number> {
    return this.backoff.waiting && !batch.urgent ? 0 : this.send(batch);
  }

  recovery(): Recovery {
    return "restart";
  }

  abort(): void {
    this.socket?.destroy(new Error("closed"));
  }

  release(): void {}

  async close(): Promise<void> {
    const { socket } = this;
    if (!socket || socket.destroyed) return;
    await once(socket.end(), "finish", { signal: AbortSignal.timeout(GOODBYE_MS) }).catch(() => {});
    socket.destroy();
  }

  private async send({ bytes, start, end }: Batch): Promise<number> {
    try {
      const socket = this.socket?.writable ? this.socket : await this.connect();
      const error = await new Promise((resolve) => socket.write(Buffer.from(bytes.subarray(start, end)), resolve));
      // A socket that is destroyed calls back without an error.
      if (error || socket.errored) throw error ?? socket.errored;
      this.backoff.succeed();
      return end - start;
    } catch (error) {
      this.socket?.destroy();
      this.backoff.fail();
      // With several addresses to try, the error has no message of its own.
      throw (error as AggregateError).errors?.[0] ?? error;
    }
  }

  private async connect(): Promise<Socket> {
    const { host, port, tls } = this.spec;
    this.socket?.destroy();
    const secure = tls && process.getBuiltinModule("node:tls");
    const socket = secure
      ? secure.connect({ host, port, servername: isIP(host) ? undefined : host })
      : connect(port, host);
    this.socket = socket;
    // Reading is how a peer's goodbye is noticed before a line is written into the void.
    socket.on("error", () => {}).resume();
    socket.setTimeout(CONNECT_MS, () =>
      socket.destroy(new Error(`no connection to ${host}:${port} in ${CONNECT_MS} ms`)),
    );
    await once(socket, tls ? "secureConnect" : "connect");
    return socket.setTimeout(0).setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
  }
}
