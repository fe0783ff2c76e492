// winston's levels, which are names with numbers that fall with severity.

import { INFO, levelNamed } from "../core/levels.js";

export type Levels = Record<string, number>;

export const NPM_LEVELS: Levels = { error: 0, warn: 1, info: 2, http: 3, verbose: 4, debug: 5, silly: 6 };

/** From the most severe. */
export function namesOf(levels: Levels): string[] {
  return Object.keys(levels).sort((a, b) => levels[a] - levels[b]);
}

/**
 * Our level for one of these. A name that we do not know has that of the next less severe name that we do. If there is
 * none, it is `info`, or as verbose as the last that we know.
 */
export function ourLevel(name: string, levels: Levels): number {
  const known = levelNamed(name);
  if (known) return known;
  if (!Object.hasOwn(levels, name)) return INFO;
  const others = namesOf(levels).filter((it) => levelNamed(it));
  const next = others.find((it) => levels[it] >= levels[name]);
  return levelNamed(next) ?? Math.max(INFO, levelNamed(others.at(-1)) ?? INFO);
}
