// The smallest parts of a line, as bytes. This is the library's innermost loop.
// A `write` function adds to a line. An `append` function does too, but takes and gives the line's end, so that a loop
// need not store that each time. A `put` function is the same again, in room that its caller has reserved.
import * as platform from "#platform";
import { Line, type Memory, memoryOf } from "../core/line.js";
import type { IdWords } from "../core/span/ids.js";

export const SPACE = 0x20;
export const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** The most bytes that a UTF-16 code unit becomes, as `\u{2028}` does. */
export const CHARACTER_ROOM = 8;
/** The longest number is like `-0.0000012345678901234567`. */
export const NUMBER_ROOM = 25;

/**
 * Text that is encoded once, and then copied sixteen bytes at a time, as doubles. None is a NaN, whose bits might not
 * survive: that takes 0xff, or 0x7f after a byte that starts a longer character.
 */
export interface Piece {
  readonly words: number[];
  readonly length: number;
  /** How many bytes `putPiece` overwrites. */
  readonly room: number;
}

const EIGHT_SPACES = 6.013470016999068e-154;

/** What the line has gained since it was `from` bytes long. */
export function capture(line: Line, from: number): Piece {
  line.reserve(16);
  const { view, end } = line;
  const length = line.length - from;
  view.setFloat64(end, EIGHT_SPACES, true);
  view.setFloat64(end + 8, EIGHT_SPACES, true);
  const words = new Array<number>(Math.max((length + 15) >> 4, 1) * 2);
  for (let i = 0; i < words.length; i++) words[i] = view.getFloat64(end - length + i * 8, true);
  return { words, length, room: words.length * 8 };
}

const spare = new Line();

export function piece(text: string): Piece {
  spare.clear();
  spare.text(text);
  return capture(spare, 0);
}

/** What `write` puts in an empty line. */
export function pieceOf(write: (line: Line) => void): Piece {
  const line = new Line();
  write(line);
  return capture(line, 0);
}

export function writePiece(line: Line, text: Piece): void {
  line.end = appendPiece(line, line.end, text);
}

export function appendPiece(line: Line, end: number, text: Piece): number {
  const at = line.reserveAt(end, text.room);
  return putPiece(line.view, at, text);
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

/** Spells a character that has no escape of one letter in both JSON and Rust. The result is ASCII. */
export type Escape = (character: string) => string;

/** By ASCII code: the letter that follows the backslash, or 0. */
const LETTERS = new Uint8Array(0x80);
for (const [character, letter] of ['""', "\\\\", "\nn", "\rr", "\tt"])
  LETTERS[character.charCodeAt(0)] = letter.charCodeAt(0);

/** From this length on, the runtime's UTF-8 encoder beats a loop over characters. */
const LONG = 33;

/** Where a long string is encoded first, since it may have to be escaped. */
const scratch = memoryOf(platform.allocate(48 * 1024));

/** In quotes. Beyond what JSON demands, it escapes the characters that could drive a terminal or split a line. */
export function putString(line: Memory, start: number, text: string, spell: Escape): number {
  return text.length >= LONG ? putLongString(line, start, text, spell) : putShortString(line.bytes, start, text, spell);
}

function putShortString(bytes: Uint8Array, start: number, text: string, spell: Escape): number {
  bytes[start] = QUOTE;
  let at = (start + 1) | 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 0x7f || code < 0x20 || code === QUOTE || code === BACKSLASH) return putRest(bytes, at, text, i, spell);
    bytes[at] = code;
    at = (at + 1) | 0;
  }
  bytes[at] = QUOTE;
  return (at + 1) | 0;
}

/** A short string from its first special character on. It is apart so that the usual loop stays small. */
function putRest(bytes: Uint8Array, start: number, text: string, from: number, spell: Escape): number {
  let at = start;
  for (let i = from; i < text.length; i++) {
    const point = text.codePointAt(i) as number;
    at = point > 0xffff ? putPair(bytes, at, point) : putCharacter(bytes, at, point, spell);
    if (point > 0xffff) i++;
  }
  bytes[at] = QUOTE;
  return at + 1;
}

/**
 * Of four bytes, the top bit of each that is below 0x20, a quote, a backslash, or 0x7f and above. Only the lowest bit
 * is exact: a carry may set those above it.
 */
function specialsIn(word: number): number {
  // The first flip makes a quote 0x20, and so the neighbour of the control characters.
  return (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word + 0x01010101)) & 0x80808080;
}

/**
 * It copies eight bytes at a time, as a piece is copied, and then keeps those before the first special one. So it may
 * overwrite eight bytes after its text, which must be within the reserved room too.
 */
function putLongString({ bytes, view }: Memory, start: number, text: string, spell: Escape): number {
  const needed = text.length * 3 + 8;
  const { bytes: utf8, view: from } = needed <= scratch.bytes.length ? scratch : memoryOf(platform.allocate(needed));
  const size = platform.encodeUtf8(utf8, text) | 0;
  // Zeros are special, so they end the inner loop.
  from.setFloat64(size, 0, true);
  bytes[start] = QUOTE;
  for (let i = 0, at = start + 1; ; ) {
    let low = 0;
    let high = 0;
    for (; ; i = (i + 8) | 0, at = (at + 8) | 0) {
      low = specialsIn(from.getInt32(i, true));
      high = specialsIn(from.getInt32((i + 4) | 0, true));
      view.setFloat64(at, from.getFloat64(i, true), true);
      if ((low | high) !== 0) break;
    }
    const plain = low !== 0 ? (31 - Math.clz32(low & (0 - low))) >> 3 : (63 - Math.clz32(high & (0 - high))) >> 3;
    i = (i + plain) | 0;
    at = (at + plain) | 0;
    if (i >= size) {
      bytes[at] = QUOTE;
      return at + 1;
    }
    do {
      const code = utf8[i++];
      // Beyond ASCII, all that is escaped starts with one of these two bytes.
      if (code === 0xc2) at = putCharacter(bytes, at, utf8[i++], spell);
      else if (code === 0xe2)
        at = putCharacter(bytes, at, 0x2000 | ((utf8[i++] & 0x3f) << 6) | (utf8[i++] & 0x3f), spell);
      else if (code >= 0x80) bytes[at++] = code;
      else at = putCharacter(bytes, at, code, spell);
    } while (utf8[i] >= 0x80);
  }
}

/** Any code unit that is not half of a pair. */
function putCharacter(bytes: Uint8Array, at: number, code: number, spell: Escape): number {
  if (code < 0x80 && LETTERS[code] !== 0) {
    bytes[at] = BACKSLASH;
    bytes[at + 1] = LETTERS[code];
    return at + 2;
  }
  if (code >= 0x20 && code < 0x7f) {
    bytes[at] = code;
    return at + 1;
  }
  if (code >= 0xa0 && code < 0x800) {
    bytes[at] = 0xc0 | (code >> 6);
    bytes[at + 1] = 0x80 | (code & 0x3f);
    return at + 2;
  }
  const reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  // A lone surrogate. Many readers refuse the whole line for its escape.
  if (code >= 0xd800 && code <= 0xdfff) return putCharacter(bytes, at, 0xfffd, spell);
  if (code < 0xa0 || reorders) return putAscii(bytes, at, spell(String.fromCharCode(code)));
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

/** A table for `putIfAllIn`, of the ASCII characters that pass the test. */
export function asciiSet(test: (character: string) => boolean): Uint8Array {
  return new Uint8Array(0x80).map((_, code) => Number(test(String.fromCharCode(code))));
}

/**
 * Copies a short text that has only characters of the set. For any other it gives -1, and the caller must encode it.
 */
export function putIfAllIn(bytes: Uint8Array, at: number, text: string, set: Uint8Array): number {
  if (text.length > 2 * LONG) return -1;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 0x80 || set[code] === 0) return -1;
    bytes[at + i] = code;
  }
  return at + text.length;
}

function putAscii(bytes: Uint8Array, at: number, text: string): number {
  for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  return at + text.length;
}

export function putBoolean(view: DataView, at: number, value: boolean): number {
  // "true", or "fals" and "e".
  view.setInt32(at, value ? 0x65757274 : 0x736c6166, true);
  view.setUint8(at + 4, 0x65);
  return at + (value ? 4 : 5);
}

/** As JavaScript prints it. Whole numbers, and those with up to three decimals, need no string on the way. */
export function putNumber(line: Memory, at: number, number: number): number {
  const whole = number | 0;
  return whole === number && whole >= 0 ? putWhole(line.view, at, whole) : putFraction(line, at, number);
}

function putFraction({ bytes, view }: Memory, at: number, number: number): number {
  const scaled = Math.round(number * 1000);
  if (!(number > 0 && number < 0x7fffffff && scaled / 1000 === number)) return putAscii(bytes, at, `${number}`);
  const whole = number | 0;
  const decimals = fourDigits((scaled - whole * 1000) | 0);
  const point = putWhole(view, at, whole);
  // The point takes the place of the first digit, which is 0. Zeros at the end are left behind.
  view.setInt32(point, decimals | 0x3030302e, true);
  return point + 4 - (Math.clz32(decimals) >> 3);
}

const ZEROS = 0x30303030;

function putWhole(view: DataView, at: number, whole: number): number {
  if (whole < 10_000) return putShortWhole(view, at, whole);
  const high = (whole / 10_000) | 0;
  const end = high < 10_000 ? putShortWhole(view, at, high) : putWhole(view, at, high);
  view.setInt32(end, fourDigits(whole - high * 10_000) | ZEROS, true);
  return end + 4;
}

function putShortWhole(view: DataView, at: number, whole: number): number {
  const zeros = whole < 100 ? (whole < 10 ? 3 : 2) : whole < 1000 ? 1 : 0;
  view.setInt32(at, (fourDigits(whole) | ZEROS) >> (zeros << 3), true);
  return at + 4 - zeros;
}

/** The digits of a number under 10,000, a byte each, with the first in the lowest. Both halves are divided at once. */
function fourDigits(number: number): number {
  const hundreds = Math.imul(number, 5243) >> 19;
  const halves = hundreds | ((number - Math.imul(hundreds, 100)) << 16);
  const tens = (Math.imul(halves, 103) >> 10) & 0x000f000f;
  return tens | ((halves - Math.imul(tens, 10)) << 8);
}

/** Eight hex digits for each word, in lower case. */
export function putId(view: DataView, at: number, id: IdWords): number {
  for (let i = 0; i < id.length; i++) {
    view.setInt32(at + i * 8, fourHexDigits(id[i] >>> 16));
    view.setInt32(at + i * 8 + 4, fourHexDigits(id[i] & 0xffff));
  }
  return at + id.length * 8;
}

/** A byte each, with the first in the highest. Adding 6 carries just where a digit is a letter. */
function fourHexDigits(number: number): number {
  const pairs = (number | (number << 8)) & 0x00ff00ff;
  const digits = (pairs | (pairs << 4)) & 0x0f0f0f0f;
  return (digits + ZEROS + Math.imul(((digits + 0x06060606) >> 4) & 0x01010101, 0x27)) | 0;
}

export function putThreeDigits(bytes: Uint8Array, at: number, number: number): number {
  const tens = (number / 10) | 0;
  const hundreds = (number / 100) | 0;
  bytes[at] = 0x30 + hundreds;
  bytes[at + 1] = 0x30 + tens - hundreds * 10;
  bytes[at + 2] = 0x30 + number - tens * 10;
  return at + 3;
}
