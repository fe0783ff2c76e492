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

const warned = new Set<string>();
const MAX_WARNED = 100;

/** For a mistake in the program's code, which may run any number of times. */
export function warnOnce(message: string): void {
  if (verbosity < WARN || warned.has(message) || warned.size >= MAX_WARNED) return;
  warned.add(message);
  report(WARN, message);
}
