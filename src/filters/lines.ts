import type { Location } from "../interop.js";

/** An item of a filter's `lines`: `"app::db:42"` names a target, and `"src/db.ts:42"` a file. */
export interface SourceLine {
  /** Whether a logger with this target could be called on this line. Only such loggers pay for a stack capture. */
  couldHold(target: string): boolean;
  isAt(location: Location): boolean;
}

export const SOURCE_LINE = /^(.*[^:]):([1-9]\d*)$/;

/** `text` must match `SOURCE_LINE`. */
export function parseSourceLine(text: string): SourceLine {
  const [, place, digits] = SOURCE_LINE.exec(text.trim()) as RegExpExecArray;
  const line = Number(digits);
  if (!/\.[cm]?[jt]sx?$/.test(place)) {
    return { couldHold: (target) => target.startsWith(place), isAt: (location) => location.line === line };
  }
  const file = place.replaceAll("\\", "/").replace(/^\.\//, "");
  return {
    // A logger can be used from any file.
    couldHold: () => true,
    isAt: (at) => at.line === line && (at.file === file || at.file.endsWith(`/${file}`)),
  };
}
