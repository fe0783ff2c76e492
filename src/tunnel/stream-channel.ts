// A channel over a socket or any other Duplex, with one line of JSON for each packet.
import { readSync } from "node:fs";
import type { Duplex } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { quietly } from "../util/index.js";
import type { Channel, Listener } from "./channels.js";

/** Far more than an event can take. A longer line is skipped. */
const LONGEST_LINE = 64 * 2 ** 20;
/** A host waits for a pause in what it reads, but for no more than so many turns of the event loop. */
const MOST_TURNS = 200;

type Socket = Duplex & {
  encrypted?: boolean;
  unref?(): void;
  _handle?: { fd?: number; setBlocking?(on: boolean): void } | null;
};

export function isDuplex(end: unknown): end is Duplex {
  return typeof (end as Duplex | undefined)?.pipe === "function" && typeof (end as Duplex).write === "function";
}

/**
 * The guest's end. As over a fork, it waits for a host that does not read, since `process.exit()` drops what is queued.
 */
export function guestStream(stream: Socket, listener: Listener): Channel {
  const { take, stop } = readPackets(stream, listener);
  const chunk = Buffer.alloc(16 * 1024);
  const unsent = new Set<object>();
  stream.unref?.();
  return {
    post(packet): boolean {
      if (!stream.writable) return false;
      stream._handle?.setBlocking?.(true);
      stream.write(lineOf(packet), () => unsent.delete(packet));
      stream._handle?.setBlocking?.(false);
      if (stream.writableLength > 0) unsent.add(packet);
      return true;
    },
    // A socket that is closed with data unread is reset, which would drop what it has yet to send.
    drain(): void {
      const fd = stream.encrypted ? -1 : (stream._handle?.fd ?? -1);
      const read = (): number => (fd < 0 ? 0 : (quietly(() => readSync(fd, chunk)) ?? 0));
      for (let size = read(); size > 0; size = read()) take(chunk.subarray(0, size));
    },
    finish: () => unsent,
    close: stop,
  };
}

/**
 * The host's end. Writing to a guest that has ended destroys the stream, with all that is still unread. So the host
 * reads first, and then sends only its latest packet.
 */
export function hostStream(stream: Duplex, listener: Listener): Channel {
  let latest: object | undefined;
  let hasRead = false;
  const { stop } = readPackets(stream, (packet) => {
    hasRead = true;
    listener(packet);
  });
  function sendInPause(turns: number): void {
    hasRead = false;
    // The first may come before the loop has polled.
    setImmediate(() =>
      setImmediate(() => {
        if (hasRead && turns < MOST_TURNS) return sendInPause(turns + 1);
        if (stream.writable && !stream.readableEnded) stream.write(lineOf(latest as object));
        latest = undefined;
      }),
    );
  }
  return {
    post(packet): boolean {
      if (!latest) sendInPause(0);
      latest = packet;
      return true;
    },
    drain(): void {},
    close: stop,
  };
}

function lineOf(packet: object): string {
  return `${JSON.stringify(packet)}\n`;
}

/**
 * `take` is for data that was read apart from the stream. A peer that breaks the connection must not end this process.
 */
function readPackets(stream: Duplex, listener: Listener): { take(chunk: Buffer): void; stop(): void } {
  const decoder = new StringDecoder();
  let rest = "";
  const onData = (chunk: Buffer | string): void => {
    const lines = (typeof chunk === "string" ? chunk : decoder.write(chunk)).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    if (rest.length > LONGEST_LINE) rest = "";
    for (const line of lines) quietly(() => listener(JSON.parse(line)));
  };
  stream.on("data", onData).on("error", () => {});
  return { take: onData, stop: () => void stream.off("data", onData) };
}
