// `[capture]`. Each function starts one kind of capture, and gives the function that undoes it.
import { format, types } from "node:util";
import { DEBUG, ERROR, INFO, TRACE, WARN } from "../core/levels.js";
import { Reader } from "../core/reader.js";
import { root } from "../core/root.js";
import { TargetLogger } from "../core/target-logger.js";
import { inUserCode } from "../core/user-code.js";
import { toPlain } from "../core/values.js";

/** A monitor, unlike a handler, leaves Node to print the error and end the process as it would have. */
export function captureUncaught(): () => void {
  const logger = new TargetLogger("process");
  const monitor = (error: unknown, origin: string): void =>
    logger.log(
      ERROR,
      origin === "unhandledRejection" ? "unhandled rejection" : "uncaught exception",
      { error },
      monitor,
    );
  process.on("uncaughtExceptionMonitor", monitor);
  return () => process.off("uncaughtExceptionMonitor", monitor);
}

export function captureWarnings(): () => void {
  const logger = new TargetLogger("process");
  const listener = ({ name, message, code, detail }: Error & { code?: string; detail?: string }): void =>
    logger.log(WARN, String(message), { name, code, detail }, listener);
  process.on("warning", listener);
  return () => process.off("warning", listener);
}

/** The other methods, such as `table`, `count` and `assert`, print through these. */
const METHODS = { error: ERROR, warn: WARN, info: INFO, log: INFO, dir: INFO, debug: DEBUG, trace: TRACE } as const;

export function captureConsole(): () => void {
  const logger = new TargetLogger("console");
  let active = true;
  let formatting = false;
  const undo = (Object.keys(METHODS) as (keyof typeof METHODS)[]).map((method) => {
    const original = console[method] as (...args: unknown[]) => void;
    const captured = (...args: unknown[]): void => {
      // A custom writer that prints means the real console. So does Node, when it prints a process warning.
      if (!active || formatting || inUserCode() || isNodeWarning(args[0])) {
        original.apply(console, args);
        return;
      }
      if (METHODS[method] > root.dispatcher.route("console").most) return;
      formatting = true;
      let message: string;
      try {
        message = format(...(method === "dir" ? args.slice(0, 1) : args).map(printable));
      } catch {
        message = "[unprintable]";
      } finally {
        formatting = false;
      }
      logger.log(METHODS[method], message, args.find(types.isNativeError), captured);
    };
    console[method] = captured;
    return (): void => {
      // If something has wrapped ours since, it keeps its place, and ours passes calls on.
      if (console[method] === captured) console[method] = original;
    };
  });
  return () => {
    active = false;
    for (const restore of undo) restore();
  };
}

function isNodeWarning(first: unknown): boolean {
  return typeof first === "string" && first.startsWith(`(${process.release.name}:${process.pid}) `);
}

/** Objects are redacted before they turn into text. An error's stack goes in the field `error`. */
function printable(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (types.isNativeError(value)) return `${value.name}: ${value.message}`;
  return toPlain(new Reader(root.dispatcher.policy).fields({ value })).value;
}
