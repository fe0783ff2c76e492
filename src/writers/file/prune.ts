// Carries out what retention.ts decides. Nothing here throws.

import { lstatSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { errorCode, quietly, reason } from "../../util/index.js";
import { namesIn } from "./disk.js";
import { type Place, pathOf } from "./names.js";
import { expired, identify, type Listed, type Naming } from "./retention.js";

/** Whether any file could ever be deleted. */
export function hasRetention({ maxFiles, maxAge, maxTotalSize }: Place): boolean {
  return (maxFiles ?? maxAge ?? maxTotalSize) !== undefined;
}

export interface PruneOptions {
  /** The names in the directory, or at least the writer's own. Default: it is listed. */
  names?: Iterable<string>;
  /** The dates in the names of files that other processes are writing. */
  inUse?: ReadonlySet<string> | undefined;
}

export interface Pruned {
  deleted: string[];
  /** When so many more bytes have been written, `max_total_size` needs another file to go. */
  room: number;
}

/** `live` is the path being written to. */
export function prune(place: Place, naming: Naming, live: string, { names, inUse }: PruneOptions = {}): Pruned {
  if (!hasRetention(place)) return { deleted: [], room: Number.POSITIVE_INFINITY };
  const liveName = basename(live);
  const files: Listed[] = [];
  for (const name of new Set([liveName, ...(names ?? namesIn(place.directory))])) {
    const identity = identify(place, naming, name);
    const stats = identity || name === liveName ? quietly(() => lstatSync(join(place.directory, name))) : undefined;
    if (stats?.isFile())
      files.push({ name, modified: stats.mtimeMs, size: stats.size, isInUse: inUse?.has(identity?.stamp ?? "") });
  }
  const { doomed, room } = expired(files, place, naming, liveName, Date.now());
  return { deleted: doomed.filter((name) => remove(join(place.directory, name))), room };
}

/** Prunes a `rotating_file`. Call it while nothing is being compressed: a kill during that leaves an empty part. */
export function pruneParts(place: Place): Pruned {
  for (const name of namesIn(place.directory).filter((it) => identify(place, "parts", it))) {
    const stats = quietly(() => lstatSync(join(place.directory, name)));
    if (stats?.isFile() && stats.size === 0) remove(join(place.directory, name));
  }
  return prune(place, "parts", pathOf(place));
}

let hasWarned = false;

function remove(path: string): boolean {
  try {
    unlinkSync(path);
    return true;
  } catch (error) {
    // Another process may have got there first.
    if (errorCode(error) === "ENOENT") return true;
    if (!hasWarned) report(WARN, `cannot delete an old log file: ${reason(error)}`);
    hasWarned = true;
    return false;
  }
}
