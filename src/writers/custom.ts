import { checkCode, fromModule, moduleKeys, warnOfIdleOptions } from "../config/modules.js";
import { table, typeKey } from "../config/schema/table.js";
import type { Line } from "../core/line.js";
import type { CloseCause, Writer } from "../core/stages.js";
import { UserCode } from "../core/user-code.js";
import type { Writer as UserWriter, WriterStats } from "../types.js";
import { writerType } from "./index.js";
import { isStream, type Stream, streamWriter } from "./writable.js";

const customTable = table(() => ({
  type: typeKey(
    "custom",
    "The writer of this name in init({ writers }), or else a module's. Default: this, beside module.",
  ),
  ...moduleKeys("a writer or a Writable"),
}));

export default writerType({
  table: customTable,
  check({ module }, scope) {
    const { name, app, complain } = scope;
    if (Object.hasOwn(app.customs?.writer ?? {}, name)) return;
    const fix = `Pass init({ writers: { ${JSON.stringify(name)}: { write(line) { … } } } }), or name a module.`;
    if (module !== undefined) checkCode(module, ["module"], scope);
    else if (app.customs) complain(["type"], `the program gave no such custom writer. ${fix}`);
  },
  warn: warnOfIdleOptions,
  describe: ({ module }) => ({ notes: [module] }),
  build(keys, { name, app, custom, keep }) {
    if (custom || keys.module === undefined || app.outputsUnused)
      return keep(() => new CustomWriter(name, custom ?? MUTED));
    const what = "an object with write(line), such as a Writable";
    return new ModuleWriter(
      name,
      fromModule<UserWriter>(keys, app, what, (it) => typeof it.write === "function"),
    );
  },
});

/** Hands lines, as strings, to a writer of the program's own. */
export class CustomWriter implements Writer {
  readonly code: UserCode;
  isDisposed = false;
  private readonly writer: UserWriter;
  private written = 0;
  private dropped = 0;

  constructor(name: string, writer: UserWriter, isOurs = false) {
    this.code = new UserCode(`writer "${name}"`, [writer.write]);
    this.writer = isStream(writer) ? streamWriter(writer, isOurs, (error) => this.code.fail(error)) : writer;
  }

  write(line: Line, { level }: { level: number }): void {
    if (!this.code.running && !this.isFull && this.code.call(() => this.deliver(line.toString(), level)))
      this.written++;
    else this.dropped++;
  }

  flush(): boolean {
    return this.code.running || this.code.call(() => this.writer.flush?.());
  }

  /** Only flushes, since a later reload may name this writer again. */
  close(): void {
    this.flush();
  }

  /** Closes the user's writer, for good. */
  dispose(): void {
    this.isDisposed = true;
    this.code.call(() => this.writer.close?.());
  }

  stats(): WriterStats {
    return { written: this.written, dropped: this.dropped, errors: this.code.errors, queuedBytes: 0 };
  }

  protected get isFull(): boolean {
    return false;
  }

  protected deliver(line: string, _level: number): unknown {
    return this.writer.write(line);
  }
}

/** Past this, a stream's lines are dropped and counted. */
const MOST_BUFFERED = 16 * 2 ** 20;

/** A writer that a module has made. Nobody else holds it, so it is closed with its table. */
class ModuleWriter extends CustomWriter {
  private readonly stream: Stream | undefined;

  constructor(name: string, writer: UserWriter) {
    super(name, writer, true);
    this.stream = isStream(writer) ? writer : undefined;
  }

  protected override get isFull(): boolean {
    return this.stream !== undefined && this.stream.writableLength > MOST_BUFFERED;
  }

  override close(_since?: number, cause?: CloseCause): void {
    this.flush();
    if (cause === "reload") this.dispose();
  }

  discard(): void {
    this.dispose();
  }
}

/** Counts lines and keeps none: for the outputs that a test must not write to. */
export const MUTED: UserWriter = { write(): void {} };
