import { existsSync } from "node:fs";
import { quietly } from "../../util/index.js";
import { every, later } from "../../util/timers.js";
import type { SinkContext } from "../sink.js";
import { Archive } from "./archive.js";
import { renewLock, TOUCH_MS } from "./lock.js";
import { periodOf } from "./periods.js";
import { RotatingSink, type RotatingSpec } from "./rotating-sink.js";

/** A timer takes no more than 24 days, and the clock may be set meanwhile. */
const LONGEST_WAIT_MS = 3_600_000;
const SHORTEST_WAIT_MS = 5;

/** A `rotating_file` on the writer thread, where it also compresses, and cuts and renews its lock while it is idle. */
export class ArchivingSink extends RotatingSink {
  private readonly archive: Archive | undefined;
  /** Without the queue, this thread may not touch the live file. */
  private readonly takeQueue: () => boolean;
  private readonly stopRenewing: () => void;
  private cancelCut = (): void => {};

  constructor(spec: RotatingSpec, { progress, takeQueue }: SinkContext) {
    super(spec);
    this.archive = spec.compress ? new Archive(spec.place, progress) : undefined;
    this.takeQueue = takeQueue;
    this.stopRenewing = every(TOUCH_MS, () => {
      renewLock(spec.place);
      if (spec.place.maxAge !== undefined) this.tidy();
    });
    // An earlier run may have left any of this undone.
    this.cutOnTime();
    this.tidy();
  }

  async finish(): Promise<void> {
    this.stopRenewing();
    this.cancelCut();
    await this.archive?.tidy();
  }

  protected override tidy(): void {
    if (this.archive === undefined) {
      super.tidy();
      return;
    }
    this.totalRoom = Number.POSITIVE_INFINITY;
    void this.archive.tidy().then((room) => {
      this.totalRoom = room;
    });
  }

  private cutOnTime(): void {
    // An error will come again with the next line, and be reported then.
    if (existsSync(this.path) && this.takeQueue()) quietly(() => this.cutIfDue(this.live()));
    const { interval, place } = this.spec;
    if (interval === undefined) return;
    const now = Date.now();
    const { end } = this.period && this.period.end > now ? this.period : periodOf(now, interval, place.local);
    this.cancelCut = later(Math.min(Math.max(end - now, SHORTEST_WAIT_MS), LONGEST_WAIT_MS), () => this.cutOnTime());
  }
}
