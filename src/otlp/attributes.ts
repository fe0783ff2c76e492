// Logged values, as OTLP's protobuf has them. `field` is the number of the list of attributes that they go in.

import type { Line } from "../core/line.js";
import type { Entries, Value } from "../interop.js";
import { ANY_VALUE, KEY_VALUE, LIST } from "./messages.js";
import { begin, end, writeDouble, writeInteger, writeString } from "./protobuf.js";

export function writeAttribute(line: Line, field: number, key: string, value: Value | undefined): void {
  if (value === undefined) return;
  const pair = begin(line, field);
  writeString(line, KEY_VALUE.key, key);
  writeAnyValue(line, KEY_VALUE.value, value);
  end(line, pair);
}

export function writeAttributes(line: Line, field: number, { shape: { keys }, values }: Entries): void {
  for (let i = 0; i < values.length; i++) writeAttribute(line, field, keys[i], values[i]);
}

export function writeAnyValue(line: Line, field: number, value: Value): void {
  const any = begin(line, field);
  if (typeof value === "string") writeString(line, ANY_VALUE.stringValue, value);
  else if (typeof value === "boolean") writeInteger(line, ANY_VALUE.boolValue, value ? 1 : 0);
  else if (typeof value !== "number") writeRare(line, value);
  else if (Number.isSafeInteger(value)) writeInteger(line, ANY_VALUE.intValue, value);
  else writeDouble(line, ANY_VALUE.doubleValue, value);
  end(line, any);
}

function writeRare(line: Line, value: bigint | Value[] | Entries | null): void {
  if (typeof value === "bigint") {
    if (BigInt.asIntN(64, value) === value) writeInteger(line, ANY_VALUE.intValue, value);
    else writeString(line, ANY_VALUE.stringValue, String(value));
  } else if (value !== null) {
    const list = begin(line, Array.isArray(value) ? ANY_VALUE.arrayValue : ANY_VALUE.kvlistValue);
    if (Array.isArray(value)) for (const item of value) writeAnyValue(line, LIST.values, item);
    else writeAttributes(line, LIST.values, value);
    end(line, list);
  }
}
