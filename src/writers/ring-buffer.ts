import * as platform from "#platform";
import { preset, table, typeKey } from "../config/schema/table.js";
import { toBytes } from "../config/schema/units.js";
import { count, size } from "../config/schema/values.js";
import type { Line } from "../core/line.js";
import type { Writer } from "../core/stages.js";
import type { Ring, WriterStats } from "../types.js";
import { writerType } from "./index.js";

const ringTable = table(() => ({
  type: typeKey("ring_buffer", "Keeps the latest lines in memory, for guard.ring(name)."),
  capacity: preset(count(), 1000, "The most lines that it keeps."),
  max_size: preset(size(), "4MB", "The most bytes that it keeps."),
}));

export default writerType({
  table: ringTable,
  synonyms: "memory",
  reaches: "memory",
  describe: ({ capacity }) => ({ notes: [`${capacity} lines`] }),
  build: ({ capacity, max_size }, { keep }) => keep(() => new RingWriter()).configure(capacity, toBytes(max_size)),
});

class RingWriter implements Writer {
  readonly ring: Ring = { tail: (n) => this.tail(n), clear: () => this.clear() };
  private capacity = 0;
  private maxSize = 0;
  private pending = [0, 0];
  /** The lines before `first` have been pushed out, and wait to be cut off in bulk. */
  private lines: string[] = [];
  private sizes: number[] = [];
  private first = 0;
  private size = 0;
  private written = 0;
  private dropped = 0;

  /** The limits take effect with `start`, since the reload that brings them may still fail. */
  configure(capacity: number, maxSize: number): this {
    this.pending = [capacity, maxSize];
    return this;
  }

  start(): void {
    [this.capacity, this.maxSize] = this.pending;
    this.trim();
  }

  write(line: Line): void {
    if (line.length > this.maxSize) {
      this.dropped++;
      return;
    }
    // `pretty` ends an event with an empty line.
    const end = line.end - (line.bytes[line.end - 2] === 0x0a ? 2 : 1);
    this.lines.push(platform.readUtf8(line.bytes, line.start, end));
    this.sizes.push(line.length);
    this.size += line.length;
    this.written++;
    this.trim();
  }

  flush(): boolean {
    return true;
  }

  close(): void {}

  stats(): WriterStats {
    return { written: this.written, dropped: this.dropped, errors: 0, queuedBytes: 0 };
  }

  private tail(n = Number.POSITIVE_INFINITY): string[] {
    return n >= 1 ? this.lines.slice(Math.max(this.first, this.lines.length - Math.floor(n))) : [];
  }

  private clear(): void {
    this.lines = [];
    this.sizes = [];
    this.first = 0;
    this.size = 0;
  }

  private trim(): void {
    while (this.lines.length - this.first > this.capacity || this.size > this.maxSize) {
      this.size -= this.sizes[this.first];
      this.lines[this.first++] = "";
    }
    if (this.first < 64 || this.first * 2 < this.lines.length) return;
    this.lines = this.lines.slice(this.first);
    this.sizes = this.sizes.slice(this.first);
    this.first = 0;
  }
}
