import * as platform from "#platform";

const SAFE_ID = /^[\w.:=+/@-]{1,128}$/;
const LENGTH = 36;
/** This many ids become text at once. An id is a slice of that text, and keeps it alive. */
const PER_CHUNK = 16;
const CHUNKS = 16;
const DIGITS = "0123456789abcdef";

const pool = Buffer.alloc(LENGTH * PER_CHUNK * CHUNKS);
let used = pool.length;
let chunk = "";

/**
 * The id that the caller sent if it is safe, and else a version 4 UUID. `randomUUID` is slower: it joins 20 strings.
 */
export function requestId(sent: string | undefined): string {
  if (sent && SAFE_ID.test(sent)) return sent;
  if (used === pool.length) refill();
  const at = used % (LENGTH * PER_CHUNK);
  if (at === 0) chunk = pool.toString("latin1", used, used + LENGTH * PER_CHUNK);
  used += LENGTH;
  return chunk.slice(at, at + LENGTH);
}

function refill(): void {
  platform.fillRandom(pool);
  for (let id = 0; id < pool.length; id += LENGTH) {
    const variant = 8 | (pool[id + 19] & 3);
    for (let at = id; at < id + LENGTH; at++) pool[at] = DIGITS.charCodeAt(pool[at] & 0xf);
    pool[id + 8] = pool[id + 13] = pool[id + 18] = pool[id + 23] = 0x2d;
    pool[id + 14] = DIGITS.charCodeAt(4);
    pool[id + 19] = DIGITS.charCodeAt(variant);
  }
  used = 0;
}
