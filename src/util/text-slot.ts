/**
 * One of 2 ** `bits` places for a text in a cache. It looks at about `samples` characters, the last ones among them:
 * hashing all of a new text, as a Map does, would cost as much as the work that the cache saves.
 */
export function slotOf(text: string, samples: number, bits: number): number {
  const { length } = text;
  let hash = length;
  for (let step = ((length / samples) | 0) + 1, at = length - 1; at >= 0; at -= at > length - 3 ? 1 : step)
    hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return Math.imul(hash, 0x9e3779b1) >>> (32 - bits);
}
