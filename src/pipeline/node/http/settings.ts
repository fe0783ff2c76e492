import type { HttpConfig } from "../../../config/schema/index.js";
import { fitsWildcard } from "../../../util/wildcard.js";

/** The table as it is now; nothing once it has gone. */
export type CurrentSettings = () => HttpConfig | undefined;

export function matchesAny(patterns: readonly string[], text: string): boolean {
  return patterns.some((it) => (it.includes("*") ? fitsWildcard(text, it.split("*")) : it === text));
}

/** A path or a header is as long as its sender likes. */
export function capped(text: string | undefined): string | undefined {
  return text !== undefined && text.length > 1024 ? `${text.slice(0, 1024)}…[${text.length - 1024} more cut]` : text;
}
