import * as platform from "#platform";

/** The build turns each call into a lazy load of the inlined package. */
declare function require(name: string): unknown;

type Paint = (text: string) => string;

export interface Palette {
  dim: Paint;
  bold: Paint;
  italic: Paint;
  /** By level. */
  levels: Paint[];
}

const unpainted: Paint = (text) => text;

export function palette(coloured: boolean): Palette {
  if (!coloured) return { dim: unpainted, bold: unpainted, italic: unpainted, levels: Array(6).fill(unpainted) };
  // Loaded on demand, since it looks at the terminal when imported. The default instance minds only stdout.
  const { Chalk } = require("chalk") as typeof import("chalk");
  const { dim, bold, italic, red, yellow, green, blue, magenta } = new Chalk({ level: 1 });
  return { dim, bold, italic, levels: [unpainted, red, yellow, green, blue, magenta] };
}

/** What a paint puts before and after a text. */
export function codesOf(paint: Paint): [string, string] {
  return paint("|").split("|") as [string, string];
}

/**
 * Whether to colour when `ansi` is not set. `fd` is that of a writer to stdout or stderr: files and rings are never
 * coloured.
 */
export function wantsColour(fd: 1 | 2 | undefined): boolean {
  if (fd === undefined) return false;
  const [FORCE_COLOR, NO_COLOR, TERM] = ["FORCE_COLOR", "NO_COLOR", "TERM"].map(platform.env);
  if (FORCE_COLOR !== undefined && (FORCE_COLOR !== "" || !NO_COLOR)) return !/^(?:0|false)$/.test(FORCE_COLOR);
  return !NO_COLOR && !platform.env("NODE_DISABLE_COLORS") && TERM !== "dumb" && platform.isTerminal(fd);
}
