import { TracingConfigError } from "../core/error.js";
import type { AnyFunction } from "../types.js";

/**
 * Runs the work of the public function `entry`. A TracingConfigError is about the user's file, so its stack is made to
 * start at the caller of `entry`.
 */
export function onBehalfOf<T>(entry: AnyFunction, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TracingConfigError)) throw error;
    (Error as { captureStackTrace?(error: object, above: unknown): void }).captureStackTrace?.(error, entry);
    // Above an uncaught error Node quotes the line that threw it, unless that line holds these words.
    throw [error, "node-do-not-add-exception-line"][0];
  }
}
