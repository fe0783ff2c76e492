// What `view` gives the page. The page reads the lines itself, with the same reader.

/** A page holds no more than any of these. */
export const MAX_EVENTS = 200_000;
export const MAX_LINES = 600_000;
export const MAX_TEXT = 200_000_000;

export type PageLine = [raw: string, service: string];

export interface PageSettings {
  title: string;
  /** Times are in the browser's zone, and not in UTC. */
  isLocal: boolean;
}

export interface PageData extends PageSettings {
  /** Without them, the page asks its server for batches. */
  lines?: PageLine[];
}

/** Lines go by their places in the log. */
export interface Batch {
  from: number;
  lines: PageLine[];
  /** The first that the server still has. */
  oldest: number;
  hasMore: boolean;
}
