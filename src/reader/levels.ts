import { DEBUG, ERROR, fromPinoLevel, INFO, TRACE, WARN } from "../core/levels.js";

/** Other loggers' levels above `error`. They are read as `error`, which is our most severe. */
const FATAL = ["fatal", "critical", "crit", "alert", "emergency", "emerg", "panic", "dpanic"];

const WORDS: [number, string[]][] = [
  [ERROR, ["error", "err", "severe", "1", ...FATAL]],
  [WARN, ["warn", "warning", "2"]],
  [INFO, ["info", "information", "notice", "default", "log", "3"]],
  [DEBUG, ["debug", "debug1", "debug2", "debug3", "debug4", "debug5", "http", "verbose", "4"]],
  [TRACE, ["trace", "silly", "5"]],
];
const LEVELS = new Map(
  WORDS.flatMap(([level, words]) =>
    words.flatMap((word) => [word, word.toUpperCase()].map((it) => [it, level] as const)),
  ),
);

/** Reads a level from a word, or from a number as pino and bunyan write it. */
export function levelOf(json: unknown): number | undefined {
  if (typeof json === "number") return json >= 10 && json < 100 ? fromPinoLevel(json) : undefined;
  return typeof json === "string" ? (LEVELS.get(json) ?? LEVELS.get(wordOf(json))) : undefined;
}

/** What a level is called if it is worse than an error. */
export function fatalName(json: unknown): string | undefined {
  if (typeof json === "number") return json >= 60 ? "fatal" : undefined;
  return FATAL.find((it) => it === wordOf(String(json)));
}

/** Takes off winston's colours and slog's offset, as in `INFO+2`. */
function wordOf(text: string): string {
  return text
    .slice(0, 40)
    .replace(/\x1b\[\d+m|[+-]\d+$/g, "")
    .toLowerCase();
}
