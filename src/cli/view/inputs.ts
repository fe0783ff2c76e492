// Lists the files to read, and merges their items into one stream in time order.

import {
  closeSync,
  constants,
  createReadStream,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  statSync,
} from "node:fs";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { fileError } from "../../config/read/decode.js";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { Fragments } from "../../reader/fragments.js";
import { type Item, readItem } from "../../reader/index.js";
import { quietly, reason } from "../../util/index.js";
import { decoded } from "./decode.js";
import { LineSplitter } from "./line-splitter.js";

/** A file or stream. It is opened when its lines are first asked for, and may be asked for them more than once. */
export interface Input {
  name: string;
  lines(): AsyncIterable<string[]>;
}

const LOG_NAME = /\.(?:log|jsonl|ndjson)(?:\.|$)|\.\d{4}-\d\d-\d\d/;
const BATCH = 512;

export async function* linesOf(name: string, bytes: AsyncIterable<Buffer>): AsyncIterable<string[]> {
  const splitter = new LineSplitter();
  try {
    for await (const chunk of bytes) yield splitter.push(chunk);
  } catch (error) {
    report(WARN, `cannot read all of ${name}: ${reason(error)}`);
    process.exitCode = 1;
  }
  yield splitter.end();
}

export function fileInput(path: string): Input {
  // A part may have been compressed since it was listed.
  const open = (): Readable => createReadStream(existsSync(path) || !existsSync(`${path}.gz`) ? path : `${path}.gz`);
  return { name: path, lines: () => linesOf(path, decoded(open())) };
}

/** Each file that is named, and the logs in and below each directory. Older parts come first, and a live file last. */
export function listFiles(operands: readonly string[]): string[] {
  const files = operands.flatMap((operand) => {
    const stats = quietly(() => statSync(operand));
    if (!stats) throw fileError("NOT_FOUND", operand, "there is no such file or directory.");
    return stats.isDirectory() ? logsIn(operand) : [operand];
  });
  return inOrder(files);
}

/** Each file comes once, even if a link leads to it too. */
export function inOrder(files: string[]): string[] {
  const isLink = (path: string): number => Number(quietly(() => lstatSync(path).isSymbolicLink()) ?? 0);
  const linksFirst = files.length > 1 ? files.toSorted((a, b) => isLink(b) - isLink(a)) : files;
  const names = new Set(new Map(linksFirst.map((path) => [quietly(() => realpathSync(path)) ?? path, path])).values());
  // A `.gz` beside a part that still has its lines is not finished.
  const isUnfinished = (path: string): boolean =>
    path.endsWith(".gz") && names.has(path.slice(0, -3)) && Boolean(quietly(() => statSync(path.slice(0, -3)).size));
  const finished = [...names].filter((path) => !isUnfinished(path));
  // A collator takes a tenth of a short run to make.
  if (finished.length < 2) return finished;
  const { compare } = new Intl.Collator("en", { numeric: true });
  // Of `name.ext.N`, the highest number is the oldest.
  const split = (path: string): [string, number] => {
    const [, name = path, number = 0] = /^(.*\.[a-z]\w*)\.(\d{1,6})(?:\.gz)?$/i.exec(path) ?? [];
    return [name, Number(number)];
  };
  return finished.sort((a, b) => compare(split(a)[0], split(b)[0]) || split(b)[1] - split(a)[1]);
}

export function logsIn(directory: string): string[] {
  return (quietly(() => readdirSync(directory, { withFileTypes: true })) ?? []).flatMap((entry) => {
    const path = join(directory, entry.name);
    if (entry.name.startsWith(".") || entry.name === "node_modules" || /\.(?:lock|html?)$/.test(entry.name)) return [];
    if (entry.isDirectory()) return logsIn(path);
    const isLog = LOG_NAME.test(entry.name) || (/\.json(?:\.gz)?$|^[^.]+$/.test(entry.name) && startsLikeLog(path));
    return isLog && quietly(() => statSync(path).isFile()) ? [path] : [];
  });
}

function startsLikeLog(path: string): boolean {
  return (
    path.endsWith(".gz") ||
    /^\{\s*"(?:@?timestamp|time|ts|level|severity|fields|log)"/.test(quietly(() => headOf(path)) ?? "")
  );
}

function headOf(path: string): string {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const head = Buffer.alloc(64);
    return head.toString("utf8", 0, readSync(fd, head));
  } finally {
    closeSync(fd);
  }
}

/** A place in an input. */
class Cursor {
  item: Item | undefined;
  /** The item's time. A stray has the time of the line before it. */
  time: number;
  readonly rank: number;
  private readonly input: Input;
  private batches: AsyncIterator<string[]> | undefined;
  private readonly fragments = new Fragments();
  private lines: string[] = [];
  private next = 0;

  constructor(input: Input, rank: number, time: number) {
    this.input = input;
    this.rank = rank;
    this.time = time;
  }

  /** Gives `false` if it needs `refill` first. */
  step(): boolean {
    if (this.next === this.lines.length) return false;
    this.item = readItem(this.lines[this.next++]);
    this.item.input = this.input.name;
    this.time = this.item.logged?.time || this.time;
    return true;
  }

  /** Gives `false` at the end. */
  async refill(): Promise<boolean> {
    this.batches ??= this.input.lines()[Symbol.asyncIterator]();
    const { done, value } = await this.batches.next();
    [this.lines, this.next] = [done ? this.fragments.end() : this.fragments.push(value), 0];
    return !done || this.lines.length > 0;
  }
}

/**
 * Merges inputs by time, in batches. An input is opened only when its first line is due, so of a rotated set just one
 * part is open at a time. Without `canReread`, as for a pipe, all inputs are opened at the start.
 */
export async function* mergeByTime(inputs: readonly Input[], canReread: boolean): AsyncIterable<Item[]> {
  const cursors: Cursor[] = [];
  for (const [rank, input] of inputs.entries()) {
    cursors.push(
      new Cursor(input, rank, canReread && inputs.length > 1 ? await firstTime(input) : Number.NEGATIVE_INFINITY),
    );
  }
  const isLater = (a: Cursor, b: Cursor): boolean => a.time > b.time || (a.time === b.time && a.rank > b.rank);
  // The next one due is last.
  cursors.sort((a, b) => (isLater(a, b) ? -1 : 1));
  let batch: Item[] = [];
  for (let cursor = cursors.pop(); cursor; cursor = cursors.pop()) {
    if (cursor.item) batch.push(cursor.item);
    let more = true;
    while (more && !cursor.step()) {
      // What has come is shown before waiting for more.
      yield batch;
      batch = [];
      more = await cursor.refill();
    }
    let at = cursors.length;
    while (more && at > 0 && isLater(cursor, cursors[at - 1])) at--;
    if (more) cursors.splice(at, 0, cursor);
    if (batch.length < BATCH) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** Gives the first time among the input's first lines. */
async function firstTime(input: Input): Promise<number> {
  for await (const lines of input.lines()) {
    for (const line of lines) {
      const time = readItem(line).logged?.time;
      if (time) return time;
    }
    if (lines.length > 0) break;
  }
  return Number.NEGATIVE_INFINITY;
}
