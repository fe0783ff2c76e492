// `[capture]`. Each function starts one kind of capture, and gives the function that undoes it.
import { ERROR, WARN } from "../../core/levels.js";
import { TargetLogger } from "../../core/target-logger.js";

/** A monitor, unlike a handler, leaves Node to print the error and end the process as it would have. */
export function captureUncaught(): () => void {
  const logger = new TargetLogger("process");
  const monitor = (error: unknown, origin: string): void =>
    logger.log(
      ERROR,
      origin === "unhandledRejection" ? "unhandled rejection" : "uncaught exception",
      { error },
      monitor,
      { isUncaught: true },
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
