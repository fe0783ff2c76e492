import type { HttpConfig } from "../config/schema/index.js";
import { fitsWildcard } from "../util/wildcard.js";

/** The table, with the names of headers and hosts in lower case. */
export type Settings = HttpConfig;

/** Gives the settings in force, or nothing once a reload has removed the table. */
export type CurrentSettings = () => Settings | undefined;

export function settingsFrom(table: () => HttpConfig | undefined): CurrentSettings {
  const lower = (name: string): string => name.toLowerCase();
  let given: HttpConfig | undefined;
  let settings: Settings | undefined;
  return () => {
    if (given === table()) return settings;
    given = table();
    settings = given && {
      ...given,
      request_id_header: lower(given.request_id_header),
      headers: given.headers.map(lower),
      propagate_to: given.propagate_to?.map(lower),
    };
    return settings;
  };
}

export function matchesAny(patterns: readonly string[], text: string): boolean {
  return patterns.some((it) => (it.includes("*") ? fitsWildcard(text, it.split("*")) : it === text));
}

/** Cuts a path or a header, which can be as long as its sender likes. */
export function capped(text: string | undefined): string | undefined {
  return text !== undefined && text.length > 1024 ? `${text.slice(0, 1024)}…[${text.length - 1024} more cut]` : text;
}
