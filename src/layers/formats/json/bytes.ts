// The smallest parts of JSON, as bytes. This is the library's innermost loop.
// Each `put` function writes at `at`, in room that the caller has reserved, and gives the position after its text.
import { platform } from "#platform";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** The most bytes that a UTF-16 code unit becomes, as `\u0000` does. */
export const CHARACTER_ROOM = 6;
/** The longest number is like `-0.0000012345678901234567`. */
export const NUMBER_ROOM = 25;

/** Text that is encoded once, and then copied sixteen bytes at a time. `copyBytes` says why doubles can carry it. */
export interface Piece {
  readonly words: number[];
  readonly length: number;
  /** How many bytes `putPiece` overwrites. */
  readonly room: number;
}

/** `text` must not be empty. */
export function piece(text: string): Piece {
  const length = platform.utf8Size(text);
  const bytes = platform.allocate((length + 15) & ~15).fill(0x20);
  platform.writeUtf8(bytes, 0, text);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const words: number[] = [];
  for (let at = 0; at < bytes.length; at += 8) words.push(view.getFloat64(at, true));
  return { words, length, room: bytes.length };
}

export function putPiece(view: DataView, at: number, { words, length }: Piece): number {
  let i = 0;
  let to = at;
  do {
    view.setFloat64(to, words[i], true);
    view.setFloat64((to + 8) | 0, words[i + 1], true);
    i += 2;
    to = (to + 16) | 0;
  } while (i < words.length);
  return at + length;
}

/** By ASCII code: 0 if it stands for itself, else the letter that follows the backslash. */
const ESCAPES = new Uint8Array(0x80).fill(0x75, 0, 0x20).fill(0x75, 0x7f);
for (const [character, letter] of ['""', "\\\\", "\nn", "\rr", "\tt", "\bb", "\ff"]) {
  ESCAPES[character.charCodeAt(0)] = letter.charCodeAt(0);
}

/** Beyond what JSON demands, it escapes the characters that could drive a terminal or split a line. */
export function putString(bytes: Uint8Array, start: number, text: string): number {
  let at = start;
  bytes[at++] = QUOTE;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x7f && code >= 0x20 && code !== QUOTE && code !== BACKSLASH) {
      bytes[at++] = code;
    } else if (code >= 0xd800 && code <= 0xdfff && (text.codePointAt(i) as number) > 0xffff) {
      at = putPair(bytes, at, text.codePointAt(i++) as number);
    } else {
      at = putOther(bytes, at, code);
    }
  }
  bytes[at] = QUOTE;
  return at + 1;
}

/** A code unit that is neither plain ASCII nor half of a pair. */
function putOther(bytes: Uint8Array, at: number, code: number): number {
  if (code < 0x80 && ESCAPES[code] !== 0x75) {
    bytes[at] = BACKSLASH;
    bytes[at + 1] = ESCAPES[code];
    return at + 2;
  }
  if (code >= 0xa0 && code < 0x800) {
    bytes[at] = 0xc0 | (code >> 6);
    bytes[at + 1] = 0x80 | (code & 0x3f);
    return at + 2;
  }
  const reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  // A lone surrogate. Many readers refuse the whole line for its escape.
  if (code >= 0xd800 && code <= 0xdfff) return putOther(bytes, at, 0xfffd);
  if (code < 0xa0 || reorders) {
    return putAscii(bytes, at, `\\u${code.toString(16).padStart(4, "0")}`);
  }
  bytes[at] = 0xe0 | (code >> 12);
  bytes[at + 1] = 0x80 | ((code >> 6) & 0x3f);
  bytes[at + 2] = 0x80 | (code & 0x3f);
  return at + 3;
}

function putPair(bytes: Uint8Array, at: number, point: number): number {
  bytes[at] = 0xf0 | (point >> 18);
  bytes[at + 1] = 0x80 | ((point >> 12) & 0x3f);
  bytes[at + 2] = 0x80 | ((point >> 6) & 0x3f);
  bytes[at + 3] = 0x80 | (point & 0x3f);
  return at + 4;
}

export function putAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  return at + text.length;
}

/** As JavaScript prints it. Whole numbers, and those with up to three decimals, need no string on the way. */
export function putNumber(bytes: Uint8Array, at: number, number: number): number {
  const whole = number | 0;
  return whole === number && whole >= 0 ? putDigits(bytes, at, whole) : putFraction(bytes, at, number);
}

function putFraction(bytes: Uint8Array, at: number, number: number): number {
  const scaled = Math.round(number * 1000);
  if (number > 0 && number < 0x7fffffff && scaled / 1000 === number) {
    const whole = number | 0;
    const thousandths = (scaled - whole * 1000) | 0;
    const point = putDigits(bytes, at, whole);
    bytes[point] = 0x2e;
    putThreeDigits(bytes, point + 1, thousandths);
    return point + (thousandths % 100 === 0 ? 2 : thousandths % 10 === 0 ? 3 : 4);
  }
  return Number.isFinite(number) ? putAscii(bytes, at, `${number}`) : putString(bytes, at, `${number}`);
}

function putDigits(bytes: Uint8Array, at: number, whole: number): number {
  let end = at + 1;
  for (let power = 10; power <= whole; power *= 10) end++;
  for (let rest = whole, to = end - 1; to >= at; to--) {
    const tens = (rest / 10) | 0;
    bytes[to] = 0x30 + rest - tens * 10;
    rest = tens;
  }
  return end;
}

export function putThreeDigits(bytes: Uint8Array, at: number, number: number): number {
  const tens = (number / 10) | 0;
  const hundreds = (number / 100) | 0;
  bytes[at] = 0x30 + hundreds;
  bytes[at + 1] = 0x30 + tens - hundreds * 10;
  bytes[at + 2] = 0x30 + number - tens * 10;
  return at + 3;
}
