import * as platform from "#platform";
import { escapeControls } from "../util/escape.js";
import { quietly } from "../util/index.js";
import { WARN } from "./levels.js";

let verbosity = WARN;
let printError = platform.printError;

/** For a process whose stderr cannot be written to by descriptor. */
export function setPrinter(print: (text: string) => void): void {
  printError = print;
}

export function setVerbosity(level: number): void {
  verbosity = level;
}

export function getVerbosity(): number {
  return verbosity;
}

/** Says something of the library's own on stderr. Never throws. */
export function report(level: number, message: string): void {
  if (level > verbosity) return;
  quietly(() => printError(`[tracing-config] ${message.split("\n").map(escapeControls).join("\n  ")}`));
}
