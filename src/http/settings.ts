import type { HttpConfig } from "../config/schema/index.js";
import { ERROR, INFO, parseLevel } from "../core/levels.js";
import { fitsWildcard } from "../util/wildcard.js";
import { type Forwarding, forwardingOf } from "./forwarded.js";

/** The table, with the names of headers and hosts in lower case, and what is worked out from it. */
export interface Settings extends HttpConfig {
  /** Of the access line, by status. */
  levelOf(status: number): number;
  forwarding: Forwarding | undefined;
}

/** Gives the settings in force, or nothing once a reload has removed the table. */
export type CurrentSettings = () => Settings | undefined;

export function settingsFrom(table: () => HttpConfig | undefined): CurrentSettings {
  let given: HttpConfig | undefined;
  let settings: Settings | undefined;
  return () => {
    if (given === table()) return settings;
    given = table();
    settings = given && settingsOf(given);
    return settings;
  };
}

function settingsOf(given: HttpConfig): Settings {
  const lower = (name: string): string => name.toLowerCase();
  const levels = new Map(Object.entries(given.levels ?? {}).map(([key, it]) => [lower(key), parseLevel(it)]));
  const byStatus = Array.from(
    { length: 600 },
    (_, status) => levels.get(`${status}`) ?? levels.get(`${Math.floor(status / 100)}xx`),
  );
  return {
    ...given,
    request_id_header: lower(given.request_id_header),
    headers: given.headers.map(lower),
    propagate_to: given.propagate_to?.map(lower),
    levelOf: (status) => byStatus[status] ?? (status >= 500 ? ERROR : INFO),
    forwarding: given.trust_proxy === undefined ? undefined : forwardingOf(given.trust_proxy),
  };
}

export function matchesAny(patterns: readonly string[], text: string): boolean {
  return (
    patterns.length > 0 && patterns.some((it) => (it.includes("*") ? fitsWildcard(text, it.split("*")) : it === text))
  );
}

/** Cuts a path or a header, which can be as long as its sender likes. */
export function capped(text: string | undefined): string | undefined {
  return text !== undefined && text.length > 1024 ? `${text.slice(0, 1024)}…[${text.length - 1024} more cut]` : text;
}
