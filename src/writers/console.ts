import { table, typeKey } from "../config/schema/table.js";
import { CustomWriter, MUTED } from "./custom.js";
import { writerType } from "./index.js";

const consoleTable = table(() => ({ type: typeKey("console", "Prints through console.error, warn, info and debug.") }));

export default writerType({
  table: consoleTable,
  reaches: "console",
  build: (_table, { name }) => new ConsoleWriter(name),
});

type Method = "error" | "warn" | "info" | "debug" | "log";

/** By level. Not `console.trace`, which prints a stack. */
const METHODS: readonly Method[] = ["log", "error", "warn", "info", "debug", "debug"];

/**
 * Prints through `console`. That counts as the program's own code: it may be replaced, and `[capture]` leaves it be.
 */
export class ConsoleWriter extends CustomWriter {
  private readonly method: Method | undefined;

  /** Without a `method`, each line's level picks one. */
  constructor(name: string, method?: Method) {
    super(name, MUTED);
    this.method = method;
  }

  protected override deliver(line: string, level: number): void {
    console[this.method ?? METHODS[level]](line.slice(0, -1));
  }
}
