import * as platform from "#platform";
import { errorCode } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, type Recovery, type Sink } from "../sink.js";
import { isDiskFull } from "./disk.js";
import { BaseFileSink, livePath } from "./file-sink.js";
import { hasRetention } from "./prune.js";
import { placeOf } from "./sifted-paths.js";
import { SiftedRetention, type SiftedSpec } from "./sifted-retention.js";

/** All the files of a sifting layer, behind one queue. */
export class SiftedSink extends BaseFileSink implements Sink {
  readonly room = FILE_BATCH;
  private readonly spec: SiftedSpec;
  private readonly retention: SiftedRetention | undefined;
  /** The paths of the keys that have come in this second. */
  private readonly paths = new Map<string, string>();
  private second = -1;

  constructor(spec: SiftedSpec) {
    super(spec, { isSifted: true });
    this.spec = spec;
    this.retention = hasRetention(spec.place) && spec.rotation !== "never" ? new SiftedRetention(spec) : undefined;
  }

  write(batch: Batch): number {
    const key = batch.key as string;
    const now = platform.monotonic();
    const file = this.files.use(this.pathOf(key, batch.second), now);
    this.retention?.onWrite(key, file, now);
    return this.files.write(file, batch);
  }

  prune(): void {
    this.retention?.sweep();
  }

  /** A fault of one path must not hold up the lines of all the others. */
  override recovery(error: unknown): Recovery {
    const recovery = super.recovery(error);
    if (["EMFILE", "ENFILE"].includes(errorCode(error) ?? "")) this.release();
    else if (!isDiskFull(error) && !["EIO", "EROFS", "EBADF"].includes(errorCode(error) ?? "")) return "skip";
    return recovery;
  }

  private pathOf(key: string, second: number): string {
    if (second !== this.second || this.paths.size >= MAX_PATHS) this.paths.clear();
    this.second = second;
    const path = this.paths.get(key) ?? livePath({ ...this.spec, place: placeOf(this.spec.place, key) }, second * 1000);
    this.paths.set(key, path);
    return path;
  }
}

const MAX_PATHS = 10_000;
