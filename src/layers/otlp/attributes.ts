// OTLP's JSON for values, written straight to bytes. As in formats/json/, each part ends in a comma.

import type { Line } from "../../core/line.js";
import type { Entries, Value } from "../../interop.js";
import { piece } from "../formats/json/bytes.js";
import { COMMA, closeWith, writeAscii, writePiece, writeValue } from "../formats/json/encoding.js";

const KEY = piece('{"key":');
const VALUE = piece('"value":');
const STRING = piece('{"stringValue":');
const BOOLEAN = piece('{"boolValue":');
const INTEGER = piece('{"intValue":');
const DOUBLE = piece('{"doubleValue":');

export function writeAttribute(line: Line, key: string, value: Value | undefined): void {
  if (value === undefined) return;
  writeValue(line, key, KEY);
  writePiece(line, VALUE);
  writeAnyValue(line, value);
  closeObject(line);
}

export function writeAttributes(line: Line, { shape: { keys }, values }: Entries): void {
  for (let i = 0; i < values.length; i++) writeAttribute(line, keys[i], values[i]);
}

export function writeAnyValue(line: Line, value: Value): void {
  if (typeof value === "string") writeValue(line, value, STRING);
  else if (typeof value === "boolean") writeValue(line, value, BOOLEAN);
  else if (typeof value === "bigint") writeValue(line, value, BigInt.asIntN(64, value) === value ? INTEGER : STRING);
  else if (typeof value !== "number") writeCompound(line, value);
  else if (Number.isSafeInteger(value)) writeValue(line, String(value), INTEGER);
  else writeValue(line, value, DOUBLE);
  closeObject(line);
}

function writeCompound(line: Line, value: Value[] | Entries | null): void {
  line.byte(0x7b);
  if (value === null) return;
  writeAscii(line, Array.isArray(value) ? '"arrayValue":{"values":[' : '"kvlistValue":{"values":[');
  if (Array.isArray(value)) for (const item of value) writeAnyValue(line, item);
  else writeAttributes(line, value);
  closeList(line);
  closeObject(line);
}

export function closeObject(line: Line): void {
  closeWith(line, 0x7d, COMMA);
}

export function closeList(line: Line): void {
  closeWith(line, 0x5d, COMMA);
}
