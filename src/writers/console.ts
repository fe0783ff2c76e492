import { CustomWriter, MUTED } from "./custom.js";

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
