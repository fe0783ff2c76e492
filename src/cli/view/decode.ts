// Turns the bytes of a log, however it was saved, into UTF-8 with line feeds.

import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

type Bytes = AsyncIterable<Buffer>;

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** Whether a file that starts with these bytes needs no decoding, and so can be read from any offset. */
export function isSeekable(head: Buffer): boolean {
  return !isGzip(head) && !wideEncoding(head) && !endsLinesWithCr(head);
}

export async function* decoded(stream: Readable): Bytes {
  try {
    const unpacked = byHead(stream, (head, all) =>
      isGzip(head) ? pipeline(Readable.from(all), createGunzip(), () => {}) : all,
    );
    const narrow = byHead(unpacked, (head, all) => (wideEncoding(head) ? toUtf8(all, wideEncoding(head)) : all));
    yield* byHead(narrow, (head, all) => (endsLinesWithCr(head) ? withLineFeeds(all) : all));
  } finally {
    stream.destroy();
  }
}

/** Lets the first chunk decide what is done with all of them. */
async function* byHead(bytes: Bytes, convert: (head: Buffer, all: Bytes) => Bytes): Bytes {
  const chunks = bytes[Symbol.asyncIterator]();
  const first = await chunks.next();
  if (first.done) return;
  async function* all(): Bytes {
    for (let chunk = first; !chunk.done; chunk = await chunks.next()) yield chunk.value;
  }
  yield* convert(first.value, all());
}

/** With no byte-order mark, UTF-16 shows by the zeros beside ASCII characters. */
function wideEncoding([a, b, c, d]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return "utf-16le";
  return (a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d) ? "utf-16be" : undefined;
}

async function* toUtf8(bytes: Bytes, encoding: string | undefined): Bytes {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of bytes) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** Among line feeds, a carriage return is part of its line. */
function endsLinesWithCr(head: Buffer): boolean {
  return !head.includes(0x0a) && head.subarray(0, -1).includes(0x0d);
}

async function* withLineFeeds(bytes: Bytes): Bytes {
  for await (const chunk of bytes) yield Buffer.from(chunk.toString("latin1").replace(/\r\n?/g, "\n"), "latin1");
}
