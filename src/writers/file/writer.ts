// Log files. file-sink.ts writes one file for each period, rotating-sink.ts cuts one file into parts, and
// sifted-sink.ts writes one for each value of some fields. All three keep their descriptors in open-files.ts. names.ts
// says what the files are called, and retention.ts which of them prune.ts is to delete. fallback-sink.ts
// stands in front of any of the three.

import type { CloseCause, Writer } from "../../core/stages.js";
import type { SinkSpec } from "../index.js";
import { type QueuedOptions, QueuedWriter } from "../queue/index.js";
import { isInUse } from "./fallback-sink.js";
import { livePath } from "./file-sink.js";
import { pathOf } from "./names.js";

const OPEN_MS = 1000;

/** The `file` and `rotating_file` writers: a queued writer, and what is done about its files on the logging thread. */
export class FileWriter extends QueuedWriter {
  private readonly spec: SinkSpec;
  private unlock: (() => void) | undefined;

  /** `unlock` gives up its lock file. */
  constructor(options: QueuedOptions, unlock?: () => void) {
    super(options);
    this.spec = options.spec;
    this.unlock = unlock;
  }

  get path(): string | undefined {
    const { spec } = this;
    if (isInUse(spec.fallback)) return undefined;
    if (spec.type === "file") return livePath(spec, Date.now());
    return spec.type === "rotating" ? pathOf(spec.place) : undefined;
  }

  override start(previous: Writer | undefined): void {
    this.handover.sink.prune?.();
    super.start(previous);
  }

  open(): void {
    this.handover.openFile(OPEN_MS);
  }

  reopen(since: number): void {
    this.flush(since);
    this.handover.releaseFiles();
  }

  override close(since: number, cause: CloseCause, successor?: Writer): void {
    super.close(since, cause, successor);
    this.discard();
  }

  discard(): void {
    this.unlock?.();
    this.unlock = undefined;
  }
}
