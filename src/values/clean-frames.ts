import { detached } from "../util/index.js";
import { slotOf } from "../util/text-slot.js";

const BITS = 7;
/** Stacks that differ in one frame often share a slot, so each holds several. */
const PER_SLOT = 4;
const LONGEST = 4096;
/** Keeping costs a copy, which is wasted on frames that never come again. Those that come often soon get their turn. */
const MISSES_PER_KEPT = 7;

/**
 * The frames of stacks that have been searched for secrets, and had none. A program that fails tends to fail in the same
 * place again, and comparing its frames is quicker than searching them.
 */
export class CleanFrames {
  private readonly search: (text: string) => string;
  /** By slot: the frames that are kept, newest first. */
  private readonly kept = new Array<string[] | undefined>(2 ** BITS);
  private misses = 0;

  constructor(search: CleanFrames["search"]) {
    this.search = search;
  }

  /** `false` means only that they are not known to be clean. */
  has(frames: string): boolean {
    if (frames.length > LONGEST) return false;
    const slot = slotOf(frames, 8, BITS);
    const kept = this.kept[slot] ?? [];
    for (let i = 0; i < kept.length; i++) if (kept[i] === frames) return true;
    if (++this.misses % MISSES_PER_KEPT !== 0 || this.search(frames) !== frames) return false;
    this.kept[slot] = [detached(frames), ...kept.slice(0, PER_SLOT - 1)];
    return true;
  }
}
