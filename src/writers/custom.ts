import { table, typeKey } from "../config/schema/table.js";
import type { Line } from "../core/line.js";
import type { Writer } from "../core/stages.js";
import { UserCode } from "../core/user-code.js";
import type { Writer as UserWriter, WriterStats } from "../types.js";
import { writerType } from "./index.js";

const customTable = table(() => ({ type: typeKey("custom", "The writer of this name in init({ writers }).") }));

export default writerType({
  table: customTable,
  check(_table, { name, app, complain }) {
    if (!app.customs || Object.hasOwn(app.customs.writer, name)) return;
    const fix = `Pass init({ writers: { ${JSON.stringify(name)}: { write(line) { … } } } }).`;
    complain(["type"], `the program gave no such custom writer. ${fix}`);
  },
  build: (_table, { name, custom, keep }) => keep(() => new CustomWriter(name, custom ?? MUTED)),
});

/** Hands lines, as strings, to a writer of the program's own. */
export class CustomWriter implements Writer {
  readonly code: UserCode;
  private readonly writer: UserWriter;
  private written = 0;
  private dropped = 0;

  constructor(name: string, writer: UserWriter) {
    this.writer = writer;
    this.code = new UserCode(`writer "${name}"`, [writer.write]);
  }

  write(line: Line, { level }: { level: number }): void {
    if (!this.code.running && this.code.call(() => this.deliver(line.toString(), level))) this.written++;
    else this.dropped++;
  }

  flush(): boolean {
    return this.code.running || this.code.call(() => this.writer.flush?.());
  }

  /** Only flushes, since a later reload may name this writer again. */
  close(): void {
    this.flush();
  }

  /** Closes the program's writer, when the guard is closed. */
  dispose(): void {
    this.code.call(() => this.writer.close?.());
  }

  stats(): WriterStats {
    return { written: this.written, dropped: this.dropped, errors: this.code.errors, queuedBytes: 0 };
  }

  protected deliver(line: string, _level: number): unknown {
    return this.writer.write(line);
  }
}

/** Counts lines and keeps none: for the outputs that a test must not write to. */
export const MUTED: UserWriter = { write(): void {} };
