// JSON, encoded straight to UTF-8: building a string first and converting it costs half as much again.
import type { Line } from "../core/line.js";
import type { Entries, Value } from "../core/values.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
export const COMMA = 0x2c;
const COLON = 0x3a;

/** Text that is encoded once and then copied four bytes at a time. */
export interface Piece {
  readonly words: Int32Array;
  readonly length: number;
}

export function piece(text: string): Piece {
  const length = Buffer.byteLength(text);
  const words = new Int32Array((length + 3) >> 2);
  const bytes = Buffer.from(words.buffer);
  bytes.write(text);
  for (let i = 0; i < words.length; i++) words[i] = bytes.readInt32LE(i * 4);
  return { words, length };
}

export function writePiece(line: Line, { words, length }: Piece): void {
  line.reserve(length + 3);
  const { view } = line;
  const at = line.length;
  for (let i = 0; i < words.length; i++) view.setInt32(at + i * 4, words[i], true);
  line.length = at + length;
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
    if (code < 0x7f) {
      if (code >= 0x20 && code !== QUOTE && code !== BACKSLASH) bytes[at++] = code;
      else at = writeEscape(bytes, at, code);
    } else if (code < 0xa0 || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069)) {
      at = writeEscape(bytes, at, code);
    } else if (code < 0x800) {
      bytes[at++] = 0xc0 | (code >> 6);
      bytes[at++] = 0x80 | (code & 0x3f);
    } else if (code < 0xd800 || code > 0xdfff) {
      bytes[at++] = 0xe0 | (code >> 12);
      bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
      bytes[at++] = 0x80 | (code & 0x3f);
    } else {
      const point = text.codePointAt(i) as number;
      if (point <= 0xffff) {
        at = writeEscape(bytes, at, code);
        continue;
      }
      i++;
      bytes[at++] = 0xf0 | (point >> 18);
      bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
      bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
      bytes[at++] = 0x80 | (point & 0x3f);
    }
  }
  bytes[at++] = QUOTE;
  line.length = at;
}

const SHORT_ESCAPES = new Uint8Array(0x60);
for (const [character, letter] of ['""', "\\\\", "\nn", "\rr", "\tt", "\bb", "\ff"]) {
  SHORT_ESCAPES[character.charCodeAt(0)] = letter.charCodeAt(0);
}

function writeEscape(bytes: Buffer, start: number, code: number): number {
  let at = start;
  const short = code < SHORT_ESCAPES.length ? SHORT_ESCAPES[code] : 0;
  bytes[at++] = BACKSLASH;
  bytes[at++] = short || 0x75;
  if (!short)
    for (let shift = 12; shift >= 0; shift -= 4) bytes[at++] = "0123456789abcdef".charCodeAt((code >> shift) & 15);
  return at;
}

export function writeAscii(line: Line, text: string): void {
  line.reserve(text.length);
  const { bytes } = line;
  let at = line.length;
  for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
  line.length = at;
}

function writeNumber(line: Line, number: number): void {
  if ((number | 0) !== number || number < 0) {
    if (Number.isFinite(number)) writeAscii(line, `${number}`);
    else writeString(line, `${number}`);
    return;
  }
  line.reserve(10);
  let rest = number | 0;
  let at = line.length + 1;
  for (let power = 10; power <= rest; power *= 10) at++;
  line.length = at;
  do {
    const tens = (rest / 10) | 0;
    line.bytes[--at] = 0x30 + rest - tens * 10;
    rest = tens;
  } while (rest > 0);
}

/** A BigInt, `NaN` and the infinities become strings: as numbers they would be rounded or refused by readers. */
export function writeValue(line: Line, value: Value): void {
  if (typeof value === "string") writeString(line, value);
  else if (typeof value === "number") writeNumber(line, value);
  else if (typeof value === "boolean") writeAscii(line, value ? "true" : "false");
  else if (typeof value === "bigint") writeString(line, `${value}`);
  else if (value === null) writeAscii(line, "null");
  else if (Array.isArray(value)) {
    line.byte(0x5b);
    for (let i = 0; i < value.length; i++) {
      writeValue(line, value[i]);
      line.byte(COMMA);
    }
    closeWith(line, 0x5d);
  } else {
    line.byte(0x7b);
    writeMembers(line, value);
    closeWith(line, 0x7d);
  }
}

/** Writes `"key":value,`. Every member is followed by a comma, and `closeWith` takes the last one back. */
export function writeMember(line: Line, key: string, value: Value): void {
  writeString(line, key);
  line.byte(COLON);
  writeValue(line, value);
  line.byte(COMMA);
}

/** A key that is among `taken`, because the object has a member of that name already, is renamed. */
export function writeMembers(line: Line, { keys, values }: Entries, taken?: readonly string[]): void {
  for (let i = 0; i < keys.length; i++) {
    writeMember(line, taken?.includes(keys[i]) ? renamed(keys[i], keys) : keys[i], values[i]);
  }
}

export function renamed(key: string, others: readonly string[]): string {
  let name = `_${key}`;
  while (others.includes(name)) name = `_${name}`;
  return name;
}

/** Ends an object or array with this bracket. */
export function closeWith(line: Line, bracket: number): void {
  if (line.bytes[line.length - 1] === COMMA) line.bytes[line.length - 1] = bracket;
  else line.byte(bracket);
}
