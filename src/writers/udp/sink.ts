import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { errorCode, reason } from "../../util/index.js";
import { Backoff } from "../backoff.js";
import type { Batch } from "../queue/ring.js";
import type { Recovery, Sink } from "../sink.js";

export interface UdpSpec {
  host: string;
  port: number;
  maxSize: number;
}

/**
 * The `udp` writer, for the writer thread. Its socket is connected, so that a port where nothing listens shows as a
 * fault.
 */
export class UdpSink implements Sink {
  readonly room = 0;
  private readonly spec: UdpSpec;
  private readonly backoff = new Backoff(100, 2000);
  private socket: Socket | undefined;
  /** The refusal of an earlier datagram. */
  private fault: unknown;
  private hasWarned = false;

  constructor(spec: UdpSpec) {
    this.spec = spec;
  }

  write(batch: Batch): number | Promise<number> {
    return this.backoff.waiting && !batch.urgent ? 0 : this.send(batch);
  }

  recovery(error: unknown): Recovery {
    // The next datagram will seem to go out, so the drain sees no lasting fault to report.
    if (errorCode(error) === "ECONNREFUSED" && !this.hasWarned) {
      this.hasWarned = true;
      const { host, port } = this.spec;
      report(WARN, `${host}:${port} has refused a datagram: ${reason(error)}. Lines may be lost, uncounted.`);
    }
    this.backoff.fail();
    this.close();
    return "restart";
  }

  release(): void {}

  close(): void {
    this.socket?.close();
    this.socket = this.fault = undefined;
  }

  private async send({ bytes, start, end }: Batch): Promise<number> {
    const datagram = cut(Buffer.from(bytes.subarray(start, end)), this.spec.maxSize);
    const socket = this.socket ?? (await this.connect());
    const error = this.fault ?? (await new Promise((resolve) => socket.send(datagram, resolve)));
    if (error) throw error;
    return end - start;
  }

  private async connect(): Promise<Socket> {
    const addresses = await lookup(this.spec.host, { all: true });
    // There is no handshake to try both with, and more receivers listen on IPv4.
    const { address, family } = addresses.find((it) => it.family === 4) ?? addresses[0];
    const socket = createSocket(family === 4 ? "udp4" : "udp6").on("error", (error) => {
      this.fault = error;
    });
    this.socket = socket;
    socket.connect(this.spec.port, address);
    await once(socket, "connect");
    return socket;
  }
}

/** Cuts between two characters, and keeps the newline if there is one. */
function cut(line: Buffer, maxSize: number): Buffer {
  if (line.length <= maxSize) return line;
  const newline = line.at(-1) === 0x0a ? "\n" : "";
  const mark = (count: number): Buffer => Buffer.from(`…[${count} more bytes cut]${newline}`);
  let kept = maxSize - mark(line.length).length;
  while ((line[kept] & 0xc0) === 0x80) kept--;
  return Buffer.concat([line.subarray(0, kept), mark(line.length - newline.length - kept)]);
}
