import { readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { errorCode, quietly } from "../../util/index.js";
import { namesIn } from "./disk.js";
import type { Place } from "./names.js";
import { pathOf } from "./names.js";
import { identify, newestFirst } from "./retention.js";

/**
 * Undoes what a cut has left that failed or was killed, before rotating-file-stream tries the next. That moves each
 * part up by one, so it would keep a torn `.gz`, and with a gap in the numbers push out a part too many.
 */
export function mendParts(place: Place, isCompressed: boolean): void {
  const live = pathOf(place);
  if (isCompressed && quietly(() => isUnfinished(`${live}.1.gz`, live))) rmSync(`${live}.1.gz`);
  const parts = namesIn(place.directory).flatMap((name) => {
    const identity = identify(place, "numbered", name);
    return identity ? { name, ...identity } : [];
  });
  let next = 0;
  let last = 0;
  for (const { name, index } of parts.sort(newestFirst)) {
    if (index !== last) next++;
    last = index;
    const path = `${live}.${next}${name.endsWith(".gz") ? ".gz" : ""}`;
    if (next !== -index) quietly(() => renameSync(join(place.directory, name), path));
  }
}

/**
 * A cut ends by deleting the live file. Until then its `.gz` is newer than its last line, and is torn or a second copy.
 */
function isUnfinished(packed: string, live: string): boolean {
  const [part, source] = [packed, live].map((it) => statSync(it));
  if (source.size === 0 || part.mtimeMs < source.mtimeMs) return false;
  try {
    return part.size === 0 || gunzipSync(readFileSync(packed)).equals(readFileSync(live));
  } catch (error) {
    return errorCode(error) === "Z_BUF_ERROR";
  }
}
