import { once } from "node:events";
import { closeSync, existsSync, fstatSync, statSync, unlinkSync } from "node:fs";
import { basename } from "node:path";
import { finished } from "node:stream/promises";
import { createStream, type Options, type RotatingFileStream } from "rotating-file-stream";
import { quietly } from "../../util/index.js";
import { every } from "../../util/timers.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, type Recovery, type Sink } from "../sink.js";
import { Archive } from "./archive.js";
import { isInPlace, type OpenFile, openLog } from "./disk.js";
import { renewLock, TOUCH_MS } from "./lock.js";
import { type Place, pathOf, stampOf } from "./names.js";
import { type Identity, identify, isFarAhead, newestFirst } from "./retention.js";

export interface RotatingSpec {
  place: Place;
  maxSize: number | undefined;
  /** As rotating-file-stream takes it: a count and one of `s`, `m`, `h`, `d`, `M`. */
  interval: string | undefined;
  compress: boolean;
}

/**
 * The `rotating_file` writer, for the writer thread. rotating-file-stream writes and cuts. It ignores short writes
 * and is destroyed by any error, so this measures what reached the file, and opens a new stream after a fault.
 */
export class RotatingSink implements Sink {
  /** Settles when what an earlier run left overdue has been cut. */
  readonly started: Promise<void>;
  private readonly spec: RotatingSpec;
  private readonly archive: Archive;
  private readonly stopTimer: () => void;
  private stream: RotatingFileStream | undefined;
  /** Our own handle on the stream's file, which still measures it after a cut. */
  private file: OpenFile | undefined;
  private size = 0;
  private grown = 0;
  private cutting = false;
  private released = false;
  /** From outside, as by logrotate. The stream's idea of the size is then wrong. */
  private truncated = false;
  /** An error that came with part of a batch written. The next write throws it. */
  private fault: unknown;
  private lastPart: Identity | undefined;

  constructor(spec: RotatingSpec, onProgress: () => void) {
    this.spec = spec;
    this.archive = new Archive(spec.place, spec.compress, onProgress);
    this.stopTimer = every(TOUCH_MS, () => {
      renewLock(spec.place);
      if (spec.place.maxAge !== undefined) void this.archive.tidy();
    });
    // An error will come again with the first line, and be reported then.
    const opened = existsSync(pathOf(spec.place)) ? this.open().catch(() => this.shut()) : Promise.resolve();
    this.started = opened.then(() => void this.archive.tidy());
  }

  /** The stream checks the size after each chunk, so the chunk that reaches the limit must be a single line. */
  get room(): number {
    return this.stream ? Math.min(FILE_BATCH, (this.spec.maxSize ?? Number.POSITIVE_INFINITY) - this.size) : 0;
  }

  async write({ bytes, start, end }: Batch): Promise<number> {
    await this.started;
    try {
      const { fault } = this;
      this.fault = undefined;
      if (fault) throw fault;
      if (this.stream && (this.cutting || !this.isSound())) {
        // A write waits for the timer's cut, and is the only way to learn that it failed.
        if (!this.cutting || (await send(this.stream, new Uint8Array(0)))) await this.shut();
        // The batch was sized for the old file.
        return 0;
      }
      const stream = this.stream ?? (await this.open());
      this.grown = 0;
      const error = await send(stream, bytes.subarray(start, end));
      this.measure();
      const taken = this.truncated && !error ? end - start : Math.min(this.grown, end - start);
      if (error || taken < end - start) this.fault = error ?? new Error("a write was cut short; the disk may be full");
      return taken;
    } catch (error) {
      await this.shut();
      throw error;
    }
  }

  recovery(): Recovery {
    return "restart";
  }

  release(): void {
    this.released = true;
  }

  async close(): Promise<void> {
    this.stopTimer();
    await this.started;
    await this.shut();
    await this.archive.tidy();
  }

  private isSound(): boolean {
    const { file, stream } = this;
    if (!file || stream?.destroyed || this.released || this.truncated) return false;
    return isInPlace(file) && fstatSync(file.fd).size === this.size;
  }

  private async open(): Promise<RotatingFileStream> {
    const { place, maxSize, interval } = this.spec;
    this.released = false;
    this.truncated = false;
    this.watch();
    renewLock(place);
    const options: Options = { mode: place.mode };
    if (maxSize !== undefined) options.size = `${maxSize}B`;
    if (interval !== undefined) {
      const timing = { intervalBoundary: true, initialRotation: true, intervalUTC: !place.local };
      Object.assign(options, timing, { interval });
    }
    const stream = createStream((time, index) => (time ? this.partPath(time, index ?? 1) : pathOf(place)), options);
    this.stream = stream;
    // The callback of a write gets the error too.
    stream.on("error", () => {});
    stream.on("rotation", () => {
      this.cutting = true;
    });
    stream.on("rotated", (part) => this.onCut(part));
    stream.on("open", () => {
      this.cutting = false;
      quietly(() => this.watch());
      void this.archive.tidy();
    });
    await once(stream, "open");
    return stream;
  }

  /**
   * Retention goes by names, so a new part's must sort last. The stream would take the lowest free number, which after
   * pruning is the oldest; and a date can come out earlier after a change of interval or of the clock.
   */
  private partPath(time: number | Date, attempt: number): string {
    const { place, interval = "d" } = this.spec;
    const rotation = /[sm]$/.test(interval) ? "minutely" : interval.endsWith("h") ? "hourly" : "daily";
    const own = { stamp: stampOf(Number(time), rotation, place.local), index: 0 };
    const known = [own, this.lastPart ?? own, ...this.archive.parts()];
    const last = known.filter((part) => !isFarAhead(part, Date.now())).sort(newestFirst)[0] ?? own;
    return pathOf(place, `${last.stamp}.${last.index + attempt}`);
  }

  private onCut(part: string): void {
    // The stream's timer cuts whether or not there is anything in the file.
    if (quietly(() => statSync(part).size) === 0) quietly(() => unlinkSync(part));
    else this.lastPart = identify(this.spec.place, "parts", basename(part));
  }

  private watch(): void {
    this.unwatch();
    this.file = openLog(pathOf(this.spec.place), this.spec.place.mode);
    this.size = fstatSync(this.file.fd).size;
  }

  private unwatch(): void {
    this.measure();
    if (this.file) closeSync(this.file.fd);
    this.file = undefined;
  }

  private measure(): void {
    if (!this.file) return;
    const { size } = fstatSync(this.file.fd);
    this.truncated ||= size < this.size;
    this.grown += Math.max(size - this.size, 0);
    this.size = size;
  }

  private async shut(): Promise<void> {
    const { stream } = this;
    this.stream = undefined;
    if (stream) await finished(stream.end()).catch(() => {});
    // A cut that was under way has set the timer again.
    stream?.emit("finish");
    this.cutting = false;
    quietly(() => this.unwatch());
  }
}

/** Gives the error, if there is one. */
function send(stream: RotatingFileStream, chunk: Uint8Array): Promise<unknown> {
  return new Promise((resolve) => stream.write(chunk, resolve));
}
