// The smallest parts of JSON, written into a line byte by byte. This is the library's innermost loop.
import type { Line } from "../core/line.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
export const COMMA = 0x2c;

/** Text that is encoded once, and then copied eight bytes at a time. `copyBytes` says why doubles can carry it. */
export interface Piece {
  readonly words: number[];
  readonly length: number;
}

export function piece(text: string): Piece {
  const bytes = Buffer.from(`${text}       `);
  const length = bytes.length - 7;
  const words: number[] = [];
  for (let at = 0; at < length; at += 8) words.push(bytes.readDoubleLE(at));
  return { words, length };
}

export function writePiece(line: Line, { words, length }: Piece): void {
  line.reserve(length + 7);
  const { view } = line;
  const at = line.length;
  for (let i = 0; i < words.length; i++) view.setFloat64(at + i * 8, words[i], true);
  line.length = at + length;
}

/** By ASCII code: 0 if it stands for itself, else the letter that follows the backslash. */
const ESCAPES = new Uint8Array(0x80).fill(0x75, 0, 0x20).fill(0x75, 0x7f);
for (const [character, letter] of ['""', "\\\\", "\nn", "\rr", "\tt", "\bb", "\ff"]) {
  ESCAPES[character.charCodeAt(0)] = letter.charCodeAt(0);
}

/** Beyond what JSON demands, it escapes the characters that could drive a terminal or split a line. */
export function writeString(line: Line, text: string): void {
  const count = text.length;
  line.reserve(count * 6 + 2);
  const { bytes } = line;
  let at = line.length;
  bytes[at++] = QUOTE;
  for (let i = 0; i < count; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x7f && code >= 0x20 && code !== QUOTE && code !== BACKSLASH) {
      bytes[at++] = code;
    } else if (code >= 0xd800 && code <= 0xdfff && (text.codePointAt(i) as number) > 0xffff) {
      at = writePair(bytes, at, text.codePointAt(i++) as number);
    } else {
      at = writeOther(bytes, at, code);
    }
  }
  bytes[at++] = QUOTE;
  line.length = at;
}

/** A code unit that is neither plain ASCII nor half of a pair. Gives the new position. */
function writeOther(bytes: Buffer, at: number, code: number): number {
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
  if (code < 0xa0 || reorders || (code >= 0xd800 && code <= 0xdfff)) {
    return at + bytes.write(`\\u${code.toString(16).padStart(4, "0")}`, at, "latin1");
  }
  bytes[at] = 0xe0 | (code >> 12);
  bytes[at + 1] = 0x80 | ((code >> 6) & 0x3f);
  bytes[at + 2] = 0x80 | (code & 0x3f);
  return at + 3;
}

function writePair(bytes: Buffer, at: number, point: number): number {
  bytes[at] = 0xf0 | (point >> 18);
  bytes[at + 1] = 0x80 | ((point >> 12) & 0x3f);
  bytes[at + 2] = 0x80 | ((point >> 6) & 0x3f);
  bytes[at + 3] = 0x80 | (point & 0x3f);
  return at + 4;
}

export function writeAscii(line: Line, text: string): void {
  line.reserve(text.length);
  const { bytes } = line;
  let at = line.length;
  for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
  line.length = at;
}

/** As JavaScript prints it. Whole numbers, and those with up to three decimals, need no string on the way. */
export function writeNumber(line: Line, number: number): void {
  if (number >= 0 && number <= 0x7fffffff) {
    const whole = number | 0;
    const scaled = whole === number ? 0 : Math.round(number * 1000);
    if (whole === number || scaled / 1000 === number) {
      writeDigits(line, whole, whole === number ? 0 : (scaled - whole * 1000) | 0);
      return;
    }
  }
  if (Number.isFinite(number)) writeAscii(line, `${number}`);
  else writeString(line, `${number}`);
}

function writeDigits(line: Line, whole: number, thousandths: number): void {
  line.reserve(14);
  const { bytes } = line;
  let end = line.length + 1;
  for (let power = 10; power <= whole; power *= 10) end++;
  for (let rest = whole, at = end - 1; at >= line.length; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = 0x30 + rest - tens * 10;
    rest = tens;
  }
  if (thousandths > 0) {
    bytes[end] = 0x2e;
    setThreeDigits(bytes, end + 1, thousandths);
    end += thousandths % 100 === 0 ? 2 : thousandths % 10 === 0 ? 3 : 4;
  }
  line.length = end;
}

export function setThreeDigits(bytes: Buffer, at: number, number: number): void {
  bytes[at] = 0x30 + ((number / 100) | 0);
  bytes[at + 1] = 0x30 + (((number / 10) | 0) % 10);
  bytes[at + 2] = 0x30 + (number % 10);
}

/** Ends an object or array with this bracket, in place of the comma after its last member. */
export function closeWith(line: Line, bracket: number): void {
  if (line.bytes[line.length - 1] === COMMA) line.bytes[line.length - 1] = bracket;
  else line.byte(bracket);
}
