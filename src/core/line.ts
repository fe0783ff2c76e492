import * as platform from "#platform";

const USUAL_SIZE = 16 * 1024;
const LARGEST_KEPT = 1024 * 1024;

/** A stretch of memory, both as bytes and as a view for moving several at a time. */
export interface Memory {
  readonly bytes: Uint8Array;
  readonly view: DataView;
}

export function memoryOf(bytes: Uint8Array): Memory {
  return { bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/**
 * What a layer encodes one event into: `bytes` from `start` to `end`. That memory is the line's own, or is borrowed
 * from a writer's queue, which saves a copy. A line that outgrows what it has borrowed moves to its own.
 */
export class Line {
  private own = allocate(USUAL_SIZE);
  bytes = this.own.bytes;
  view = this.own.view;
  start = 0;
  end = 0;
  private limit = USUAL_SIZE;

  get length(): number {
    return this.end - this.start;
  }

  /** Starts an empty line in its own memory. */
  clear(): void {
    this.shrink();
    this.use(this.own);
    this.start = this.end = 0;
    this.limit = this.bytes.length;
  }

  /** Starts an empty line in `memory`, of which it touches no byte before `start` or from `limit` on. */
  borrow(memory: Memory, start: number, limit: number): void {
    if (this.bytes !== memory.bytes) {
      this.shrink();
      this.use(memory);
    }
    this.start = this.end = start;
    this.limit = limit;
  }

  /** Makes room for `count` more bytes. It may move the line, which changes every member but `length`. */
  reserve(count: number): void {
    if (this.end + count > this.limit) this.move(count);
  }

  /** `reserve`, for a loop that keeps the line's end in `at`. Gives where that end is afterwards. */
  reserveAt(at: number, count: number): number {
    if (at + count <= this.limit) return at;
    this.end = at;
    this.move(count);
    return this.end;
  }

  byte(code: number): void {
    this.reserve(1);
    this.bytes[this.end++] = code;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }

  /** Appends a string as UTF-8, unescaped. */
  text(text: string): void {
    this.reserve(text.length * 3);
    this.end += platform.writeUtf8(this.bytes, this.end, text);
  }

  /** Its bytes, not copied. */
  content(): Uint8Array {
    return this.bytes.subarray(this.start, this.end);
  }

  toString(): string {
    return platform.readUtf8(this.bytes, this.start, this.end);
  }

  /** Moves to its own memory, with room for `more` bytes. */
  move(more: number): void {
    const { length } = this;
    const size = this.own.bytes.length;
    if (length + more > size) this.own = allocate(Math.max(length + more, size * 2));
    this.own.bytes.set(this.content());
    this.use(this.own);
    this.start = 0;
    this.end = length;
    this.limit = this.bytes.length;
  }

  private shrink(): void {
    if (this.own.bytes.length > LARGEST_KEPT) this.own = allocate(USUAL_SIZE);
  }

  private use({ bytes, view }: Memory): void {
    this.bytes = bytes;
    this.view = view;
  }
}

function allocate(size: number): Memory {
  return memoryOf(platform.allocate(size));
}

/** Copies a short stretch faster than `set`, which needs a new view each time and is slow into shared memory. */
export function copyBytes(from: DataView, start: number, to: DataView, at: number, count: number): void {
  let i = 0;
  for (; i + 4 <= count; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true);
  for (; i < count; i++) to.setUint8(at + i, from.getUint8(start + i));
}
