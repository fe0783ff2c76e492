import { closeSync, createReadStream, fstatSync, openSync, read, readSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { Readable } from "node:stream";
import { quietly } from "../../util/index.js";
import { namesIn } from "../../writers/file/disk.js";
import { decoded, isGzip, isSeekable } from "./decode.js";
import { type Input, inOrder, logsIn } from "./inputs.js";
import { LineSplitter } from "./line-splitter.js";

/** How much of one log has been shown. It follows the log through renames. */
interface Progress {
  /** Its first bytes, by which it is known again after a rename, a copy or compression. */
  head: Buffer;
  /** How far it has been shown, in decoded bytes: always to the end of a line. */
  offset: number;
  path: string;
  inode: number;
}

const HEAD_BYTES = 2048;
/** A stream reads this many bytes at once. */
const FIRST_CHUNK = 64 * 1024;
/** `name.DATE.N.ext`, or logrotate's `name.ext.N`. */
const PART = /\d\d\.\d+\.\w+$|\.\d+$/;
const ABANDONED_MS = 60_000;
/** A round opens at most this many files. Any more are a backlog of old parts, which no rotation will move. */
const MAX_OPEN = 256;

/** Finds what is new in some files and directories, across rotations. */
export class Follower {
  private readonly operands: readonly string[];
  private known: Progress[] = [];
  /** For each path, the file's inode, size and time when it was last read. */
  private readonly signatures = new Map<string, string>();
  private isFirst = true;
  /** Whether the last round left files for the next. */
  hasBacklog = false;

  constructor(operands: readonly string[]) {
    this.operands = operands;
  }

  /** Calls `use` with what has been added since the last round, or at first with everything. */
  async round(use: (inputs: Input[]) => Promise<void>): Promise<void> {
    const listed = this.list();
    const changed = listed.filter((path) => this.signatures.get(path) !== quietly(() => signatureOf(statSync(path))));
    // Opening them all before reading any keeps a rotation from moving lines out of sight in between.
    const opened = changed.slice(0, MAX_OPEN).map((path) => ({ path, fd: quietly(() => openSync(path, "r")) }));
    try {
      const now = new Set(this.list());
      this.hasBacklog = true;
      if (now.size !== listed.length || listed.some((path) => !now.has(path))) return;
      this.hasBacklog = changed.length > MAX_OPEN;
      const inputs: Input[] = [];
      for (const { path, fd } of opened) {
        const input = fd === undefined ? undefined : await this.input(path, fd);
        if (input) inputs.push(input);
      }
      await use(inputs);
      if (!this.hasBacklog) this.tidy(now);
    } finally {
      for (const { fd } of opened) if (fd !== undefined) closeSync(fd);
    }
  }

  /** A file that is named stands for its whole rotated set. */
  private list(): string[] {
    const setOf = (name: string): string =>
      name.replace(/\.gz$/, "").replace(/[.-]\d{4}-?\d\d-?\d\d[-\d]*(?:\.\d+)?|\.\d+$/, "");
    const files = this.operands.flatMap((operand) => {
      if (quietly(() => statSync(operand).isDirectory())) return logsIn(operand);
      const siblings = namesIn(dirname(operand)).filter((name) => setOf(name) === setOf(basename(operand)));
      return siblings.map((name) => join(dirname(operand), name));
    });
    return inOrder(files);
  }

  private async input(path: string, fd: number): Promise<Input | undefined> {
    const stats = fstatSync(fd);
    const { ino: inode, size, mtimeMs } = stats;
    // The descriptor is shared by several streams, and closed by the round.
    const fs = { read, close: (_: number, done: () => void): void => done() };
    // What comes after this size is for the next round, which first looks whether the file is still the same log.
    const open = (start: number): Readable =>
      start < size ? createReadStream(path, { fd, start, end: size - 1, fs }) : Readable.from([]);
    const head = await readHead(decoded(open(0)));
    const progress = await this.progressOf(path, inode, head);
    if (!progress) return undefined;
    this.signatures.set(path, signatureOf(stats));
    // An empty file waits for the next round: without a head, we cannot tell whether it continues a known log.
    if (head.length === 0) return undefined;
    const from = progress.offset;
    const first = Buffer.alloc(FIRST_CHUNK);
    const magic = first.subarray(0, readSync(fd, first, 0, FIRST_CHUNK, 0));
    const isEncoded = !isSeekable(magic);
    const isFinished = isGzip(magic) || PART.test(path) || Date.now() - mtimeMs > ABANDONED_MS;
    async function* lines(progress: Progress): AsyncIterable<string[]> {
      if (from === Number.POSITIVE_INFINITY && isEncoded) return;
      const splitter = new LineSplitter();
      let position = isEncoded ? 0 : Math.min(from, size);
      const start = isEncoded ? from : position;
      try {
        for await (const chunk of isEncoded ? decoded(open(0)) : (open(position) as AsyncIterable<Buffer>)) {
          const fresh = chunk.subarray(Math.max(start - position, 0));
          position += chunk.length;
          yield splitter.push(fresh);
        }
        // No newline is going to come for a line that a crash tore.
        if (isFinished) yield splitter.end();
      } catch {
        // The `.gz` is still being written. A later round reads the rest.
      }
      progress.offset = Math.max(position - splitter.pending, start);
    }
    return { name: path, lines: () => lines(progress) };
  }

  /** Gives `undefined` for a copy of a live log. The copy is read once the original has been truncated. */
  private async progressOf(path: string, inode: number, head: Buffer): Promise<Progress | undefined> {
    const isSame = (it: Progress): boolean => startsWith(head, it.head);
    // What was in this file before has been truncated away.
    for (const it of this.known) if (it.inode === inode && !isSame(it)) it.inode = -1;
    const candidates = this.known.filter(isSame);
    let progress = candidates.find((it) => it.inode === inode);
    // Two files that are both there are two logs, even if they start alike.
    for (const it of candidates) if (!progress && (await hasMoved(it))) progress = it;
    if (!progress && candidates.length > 0 && /\.\d+$/.test(path) && !this.isFirst) return undefined;
    if (!progress) {
      // The user who names a file has not asked for the older parts of its set.
      const isAsked =
        !this.isFirst || this.operands.some((it) => join(it) === path || quietly(() => statSync(it).isDirectory()));
      progress = { head, offset: isAsked ? 0 : Number.POSITIVE_INFINITY, path, inode };
      if (head.length > 0) this.known.push(progress);
    }
    return Object.assign(progress, { head, path, inode });
  }

  /** Forgets files that have gone, a round late, since a compressed form may be about to appear. */
  private tidy(present: Set<string>): void {
    this.isFirst = false;
    this.known = this.known.filter(({ path }) => this.signatures.has(path));
    for (const path of this.signatures.keys()) if (!present.has(path)) this.signatures.delete(path);
  }
}

async function hasMoved({ path, inode, offset, head }: Progress): Promise<boolean> {
  const stats = quietly(() => statSync(path));
  if (stats?.ino !== inode || stats.size < offset) return true;
  // A new live file often gets the inode of a part that was deleted after compression.
  return !startsWith(await readHead(decoded(createReadStream(path))), head);
}

function startsWith(bytes: Buffer, head: Buffer): boolean {
  return head.length > 0 && bytes.subarray(0, head.length).equals(head);
}

function signatureOf({ ino, size, mtimeMs }: Stats): string {
  return [ino, size, mtimeMs].join();
}

async function readHead(bytes: AsyncIterable<Buffer>): Promise<Buffer> {
  try {
    for await (const chunk of bytes) return Buffer.from(chunk.subarray(0, HEAD_BYTES));
  } catch {
    // A file that cannot be read counts as empty until it changes.
  }
  return Buffer.alloc(0);
}
