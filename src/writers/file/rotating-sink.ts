import { existsSync, fstatSync, renameSync } from "node:fs";
import * as platform from "#platform";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { errorCode, quietly, reason } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, PIPE_BATCH, type Sink } from "../sink.js";
import { namesIn } from "./disk.js";
import { BaseFileSink, type FileSpec } from "./file-sink.js";
import { renewLock } from "./lock.js";
import { pathOf, stampOf } from "./names.js";
import type { Handle } from "./open-files.js";
import { type Interval, type Period, periodOf, precisionOf } from "./periods.js";
import { pruneParts } from "./prune.js";
import { type Identity, identify, isFarAhead, newestFirst } from "./retention.js";

export interface RotatingSpec extends Pick<FileSpec, "place" | "openFiles" | "fallback"> {
  maxSize: number | undefined;
  interval: Interval | undefined;
  compress: boolean;
}

/** How long lines go past the limit after a cut has failed, before it is tried again. */
const RETRY_MS = 1000;

/**
 * The `rotating_file` writer: it appends to one file, and renames that when it is full or its period is over. Both are
 * synchronous. rotating-file-stream would do them in libuv's pool, where a busy program can hold them up past its exit.
 */
export class RotatingSink extends BaseFileSink implements Sink {
  /** What is left of `maxSize`, so that the limit is passed by less than one line. */
  room = 0;
  protected readonly spec: RotatingSpec;
  protected readonly path: string;
  /** That of the lines in the live file. */
  protected period: Period | undefined;
  private retryAt = 0;
  private hasWarned = false;
  private lastPart: Identity | undefined;

  constructor(spec: RotatingSpec) {
    super(spec);
    this.spec = spec;
    this.path = pathOf(spec.place);
    this.totalRoom = 0;
  }

  write(batch: Batch): number {
    // Before the first write too: on a full disk, none would succeed until old parts are gone.
    if (this.totalRoom === 0) this.tidy();
    let file = this.live();
    if (this.room <= 0 || Date.now() >= (this.period?.end ?? Number.POSITIVE_INFINITY)) file = this.cutIfDue(file);
    const written = this.files.write(file, batch);
    this.totalRoom -= written;
    // The lines are written, whatever comes of this. A fault will come again with the next.
    quietly(() => this.cutIfDue(file));
    if (this.totalRoom < 0) this.tidy();
    return written;
  }

  open(): void {
    this.live();
  }

  /** Called after each cut, and when the files together have grown too large. */
  protected tidy(): void {
    this.totalRoom = pruneParts(this.spec.place).room;
  }

  protected live(): Handle {
    const file = this.files.use(this.path, platform.monotonic());
    if (!file.isNew) return file;
    file.isNew = false;
    const { place, interval } = this.spec;
    renewLock(place);
    this.room = 0;
    if (interval === undefined) return file;
    const { size, mtimeMs } = fstatSync(file.fd);
    const current = periodOf(Date.now(), interval, place.local);
    const { start } = size > 0 ? periodOf(mtimeMs, interval, place.local) : current;
    this.period = start === current.start ? current : { start, end: 0 };
    return file;
  }

  /** Gives the live file. */
  protected cutIfDue(file: Handle): Handle {
    const { place, interval, maxSize = Number.POSITIVE_INFINITY } = this.spec;
    const { size } = fstatSync(file.fd);
    const isOver = this.period !== undefined && Date.now() >= this.period.end;
    if (isOver && size === 0) this.period = periodOf(Date.now(), interval as Interval, place.local);
    const isDue = size > 0 && (isOver || size >= maxSize);
    this.room = Math.min(file.isRegular ? FILE_BATCH : PIPE_BATCH, isDue ? FILE_BATCH : maxSize - size);
    if (!isDue || this.files.isUnfinished(file.slot) || !this.cut(file)) return file;
    this.room = 0;
    // The new file counts towards `max_log_files`, so it is made first.
    const next = this.live();
    this.tidy();
    return next;
  }

  /** A file that cannot be renamed is better too large than not written. */
  private cut(file: Handle): boolean {
    if (platform.monotonic() < this.retryAt) return false;
    const part = this.nextPart();
    try {
      renameSync(this.path, this.partPath(part));
    } catch (error) {
      // It has been deleted or moved, and the next write will see that.
      if (errorCode(error) === "ENOENT") return false;
      if (!this.hasWarned) report(WARN, `cannot cut ${this.path}, so it grows for now: ${reason(error)}`);
      this.hasWarned = true;
      this.retryAt = platform.monotonic() + RETRY_MS;
      return false;
    }
    this.lastPart = part;
    this.files.close(file);
    return true;
  }

  /**
   * Retention goes by names, so a new part's must sort last: also after pruning has freed low numbers, and after a
   * change of interval or of the clock has made its date an earlier one.
   */
  private nextPart(): Identity {
    const { place, interval } = this.spec;
    const own = { stamp: stampOf(this.period?.start ?? Date.now(), precisionOf(interval), place.local), index: 0 };
    const known = namesIn(place.directory).flatMap((name) => identify(place, "parts", name) ?? []);
    const last =
      [own, this.lastPart ?? own, ...known].filter((it) => !isFarAhead(it, Date.now())).sort(newestFirst)[0] ?? own;
    const part = { ...last, index: last.index + 1 };
    // The listing may have failed, and a rename would replace what is there.
    while (existsSync(this.partPath(part)) || existsSync(`${this.partPath(part)}.gz`)) part.index++;
    return part;
  }

  private partPath({ stamp, index }: Identity): string {
    return pathOf(this.spec.place, `${stamp}.${index}`);
  }
}
