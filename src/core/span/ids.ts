import * as platform from "#platform";
import { quietly } from "../../util/index.js";

const POOL_SIZE = 8192;
/** The pool's bytes before this are left to `hexOf`. */
const FIRST = 16;
const FILLING = 0;

const pool = platform.allocate(POOL_SIZE);
const view = new DataView(pool.buffer);
let next = POOL_SIZE;

/** An id as signed 32-bit numbers, in the order of its hex digits. */
export type IdWords = readonly number[];

/** A random id. It is drawn when first asked for, and as numbers: most are only ever written to a line. */
export class Id {
  values: IdWords | undefined = undefined;
  text: string | undefined;
  private readonly size: 8 | 16;

  /** `size` is in bytes. With `text`, the id came from elsewhere, and must not be drawn. */
  constructor(size: Id["size"], text?: string) {
    this.text = text;
    this.size = size;
  }

  draw(): IdWords {
    const values = this.values ?? (this.size === 8 ? [word(), word()] : [word(), word(), word(), word()]);
    // An async hook that ran inside `word` may have logged with this id. The id that it drew must stay.
    this.values ??= values;
    return this.values;
  }

  get id(): string {
    this.text ??= hexOf(this.draw());
    return this.text;
  }
}

function hexOf(words: IdWords): string {
  for (let i = 0; i < words.length; i++) view.setInt32(i * 4, words[i]);
  return platform.readHex(pool, 0, words.length * 4);
}

/**
 * It falls back on `Math.random` where the pool is of no use: workerd cannot fill it outside a request, and filling it
 * may run an async hook of the program's that logs.
 */
function word(): number {
  if (next === POOL_SIZE) next = quietly(refill) ?? POOL_SIZE;
  if (next === POOL_SIZE || next === FILLING) return (Math.random() * 2 ** 32) | 0;
  next += 4;
  return view.getInt32(next - 4);
}

function refill(): number {
  next = FILLING;
  platform.fillRandom(pool);
  return FIRST;
}
