// A `rotating_file` with `naming = "numbered"`, on the writer thread. rotating-file-stream cuts, numbers and compresses
// its files. This sink feeds that stream, finds out what it has written, and replaces it after a fault.

import { once } from "node:events";
import { closeSync, statSync } from "node:fs";
import { createStream, type Options, type RotatingFileStream } from "rotating-file-stream";
import * as platform from "#platform";
import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { quietly, reason } from "../../util/index.js";
import { every } from "../../util/timers.js";
import type { Descriptor } from "../descriptor.js";
import { isSameFile } from "../descriptor.js";
import type { Batch } from "../queue/ring.js";
import type { Recovery, Sink, SinkContext } from "../sink.js";
import { FILE_BATCH } from "../sink.js";
import { openLog } from "./disk.js";
import { renewLock, TOUCH_MS } from "./lock.js";
import { fileName, pathOf } from "./names.js";
import { mendParts } from "./numbered-parts.js";
import { prune } from "./prune.js";
import type { RotatingSpec } from "./rotating-sink.js";

/** How long lines go past the limit after a cut has failed, before it is tried again. */
const RETRY_MS = 1000;
const PROGRESS_MS = 50;

export class NumberedSink implements Sink {
  /** What is left of `maxSize`, so that the limit is passed by less than one line. */
  room = 0;
  private readonly spec: RotatingSpec;
  private readonly path: string;
  private readonly onProgress: () => void;
  private readonly stopRenewing: () => void;
  private stream: RotatingFileStream | undefined;
  /** The file that the stream opened last. Without it, the stream is to be replaced. */
  private opened: Pick<Descriptor, "dev" | "ino"> | undefined;
  /** Present while the stream is cutting the file, and after it has failed to. */
  private stopWatching: (() => void) | undefined;
  /** Until this time, streams are made that do not cut. */
  private retryAt = 0;
  private hasWarned = false;
  /** The `room` of the last pruning, less what has been written since. */
  private totalRoom = 0;

  constructor(spec: RotatingSpec, { progress }: SinkContext) {
    this.spec = spec;
    this.path = pathOf(spec.place);
    this.onProgress = progress;
    this.stopRenewing = every(TOUCH_MS, () => {
      renewLock(spec.place);
      this.prune();
    });
    this.prune();
  }

  async write({ bytes, start, end, isResumed }: Batch): Promise<number> {
    const stream = await this.live();
    // This ends a torn line. Nothing may stay open meanwhile: on Windows, a cut could not then replace the file.
    if (!isResumed) closeSync(openLog(this.path, this.spec.place.mode).fd);
    // The stream takes a write that a full disk has cut short for a whole one, and a failed cut for a failed write. So
    // what it has written is measured: afterwards, or as a cut begins.
    const before = this.liveSize();
    let atCut: number | undefined;
    const measure = (): void => {
      atCut = quietly(() => this.liveSize());
    };
    stream.once("rotation", measure);
    const error = await new Promise((resolve) => stream.write(Buffer.from(bytes.subarray(start, end)), resolve));
    stream.off("rotation", measure);
    const grown = Math.min((atCut ?? this.liveSize()) - before, end - start);
    if (error && grown <= 0) throw error;
    // If that file has not grown, its interval ended just before, and the lines are in the next.
    return this.count(grown > 0 ? grown : end - start);
  }

  private liveSize(): number {
    return statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
  }

  recovery(): Recovery {
    this.release();
    return "restart";
  }

  prune(): void {
    if (!this.stopWatching) this.totalRoom = prune(this.spec.place, "numbered", this.path).room;
  }

  release(): void {
    this.opened = undefined;
  }

  /** It waits for a cut that is under way. */
  async close(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    if (stream && !stream.closed) await new Promise<void>((resolve) => stream.once("close", resolve).destroy());
  }

  async finish(): Promise<void> {
    this.stopRenewing();
    await this.close();
    this.endCut();
  }

  private count(written: number): number {
    this.totalRoom -= written;
    if (this.totalRoom < 0) this.prune();
    const { maxSize = Number.POSITIVE_INFINITY } = this.spec;
    const left = this.retryAt > 0 ? FILE_BATCH : maxSize - this.liveSize();
    this.room = Math.min(left, FILE_BATCH);
    return written;
  }

  /** A stream that has the live file open. A file that cannot be cut is better too large than not written. */
  private async live(): Promise<RotatingFileStream> {
    const { stream, opened } = this;
    const isRetryDue = this.retryAt > 0 && platform.monotonic() >= this.retryAt;
    const isInPlace = opened && isSameFile(opened, statSync(this.path, { throwIfNoEntry: false }));
    if (stream && !stream.destroyed && isInPlace && !isRetryDue) return stream;
    await this.close();
    try {
      if (this.stopWatching && stream?.errored) throw stream.errored;
      this.retryAt = 0;
      return await this.start(this.cuts());
    } catch (error) {
      await this.close();
      const plain = await this.start({});
      this.retryAt = platform.monotonic() + RETRY_MS;
      if (!this.hasWarned) report(WARN, `cannot cut ${this.path}, so it grows for now: ${reason(error)}`);
      this.hasWarned = true;
      return plain;
    }
  }

  private cuts(): Options {
    const { place, maxSize, interval, compress } = this.spec;
    return {
      rotate: (place.maxFiles as number) - 1,
      ...(maxSize !== undefined && { size: `${maxSize}B` }),
      ...(interval !== undefined && { interval: interval as NonNullable<Options["interval"]> }),
      ...(compress && { compress: "gzip" }),
    };
  }

  private async start(cuts: Options): Promise<RotatingFileStream> {
    const { place, compress } = this.spec;
    this.endCut();
    mendParts(place, compress);
    renewLock(place);
    const stream = createStream(fileName(place), {
      path: place.directory,
      ...(place.mode && { mode: place.mode }),
      ...cuts,
    });
    this.stream = stream;
    // An error comes to the callback of a write too.
    stream.on("error", () => {}).on("rotation", () => this.watchCut());
    stream.on("open", () => {
      this.opened = quietly(() => statSync(this.path));
      this.endCut();
      this.prune();
    });
    await once(stream, "open");
    return stream;
  }

  /** No line is written while a part is compressed, so whoever waits for one must see that as progress. */
  private watchCut(): void {
    let seen: number | undefined;
    this.stopWatching ??= every(PROGRESS_MS, () => {
      const size = quietly(() => statSync(`${this.path}.1.gz`).size);
      if (size !== seen) this.onProgress();
      seen = size;
    });
  }

  private endCut(): void {
    this.stopWatching?.();
    this.stopWatching = undefined;
  }
}
