import { keyText } from "../errors/index.js";
import type { KeyPath } from "../errors/locate.js";

/** Where the parts of a rewritten document stood in the one that was typed. */
export class Origins {
  private readonly earlier: Origins | undefined;
  private readonly moves = new Map<string, KeyPath>();
  /** The places of what was made out of one value, and so has no typed parts. */
  private readonly made = new Set<string>();

  /** `earlier` is of the rewriting before this one. */
  constructor(earlier?: Origins) {
    this.earlier = earlier;
  }

  moved(from: KeyPath, to: KeyPath): void {
    this.moves.set(keyText(to), from);
  }

  derived(from: KeyPath, to: KeyPath): void {
    this.moved(from, to);
    this.made.add(keyText(to));
  }

  /** `moved`, for what this rewriting may itself have put at `from`. */
  movedAgain(from: KeyPath, to: KeyPath): void {
    const isMade = this.made.has(keyText(from));
    this.moved(this.moves.get(keyText(from)) ?? from, to);
    if (isMade) this.made.add(keyText(to));
  }

  /** Where it stood before this rewriting. */
  before(path: KeyPath): KeyPath {
    for (let length = path.length; length > 0; length--) {
      const key = keyText(path.slice(0, length));
      const from = this.moves.get(key);
      if (from) return [...from, ...(this.made.has(key) ? [] : path.slice(length))];
    }
    return path;
  }

  typed(path: KeyPath): KeyPath {
    const before = this.before(path);
    return this.earlier?.typed(before) ?? before;
  }
}
