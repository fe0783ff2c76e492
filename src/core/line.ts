const USUAL_SIZE = 16 * 1024;
const LARGEST_KEPT = 1024 * 1024;

/** A growing buffer that a layer encodes one event into, and then lends to its writer. */
export class Line {
  bytes: Buffer = Buffer.allocUnsafeSlow(USUAL_SIZE);
  /** The same memory, for moving several bytes at a time. */
  view: DataView = new DataView(this.bytes.buffer);
  length = 0;

  clear(): void {
    this.length = 0;
    if (this.bytes.length > LARGEST_KEPT) this.resize(USUAL_SIZE);
  }

  /** Makes room for `count` more bytes. It may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.resize(Math.max(this.length + count, this.bytes.length * 2));
  }

  byte(code: number): void {
    this.reserve(1);
    this.bytes[this.length++] = code;
  }

  append(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** Appends a string as UTF-8, unescaped. */
  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  toString(): string {
    return this.bytes.toString("utf8", 0, this.length);
  }

  private resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size);
    this.bytes.copy(bytes, 0, 0, this.length);
    this.bytes = bytes;
    this.view = new DataView(bytes.buffer);
  }
}

/**
 * Copies a short stretch faster than `set`, which needs a new view each time and is slow into shared memory. Eight
 * bytes of a line never read as NaN, whose bits may not survive: that takes 0x7f, which is escaped, or 0xff.
 */
export function copyBytes(from: DataView, start: number, to: DataView, at: number, count: number): void {
  let i = 0;
  for (; i + 8 <= count; i += 8) to.setFloat64(at + i, from.getFloat64(start + i, true), true);
  for (; i < count; i++) to.setUint8(at + i, from.getUint8(start + i));
}
