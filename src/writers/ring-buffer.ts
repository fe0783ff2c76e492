import { dumperTo, dumpPlace } from "#node/writers/dump.js";
import * as platform from "#platform";
import { optional, preset, table, typeKey } from "../config/schema/table.js";
import { toBytes } from "../config/schema/units.js";
import { choice, count, levelNameOf, size, text } from "../config/schema/values.js";
import { OFF, parseLevel } from "../core/levels.js";
import type { Line } from "../core/line.js";
import type { Writer } from "../core/stages.js";
import type { Ring, WriterStats } from "../types.js";
import { writerType } from "./index.js";

const ringTable = table(() => ({
  type: typeKey(
    "ring_buffer",
    "Keeps the latest lines in memory, for guard.ring(name) or a dump. Default: this, beside dump_to.",
  ),
  capacity: preset(count(), 1000, "The most lines that it keeps."),
  max_size: preset(size(), "4MB", "The most bytes that it keeps."),
  dump_to: optional(
    text((it) => (it.trim() === "" ? 'it is empty. Write a path, or "stderr".' : undefined)),
    'A file to append its lines to, or "stderr". Default: none.',
  ),
  dump_on: optional(
    choice(["crash", "error", "warn", "info", "debug", "trace"], levelNameOf),
    "When to dump: after an uncaught error or an exit status other than 0, or after each event at least this severe.",
    "crash",
  ),
}));

export default writerType({
  table: ringTable,
  synonyms: "memory",
  reaches: "memory",
  warn({ dump_on, dump_to }, { complain }) {
    if (dump_on && !dump_to) complain(["dump_on"], 'has no effect without dump_to, such as "logs/crash.log".');
  },
  describe: ({ capacity, dump_to, dump_on = "crash" }, { app }) => ({
    notes: [`${capacity} lines`, dump_to && `dumps on ${dump_on}`],
    destination: dump_to && dumpPlace(dump_to, app),
  }),
  build({ capacity, max_size, dump_to, dump_on = "crash" }, context) {
    // A browser has no files, and a test that finds the production file writes to none.
    const dump = dump_to && !context.app.outputsUnused ? dumperTo(dump_to, context) : undefined;
    const dumpLevel = dump_on === "crash" ? undefined : parseLevel(dump_on);
    return context.keep(() => new RingWriter()).configure({ capacity, maxSize: toBytes(max_size), dump, dumpLevel });
  },
});

interface RingSettings {
  capacity: number;
  maxSize: number;
  /** Writes these lines out before it returns, and gives whether it could. */
  dump?: ((text: string) => boolean) | undefined;
  /** Absent if it dumps on a crash. */
  dumpLevel?: number | undefined;
}

class RingWriter implements Writer {
  readonly ring: Ring = { tail: (n) => this.tail(n), clear: () => this.clear() };
  private settings: RingSettings = { capacity: 0, maxSize: 0 };
  private pending = this.settings;
  /** The lines before `first` have been pushed out, and wait to be cut off in bulk. */
  private lines: string[] = [];
  private sizes: number[] = [];
  private first = 0;
  private size = 0;
  private written = 0;
  private dropped = 0;
  private errors = 0;
  /** How many of the latest lines have been in no dump. */
  private undumped = 0;

  /** The process is ending after a crash, so no later dump will come. */
  private isLastChance = false;

  /** The settings take effect with `start`, since the reload that brings them may still fail. */
  configure(settings: RingSettings): this {
    this.pending = settings;
    return this;
  }

  start(): void {
    this.settings = this.pending;
    this.trim();
  }

  write(line: Line, { level }: { level: number }): void {
    const { maxSize, dumpLevel = OFF } = this.settings;
    const isCause = level <= dumpLevel || this.isLastChance;
    if (line.length > maxSize) {
      this.dropped++;
      if (isCause) this.dump(line.toString());
      return;
    }
    // `pretty` ends an event with an empty line.
    const end = line.end - (line.bytes[line.end - 2] === 0x0a ? 2 : 1);
    this.lines.push(platform.readUtf8(line.bytes, line.start, end));
    this.sizes.push(line.length);
    this.size += line.length;
    this.written++;
    this.undumped++;
    this.trim();
    if (isCause) this.dump();
  }

  onCrash(isEnding: boolean): void {
    if (this.settings.dumpLevel !== undefined) return;
    this.isLastChance ||= isEnding;
    this.dump();
  }

  private dump(last = ""): void {
    const { dump } = this.settings;
    const text = dump
      ? this.tail(this.undumped)
          .map((it) => `${it}\n`)
          .join("") + last
      : "";
    if (text === "" || dump?.(text)) this.undumped = 0;
    else this.errors++;
  }

  flush(): boolean {
    return true;
  }

  close(): void {}

  stats(): WriterStats {
    return { written: this.written, dropped: this.dropped, errors: this.errors, queuedBytes: 0 };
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
    while (this.lines.length - this.first > this.settings.capacity || this.size > this.settings.maxSize) {
      this.size -= this.sizes[this.first];
      this.lines[this.first++] = "";
    }
    if (this.first < 64 || this.first * 2 < this.lines.length) return;
    this.lines = this.lines.slice(this.first);
    this.sizes = this.sizes.slice(this.first);
    this.first = 0;
  }
}
