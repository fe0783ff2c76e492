import { detached } from "../util/index.js";
import { slotOf } from "../util/text-slot.js";

const BITS = 8;
const LONGEST = 8192;

/**
 * The frames of stacks that have been searched for secrets, and had none. A program that fails tends to fail in the same
 * place again, and comparing its frames is quicker than searching them.
 */
export class CleanFrames {
  private readonly search: (text: string) => string;
  /** By slot: the frames that are kept, and the length of the last that were not. */
  private readonly kept = new Array<string | undefined>(2 ** BITS);
  private readonly missed = new Int32Array(2 ** BITS);

  constructor(search: CleanFrames["search"]) {
    this.search = search;
  }

  /** `false` means only that they are not known to be clean. */
  has(frames: string): boolean {
    if (frames.length > LONGEST) return false;
    const slot = slotOf(frames, 16, BITS);
    if (this.kept[slot] === frames) return true;
    // Keeping costs a copy, so frames must seem to have come before.
    const isAgain = this.missed[slot] === frames.length;
    this.missed[slot] = isAgain ? 0 : frames.length;
    if (!isAgain || this.search(frames) !== frames) return false;
    this.kept[slot] = detached(frames);
    return true;
  }
}
