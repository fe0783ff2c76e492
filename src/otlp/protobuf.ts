// Protobuf's wire format, written straight to bytes. protobufjs would take an object for each attribute, and be the
// largest part of the package. Each function takes a field's number.

import * as platform from "#platform";
import type { Line } from "../core/line.js";
import type { IdWords } from "../core/span/ids.js";

export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;
export const FIXED32 = 5;

/** Holds a tag, and any one number. */
const ROOM = 16;
/** Up to this length, a loop beats a call into the runtime. */
const SHORT = 24;

/** Writes the tag, and reserves `ROOM` after it. */
function writeTag(line: Line, field: number, type: number): void {
  line.reserve(ROOM);
  putVarint(line, field * 8 + type);
}

/** For a whole number from 0 to 2^53. */
function putVarint(line: Line, value: number): void {
  let rest = value;
  for (; rest > 0x7f; rest = Math.floor(rest / 0x80)) line.bytes[line.end++] = (rest & 0x7f) | 0x80;
  line.bytes[line.end++] = rest;
}

export function writeInteger(line: Line, field: number, value: number | bigint): void {
  writeTag(line, field, VARINT);
  if (typeof value === "number" && value >= 0) {
    putVarint(line, value);
    return;
  }
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest > 0x7fn; rest >>= 7n) line.bytes[line.end++] = Number(rest & 0x7fn) | 0x80;
  line.bytes[line.end++] = Number(rest);
}

export function writeDouble(line: Line, field: number, value: number): void {
  writeTag(line, field, FIXED64);
  putDouble(line, value);
}

export function putDouble(line: Line, value: number): void {
  line.reserve(8);
  line.view.setFloat64(line.end, value, true);
  line.end += 8;
}

export function writeFixed32(line: Line, field: number, value: number): void {
  writeTag(line, field, FIXED32);
  line.view.setUint32(line.end, value, true);
  line.end += 4;
}

export function writeFixed64(line: Line, field: number, value: number): void {
  writeTag(line, field, FIXED64);
  putFixed64(line, value);
}

/** `low + high * 2^32`, where `low` may be larger than 32 bits. */
export function putFixed64(line: Line, low: number, high = 0): void {
  line.reserve(8);
  line.view.setUint32(line.end, low, true);
  line.view.setUint32(line.end + 4, high + Math.floor(low / 2 ** 32), true);
  line.end += 8;
}

/** The sum of two times in milliseconds, as nanoseconds. No double holds those, so it multiplies in two parts. */
export function writeTime(line: Line, field: number, ms: number, plusMs = 0): void {
  const upper = Math.floor(ms / 2 ** 32);
  const lower = Math.floor(ms) - upper * 2 ** 32;
  writeTag(line, field, FIXED64);
  putFixed64(line, lower * 1e6 + Math.round((ms - Math.floor(ms) + plusMs) * 1e6), upper * 1e6);
}

/** Starts a message or another field with a length. `end` takes the result. */
export function begin(line: Line, field: number): number {
  writeTag(line, field, DELIMITED);
  line.end++;
  return line.length;
}

/** One byte was left for the length. A longer one moves what follows. */
export function end(line: Line, begun: number): void {
  const length = line.length - begun;
  if (length >= 0x80) {
    const more = Math.floor((31 - Math.clz32(length)) / 7);
    line.reserve(more);
    line.bytes.copyWithin(line.start + begun + more, line.start + begun, line.end);
  }
  line.end = line.start + begun - 1;
  putVarint(line, length);
  line.end += length;
}

export function writeString(line: Line, field: number, text: string): void {
  const begun = begin(line, field);
  line.reserve(text.length * 3);
  const { bytes, end: at } = line;
  let seen = text.length > SHORT ? 0x80 : 0;
  for (let i = 0; i < text.length && seen < 0x80; i++) seen = bytes[at + i] = Math.min(text.charCodeAt(i), 0x80);
  line.end += seen < 0x80 ? text.length : platform.writeUtf8(bytes, at, text);
  end(line, begun);
}

/** An id's bytes. As text, it is in lower-case hex digits. */
export function writeId(line: Line, field: number, id: IdWords | string): void {
  const begun = begin(line, field);
  line.reserve(id.length * 4);
  if (typeof id === "string")
    for (let i = 0; i < id.length; i += 2) line.bytes[line.end++] = (nibble(id, i) << 4) | nibble(id, i + 1);
  else for (let i = 0; i < id.length; i++, line.end += 4) line.view.setInt32(line.end, id[i]);
  end(line, begun);
}

function nibble(hex: string, at: number): number {
  const code = hex.charCodeAt(at);
  return (code & 0xf) + (code >> 6) * 9;
}

export function writeBytes(line: Line, field: number, bytes: Uint8Array): void {
  writeTag(line, field, DELIMITED);
  putVarint(line, bytes.length);
  line.append(bytes);
}
