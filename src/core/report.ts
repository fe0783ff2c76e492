import { writeSync } from "node:fs";
import { escapeControls } from "../util/escape.js";
import { WARN } from "./levels.js";

let verbosity = WARN;

export function setVerbosity(level: number): void {
  verbosity = level;
}

export function getVerbosity(): number {
  return verbosity;
}

/**
 * Says something of the library's own on stderr. It writes to the descriptor, so that it works on any thread
 * and during exit, cannot loop through a captured console, and cannot raise an `error` event on a closed pipe.
 */
export function report(level: number, message: string): void {
  if (level > verbosity) return;
  try {
    // Touching the stream makes a pipe non-blocking: a full one then costs the message and not the process.
    void process.stderr;
    writeSync(2, `[tracing-config] ${message.split("\n").map(escapeControls).join("\n  ")}\n`);
  } catch {
    // There is nowhere left to say it.
  }
}

/** The message of whatever was thrown. Never throws. */
export function reason(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error);
  } catch {
    return "an unreadable error";
  }
}

/** The `code` of a system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
