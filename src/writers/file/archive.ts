import { chmodSync, createReadStream, createWriteStream, lstatSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { quietly, reason } from "../../util/index.js";
import { every } from "../../util/timers.js";
import { namesIn } from "./disk.js";
import { type Place, pathOf } from "./names.js";
import { pruneParts } from "./prune.js";
import { identify } from "./retention.js";

const PROGRESS_MS = 50;

/** By the live file's path. A writer may still be compressing when a reload starts its successor, which must wait. */
const busy = new Map<string, Promise<number>>();

/**
 * The parts of a `rotating_file` with `compress`: it prunes and compresses them, one at a time, while writing goes on.
 * It works from what is on disk, so it also finishes what an earlier run left.
 */
export class Archive {
  private readonly place: Place;

  private readonly onProgress: () => void;
  private work = Promise.resolve(0);
  private waiting = false;
  private reported = false;

  constructor(place: Place, onProgress: () => void) {
    this.place = place;
    this.onProgress = onProgress;
  }

  /** Resolves when all that is due now is done, to the `room` of its last pruning. Never rejects. */
  tidy(): Promise<number> {
    if (this.waiting) return this.work;
    this.waiting = true;
    const path = pathOf(this.place);
    const work: Promise<number> = (busy.get(path) ?? this.work).then(async () => {
      this.waiting = false;
      // A part's size counts only once it is compressed.
      pruneParts({ ...this.place, maxTotalSize: undefined });
      for (const part of this.uncompressed()) await this.gzip(part);
      if (busy.get(path) === work) busy.delete(path);
      // Parts that were cut meanwhile are not compressed yet, and their turn comes next.
      return this.waiting ? Number.POSITIVE_INFINITY : pruneParts(this.place).room;
    });
    busy.set(path, work);
    this.work = work;
    return work;
  }

  private uncompressed(): string[] {
    const { place } = this;
    return namesIn(place.directory)
      .filter((name) => identify(place, "parts", name) && !name.endsWith(`${place.extension}.gz`))
      .map((name) => join(place.directory, name))
      .filter((path) => quietly(() => lstatSync(path).isFile()));
  }

  /**
   * The part is deleted only once its `.gz` is whole. So a `.gz` beside a part that has lines is unfinished, and an
   * empty part beside one is a leftover of an earlier release.
   */
  private async gzip(part: string): Promise<void> {
    const packed = `${part}.gz`;
    const sizeOf = (path: string): number | undefined => quietly(() => statSync(path).size);
    let seen = sizeOf(packed);
    const stopWatching = every(PROGRESS_MS, () => {
      if (seen !== sizeOf(packed)) this.onProgress();
      seen = sizeOf(packed);
    });
    try {
      const { size, mode, atime, mtime } = statSync(part);
      if (size > 0) {
        rmSync(packed, { force: true });
        await pipeline(createReadStream(part), createGzip(), createWriteStream(packed, { flags: "wx", mode }));
        // `max_age` goes by this time.
        utimesSync(packed, atime, mtime);
        // The umask may have taken bits off the mode.
        chmodSync(packed, mode);
      }
      rmSync(part, { force: true });
    } catch (error) {
      if (sizeOf(part)) quietly(() => rmSync(packed));
      if (!this.reported) report(WARN, `cannot compress ${part}, which stays as it is: ${reason(error)}`);
      this.reported = true;
    } finally {
      stopWatching();
      this.onProgress();
    }
  }
}
