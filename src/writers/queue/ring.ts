import { copyBytes, type Line, memoryOf } from "../../core/line.js";
import { IS_NODE } from "../../platform/node/runtime.js";

/**
 * Lines in shared memory, from one producer to one consumer. A line lies in one piece in a ring of bytes, and a ring
 * of slots says where. The producer publishes a line by moving PUSHED on, and the consumer frees it by moving TAKEN.
 * All the consumer's state is in the header, so that the other thread can take over from it.
 */

/** The header's cells. The producer's is on a cache line of its own. */
const PUSHED = 0;
export const TAKEN = 16;
const TAKEN_BYTES = 17;
/** How much of the first line is written already. */
const OFFSET = 18;
/** Moves whenever the consumer gets anywhere, compression included. */
export const PROGRESS = 21;
/** Cells that seldom change. drain.ts and thread-protocol.ts give their values. */
export const HEALTH = 32;
export const OWNER = 33;
export const THREAD_STATE = 34;
export const REPORTED_AT = 35;
export const RETRY_NOW = 36;
/** PUSHED as it was at the last flush, or TAKEN once that has passed it. */
const WANTED = 37;
/** Counts the "settle" commands that have been carried out. */
export const SETTLED = 38;
/** Two totals of 64 bits, which unlike the counters above never wrap around. */
const TOTALS = 40;
const HEADER_CELLS = 48;

/** Lines that the consumer gave up on, and its failed writes. */
export const SKIPPED = 0;
export const ERRORS = 1;
type Total = typeof SKIPPED | typeof ERRORS;

const START = 0;
const END = 1;
const SECOND = 2;
/** The length of the key that comes before the line, and the flags below. */
const KIND = 3;
const SLOT_CELLS = 4;
const KEY_MASK = 0xffffff;
/** A line's *mark* is 0 or one of these two: it is the library's own, or another writer has put it on stderr. */
export const NOTICE = 1 << 24;
export const ON_STDERR = 1 << 26;
/** The line is larger than the ring and travels beside it, one such at a time. Its slot holds its place. */
const OVERSIZE = 1 << 25;

const BYTES_PER_SLOT = 32;
/**
 * After lending so much, the producer looks at the consumer again and starts an empty ring from the top. So a queue
 * that keeps up touches little of its memory.
 */
const MAX_LENT = 32 * 1024;

/**
 * Neither V8 nor an x86 processor lets a store overtake an earlier one, so there a plain store publishes a line. An
 * atomic one waits for all the line's bytes to reach the cache, which takes about a tenth of a short line's time.
 */
const STORES_KEEP_ORDER = IS_NODE && process.arch === "x64";

export interface QueueMemory {
  buffer: SharedArrayBuffer;
  slotCount: number;
}

export function allocateQueue(size: number): QueueMemory {
  const slotCount = 2 ** Math.ceil(Math.log2(Math.max(size / BYTES_PER_SLOT, 16)));
  return { buffer: new SharedArrayBuffer((HEADER_CELLS + slotCount * SLOT_CELLS) * 4 + size), slotCount };
}

/** Whole lines that lie together and go to one file, less what was written of the first before. */
export interface Batch {
  bytes: Uint8Array;
  start: number;
  end: number;
  /** When they were logged, in seconds since the epoch. */
  second: number;
  key: string | undefined;
  mark: number;
  /** Whether a part of the first line has been written. */
  isResumed: boolean;
  lines: number;
  /** Whether somebody waits for these lines, and whether more lie behind them. */
  urgent: boolean;
  more: boolean;
}

class Queue {
  readonly header: Int32Array;
  protected readonly slots: Int32Array;
  protected readonly bytes: Buffer;
  private readonly totals: BigInt64Array;
  private readonly mask: number;

  constructor({ buffer, slotCount }: QueueMemory) {
    this.header = new Int32Array(buffer, 0, HEADER_CELLS);
    this.slots = new Int32Array(buffer, HEADER_CELLS * 4, slotCount * SLOT_CELLS);
    this.bytes = Buffer.from(buffer, (HEADER_CELLS + slotCount * SLOT_CELLS) * 4);
    this.totals = new BigInt64Array(buffer, TOTALS * 4, 2);
    this.mask = slotCount - 1;
  }

  /** How many lines wait. The counters wrap around; their difference does not. */
  get length(): number {
    return (Atomics.load(this.header, PUSHED) - Atomics.load(this.header, TAKEN)) | 0;
  }

  total(which: Total): number {
    return Number(Atomics.load(this.totals, which));
  }

  add(which: Total, count: number): void {
    Atomics.add(this.totals, which, BigInt(count));
  }

  /** V8 does not weigh shared memory, so the queues that reloads leave behind would pile up. It does weigh this. */
  retire(): void {
    Object.assign(this, { weight: new ArrayBuffer(this.bytes.length) });
  }

  protected slotOf(count: number): number {
    return (count & this.mask) * SLOT_CELLS;
  }
}

export class Producer extends Queue {
  /** The oversize line in the queue, or the last one. */
  oversize: Uint8Array | undefined;
  private readonly maxLines: number;
  private readonly memory = memoryOf(this.bytes);
  private readonly sendOversize: (bytes: Uint8Array) => void;
  private pushed = this.header[PUSHED];
  private pushedBytes = this.header[TAKEN_BYTES];
  /** The bytes from `head` to `freeEnd` are free, and the next line goes there if it fits. */
  private head = 0;
  private freeEnd = 0;
  /** The last line that was lent those bytes. */
  private borrower: Line | undefined = undefined;
  /** TAKEN when last read. An old value only understates the room. */
  private taken = this.header[TAKEN];
  /** How many lines there have been, and how many there had been before these two. They do not wrap around. */
  private count = 0;
  private lastOversize = -1;
  private lastNotice = -1;

  /** `sendOversize` must get the bytes to a consumer on another thread. It is called before they are published. */
  constructor(memory: QueueMemory, maxLines: number, sendOversize: (bytes: Uint8Array) => void) {
    super(memory);
    this.maxLines = Math.min(maxLines, memory.slotCount);
    this.sendOversize = sendOversize;
  }

  get queuedBytes(): number {
    return (this.pushedBytes - Atomics.load(this.header, TAKEN_BYTES)) | 0;
  }

  get holdsNotice(): boolean {
    return this.holds(this.lastNotice);
  }

  get holdsOversize(): boolean {
    if (!this.holds(this.lastOversize)) this.oversize = undefined;
    return this.oversize !== undefined;
  }

  get halfEmpty(): boolean {
    return this.length * 2 <= this.maxLines && this.queuedBytes * 2 <= this.bytes.length;
  }

  /** Asks for all that is queued to be written now, by a sink that gathers batches or is waiting to retry. */
  hurry(): void {
    Atomics.store(this.header, WANTED, this.pushed);
    Atomics.store(this.header, RETRY_NOW, 1);
  }

  /** Starts `line` in the free bytes after the last line. Gives `false` if no slot is known to be free. */
  lend(line: Line): boolean {
    if (((this.pushed - this.taken) | 0) >= this.maxLines) return false;
    if (line !== this.borrower) {
      this.recall();
      this.borrower = line;
    }
    line.borrow(this.memory, this.head, this.freeEnd);
    return true;
  }

  /** Gives `false`, having changed nothing, if there is no room. */
  push(line: Line, time: number, key: string | undefined, mark: number): boolean {
    const kind = line.bytes === this.bytes ? 0 : this.copyIn(line, key);
    if (kind < 0) return false;
    if (mark === NOTICE) this.lastNotice = this.count;
    const { slots, head } = this;
    const slot = this.slotOf(this.pushed);
    this.head = head + (kind & OVERSIZE ? 1 : (kind & KEY_MASK) + line.length);
    slots[slot + START] = head;
    slots[slot + END] = this.head;
    slots[slot + SECOND] = time / 1000;
    slots[slot + KIND] = kind | mark;
    this.pushedBytes = (this.pushedBytes + line.length) | 0;
    this.count++;
    this.pushed = (this.pushed + 1) | 0;
    if (STORES_KEEP_ORDER) this.header[PUSHED] = this.pushed;
    else Atomics.store(this.header, PUSHED, this.pushed);
    return true;
  }

  /** Takes the free bytes back from a line that is not finished, because another has interrupted it. */
  private recall(): void {
    const { borrower } = this;
    if (borrower?.bytes === this.bytes && borrower.start === this.head) borrower.move(0);
  }

  /** Moves `head` to where the line can go, and puts it there. Gives its KIND, or -1 if there is no room. */
  private copyIn(line: Line, key: string | undefined): number {
    this.recall();
    const keyLength = key === undefined ? 0 : Buffer.byteLength(key);
    const fits = keyLength + line.length <= this.bytes.length;
    if (!fits && this.holdsOversize) return -1;
    this.taken = Atomics.load(this.header, TAKEN);
    if (!this.makeRoom(fits ? keyLength + line.length : 1)) return -1;
    if (fits) {
      if (key !== undefined) this.bytes.write(key, this.head);
      copyBytes(line.view, line.start, this.memory.view, this.head + keyLength, line.length);
      return keyLength;
    }
    this.oversize = Buffer.concat([Buffer.from(key ?? ""), line.content()]);
    this.sendOversize(this.oversize);
    this.lastOversize = this.count;
    return keyLength | OVERSIZE;
  }

  /** Sets `head` and `freeEnd` around at least `size` free bytes, if there are so many in one piece. */
  private makeRoom(size: number): boolean {
    const waiting = (this.pushed - this.taken) | 0;
    if (waiting >= this.maxLines) return false;
    const tail = waiting === 0 ? this.bytes.length : this.slots[this.slotOf(this.taken) + START];
    const wraps = waiting === 0 || (this.head > tail && this.head + size > this.bytes.length);
    const head = wraps ? 0 : this.head;
    const freeEnd = head <= tail ? tail : this.bytes.length;
    if (head + size > freeEnd) return false;
    this.head = head;
    this.freeEnd = Math.min(freeEnd, head + size + MAX_LENT);
    return true;
  }

  private holds(position: number): boolean {
    return position >= this.count - this.length;
  }
}

/** Only the side that owns the queue may call `peek`, `take`, `skip` and `rewind`. */
export class Consumer extends Queue {
  private readonly fetchOversize: () => Uint8Array;
  private oversize: Uint8Array | undefined;

  /** `fetchOversize` gives the latest oversize line. */
  constructor(memory: QueueMemory, fetchOversize: () => Uint8Array) {
    super(memory);
    this.fetchOversize = fetchOversize;
  }

  /** As many lines as fit in `maxBytes` bytes and `maxLines`, and at least one; `undefined` if the queue is empty. */
  peek(maxBytes: number, maxLines = Number.POSITIVE_INFINITY): Batch | undefined {
    const { slots, header, length } = this;
    if (length === 0) return undefined;
    const taken = header[TAKEN];
    const first = this.slotOf(taken);
    const kind = slots[first + KIND];
    const second = slots[first + SECOND];
    this.oversize = kind & OVERSIZE ? this.fetchOversize() : undefined;
    const bytes = this.oversize ?? this.bytes;
    const from = this.oversize ? 0 : slots[first + START];
    const keyLength = kind & KEY_MASK;
    const start = from + keyLength + header[OFFSET];
    let end = this.oversize ? this.oversize.length : slots[first + END];
    let lines = 1;
    for (; (kind & ~ON_STDERR) === 0 && lines < length && lines < maxLines; lines++) {
      const slot = this.slotOf(taken + lines);
      if (slots[slot + START] !== end || slots[slot + SECOND] !== second || slots[slot + KIND] !== kind) break;
      if (slots[slot + END] - start > maxBytes) break;
      end = slots[slot + END];
    }
    const key = keyLength > 0 ? Buffer.from(bytes.subarray(from, from + keyLength)).toString() : undefined;
    const wanted = header[WANTED];
    const urgent = ((wanted - taken) | 0) > 0;
    // Left behind, it would seem to be ahead again after 2^31 lines.
    if (!urgent) Atomics.compareExchange(header, WANTED, wanted, taken);

    return {
      bytes,
      start,
      end,
      second: second >>> 0,
      key,
      mark: kind & (NOTICE | ON_STDERR),
      isResumed: header[OFFSET] > 0,
      lines,
      urgent,
      more: lines < length,
    };
  }

  /** Marks so many bytes of the last batch as written. */
  take(count: number): void {
    const { slots, header } = this;
    let taken = header[TAKEN];
    let rest = header[OFFSET] + count;
    let bytes = 0;
    while (rest > 0) {
      const slot = this.slotOf(taken);
      const kind = slots[slot + KIND];
      const size = (this.oversize?.length ?? slots[slot + END] - slots[slot + START]) - (kind & KEY_MASK);
      if (size > rest) break;
      rest -= size;
      bytes += size;
      taken = (taken + 1) | 0;
    }
    this.oversize = undefined;
    header[OFFSET] = rest;
    header[TAKEN_BYTES] += bytes;
    header[PROGRESS]++;
    Atomics.store(header, TAKEN, taken);
  }

  /** Gives up on the first line. It is counted before it is freed, so whoever waits for an empty queue sees that. */
  skip(): void {
    const batch = this.peek(0) as Batch;
    if (batch.mark !== NOTICE) this.add(SKIPPED, 1);
    this.take(batch.end - batch.start);
  }

  /** Has a line that was written in part start again. One that lacks only its newline would then be there twice. */
  rewind(): void {
    const rest = this.header[OFFSET] > 0 ? this.peek(0) : undefined;
    if (rest && rest.end - rest.start === 1) this.take(1);
    else this.header[OFFSET] = 0;
  }
}
