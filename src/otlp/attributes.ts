// Logged values, as OTLP's protobuf has them. `field` is the number of the list of attributes that they go in.

import type { Line } from "../core/line.js";
import type { Entries, Value } from "../interop.js";
import { ANY_VALUE, KEY_VALUE, LIST } from "./messages.js";
import { begin, end, writeDouble, writeInteger, writeString } from "./protobuf.js";

/** In place of `longest`, the most characters of a string. */
export const UNLIMITED = 2 ** 30;

export function writeAttribute(
  line: Line,
  field: number,
  key: string,
  value: Value | undefined,
  longest = UNLIMITED,
): void {
  if (value === undefined) return;
  const pair = begin(line, field);
  writeString(line, KEY_VALUE.key, key);
  writeAnyValue(line, KEY_VALUE.value, value, longest);
  end(line, pair);
}

export function writeAttributes(
  line: Line,
  field: number,
  { shape: { keys }, values }: Entries,
  longest = UNLIMITED,
): void {
  for (let i = 0; i < values.length; i++) writeAttribute(line, field, keys[i], values[i], longest);
}

export function writeAnyValue(line: Line, field: number, value: Value, longest = UNLIMITED): void {
  const any = begin(line, field);
  if (typeof value === "string")
    writeString(line, ANY_VALUE.stringValue, value.length > longest ? value.slice(0, longest) : value);
  else if (typeof value === "boolean") writeInteger(line, ANY_VALUE.boolValue, value ? 1 : 0);
  else if (typeof value !== "number") writeRare(line, value, longest);
  else if (Number.isSafeInteger(value)) writeInteger(line, ANY_VALUE.intValue, value);
  else writeDouble(line, ANY_VALUE.doubleValue, value);
  end(line, any);
}

function writeRare(line: Line, value: bigint | Value[] | Entries | null, longest: number): void {
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) === value) writeInteger(line, ANY_VALUE.intValue, value);
    else writeString(line, ANY_VALUE.stringValue, String(value));
  } else if (value !== null) {
    const list = begin(line, Array.isArray(value) ? ANY_VALUE.arrayValue : ANY_VALUE.kvlistValue);
    if (Array.isArray(value)) for (const item of value) writeAnyValue(line, LIST.values, item, longest);
    else writeAttributes(line, LIST.values, value, longest);
    end(line, list);
  }
}
