import * as platform from "#platform";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, PIPE_BATCH, type Recovery, type Sink } from "../sink.js";
import type { Fallback } from "./fallback-sink.js";
import type { Link } from "./link.js";
import { pointLink } from "./link.js";
import { runsInProgress } from "./lock.js";
import { type Place, pathOf, type Rotation, stampOf } from "./names.js";
import { OpenFiles } from "./open-files.js";
import { hasRetention, prune } from "./prune.js";

export interface FileSpec {
  place: Place;
  rotation: Rotation;
  /** The time that names a `per_run` file. */
  startTime: number;
  /** From `allocateOpenFiles`. */
  openFiles: SharedArrayBuffer;
  fallback?: Fallback | undefined;
  link?: Link | undefined;
}

export const PRUNE_MS = 60_000;

export function livePath({ place, rotation, startTime }: Omit<FileSpec, "openFiles">, time: number): string {
  return pathOf(place, stampOf(rotation === "per_run" ? startTime : time, rotation, place.local));
}

/** What the sinks of files have in common. */
export abstract class BaseFileSink {
  protected readonly files: OpenFiles;
  /** The `room` of the last pruning, less what has been written since. */
  protected totalRoom = Number.POSITIVE_INFINITY;

  constructor({ openFiles, place }: Pick<FileSpec, "openFiles" | "place">, { isSifted = false } = {}) {
    this.files = new OpenFiles(openFiles, place.mode, isSifted);
  }

  recovery(_error: unknown): Recovery {
    const { recovery } = this.files;
    this.files.recovery = "restart";
    return recovery;
  }

  release(): void {
    this.files.release();
  }

  close(): void {
    this.files.closeAll();
  }
}

/** The `file` writer: a file for each period, opened with its first line, appended to and never renamed. */
export class FileSink extends BaseFileSink implements Sink {
  room = PIPE_BATCH;
  private readonly spec: FileSpec;
  private second = -1;
  private path: string;
  private prunedAt = 0;

  constructor(spec: FileSpec) {
    super(spec);
    this.spec = spec;
    this.path = livePath(spec, Date.now());
  }

  write(batch: Batch): number {
    if (batch.second !== this.second) {
      this.path = livePath(this.spec, batch.second * 1000);
      this.second = batch.second;
    }
    const now = platform.monotonic();
    const file = this.files.use(this.path, now);
    if (file.isNew || now - this.prunedAt >= PRUNE_MS) {
      file.isNew = false;
      this.room = file.isRegular ? FILE_BATCH : PIPE_BATCH;
      this.prune();
      if (this.spec.link) pointLink(this.spec.link, this.path);
    }
    const written = this.files.write(file, batch);
    this.totalRoom -= written;
    if (this.totalRoom < 0) this.prune();
    return written;
  }

  open(): void {
    this.files.use(livePath(this.spec, Date.now()), platform.monotonic());
  }

  prune(): void {
    const { place, rotation } = this.spec;
    this.prunedAt = platform.monotonic();
    if (!hasRetention(place)) return;
    const { room } = prune(place, rotation, this.path, { inUse: runsInProgress(place.directory, rotation) });
    // Other processes may be using up the same room, so this one takes only a share before it looks again.
    this.totalRoom = Number.isFinite(room) ? Math.min(room, (place.maxTotalSize as number) / 100) : room;
  }
}
