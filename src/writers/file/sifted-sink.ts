import { platform } from "#platform";
import { errorCode } from "../../util/index.js";
import type { Batch } from "../queue/ring.js";
import { FILE_BATCH, type Recovery, type Sink } from "../sink.js";
import { isDiskFull, namesIn } from "./disk.js";
import { FileSink, type FileSpec } from "./file-sink.js";
import { placeOf } from "./sifted-paths.js";

const LISTING_MS = 1000;

/** All the files of a sifting layer, behind one queue. Those used least lately are closed first. */
export class SiftedSink implements Sink {
  readonly room = FILE_BATCH;
  private readonly template: FileSpec;
  private readonly maxOpen: number;
  /** In order of last use. */
  private readonly open = new Map<string, FileSink>();
  private listing = { directory: "", at: 0, names: [] as string[] };

  constructor(template: FileSpec, maxOpen: number) {
    this.template = template;
    this.maxOpen = maxOpen;
  }

  write(batch: Batch): number {
    const key = batch.key as string;
    const sink =
      this.open.get(key) ??
      new FileSink({ ...this.template, place: placeOf(this.template.place, key) }, (directory) => this.list(directory));
    this.open.delete(key);
    for (const [oldestKey, oldest] of this.open) {
      if (this.open.size < this.maxOpen) break;
      oldest.close();
      this.open.delete(oldestKey);
    }
    this.open.set(key, sink);
    return sink.write(batch);
  }

  /** A fault of one path must not hold up the lines of all the others. */
  recovery(error: unknown): Recovery {
    if (["EMFILE", "ENFILE"].includes(errorCode(error) ?? "")) this.close();
    else if (!isDiskFull(error) && !["EIO", "EROFS"].includes(errorCode(error) ?? "")) return "skip";
    return "restart";
  }

  release(): void {
    this.close();
  }

  close(): void {
    for (const sink of this.open.values()) sink.close();
    this.open.clear();
  }

  /** Each file prunes when it opens. Thousands of them in one directory share a recent listing. */
  private list(directory: string): string[] {
    if (this.listing.directory !== directory || platform.monotonic() - this.listing.at > LISTING_MS) {
      this.listing = { directory, at: platform.monotonic(), names: namesIn(directory) };
    }
    return this.listing.names;
  }
}
