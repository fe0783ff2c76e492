import { closeSync } from "node:fs";
import { platform } from "#platform";
import { quietly } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, PIPE_BATCH, type Recovery, type Sink, writeSome } from "../sink.js";
import { isInPlace, namesIn, type OpenFile, openLog, prune } from "./disk.js";
import { type Place, pathOf, type Rotation, stampOf } from "./names.js";

export interface FileSpec {
  place: Place;
  rotation: Rotation;
  /** The time that names a `per_run` file. */
  startTime: number;
}

/** A line written to a file that was deleted is lost, so look often; but a look costs as much as a write. */
const CHECK_MS = 1;
const PRUNE_MS = 60_000;

export function livePath({ place, rotation, startTime }: FileSpec, time: number): string {
  return pathOf(place, stampOf(rotation === "per_run" ? startTime : time, rotation, place.local));
}

/** The `file` writer: a file for each period, opened with its first line, appended to and never renamed. */
export class FileSink implements Sink {
  room = PIPE_BATCH;
  private readonly spec: FileSpec;
  private readonly list: (directory: string) => string[];
  private file: OpenFile | undefined;
  private second = -1;
  private path = "";
  private checkedAt = 0;
  private prunedAt = 0;

  constructor(spec: FileSpec, list = namesIn) {
    this.spec = spec;
    this.list = list;
  }

  write(batch: Batch): number {
    if (batch.second !== this.second) {
      this.second = batch.second;
      this.path = livePath(this.spec, batch.second * 1000);
    }
    const now = platform.monotonic();
    if (this.file && (this.file.path !== this.path || (now - this.checkedAt >= CHECK_MS && !this.check(now)))) {
      this.close();
    }
    const opening = !this.file;
    this.file ??= this.open(now);
    try {
      return writeSome(this.file.fd, batch);
    } catch (error) {
      this.close();
      throw error;
    } finally {
      if (opening || now - this.prunedAt >= PRUNE_MS) this.prune(now);
    }
  }

  recovery(): Recovery {
    return "restart";
  }

  release(): void {
    // Closing a named pipe would tell its reader that there is no more to come.
    if (this.file?.stats.isFile()) this.close();
  }

  close(): void {
    const { file } = this;
    this.file = undefined;
    if (file) quietly(() => closeSync(file.fd));
  }

  private open(now: number): OpenFile {
    const file = openLog(this.path, this.spec.place.mode);
    this.room = file.stats.isFile() ? FILE_BATCH : PIPE_BATCH;
    this.checkedAt = now;
    return file;
  }

  private check(now: number): boolean {
    this.checkedAt = now;
    return isInPlace(this.file as OpenFile);
  }

  private prune(now: number): void {
    this.prunedAt = now;
    prune(this.spec.place, this.spec.rotation, this.path, this.list);
  }
}
