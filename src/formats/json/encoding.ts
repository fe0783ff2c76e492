// JSON, encoded straight to UTF-8: building a string first and converting it costs half as much again.
// Every value is written with a comma after it, and `closeWith` takes the last one back.

import { LEVEL_LABELS } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import type { IdWords } from "../../core/span/ids.js";
import type { Entries, Shape, Value } from "../../interop.js";
import { renamed } from "../../values/index.js";
import {
  CHARACTER_ROOM,
  capture,
  NUMBER_ROOM,
  type Piece,
  piece,
  putAscii,
  putBoolean,
  putHex,
  putNumber,
  putPiece,
  putString,
  QUOTE,
} from "../bytes.js";
import { Labels } from "../caches.js";
import { Gap, keyPieces, type Syntax, writeFields } from "../fields.js";
import { Openings } from "../openings.js";
import type { Timestamps } from "../timestamps.js";

export const COMMA = 0x2c;
export const MESSAGE = piece('"message":');
const COLON = 0x3a;
/** Holds a number, a boolean or the quotes of a string, and then the comma. */
const SPARE_ROOM = NUMBER_ROOM + 1;
const spare = new Line();

/** A shape's keys, ready to copy. */
interface EncodedKeys {
  /** `"key":` for each. */
  readonly pieces: Piece[];
  /** Their indexes, in the order of the keys' code units. */
  readonly sorted: number[];
  /** The last list of taken names that none of the keys is on. */
  clearOf: readonly string[] | undefined;
}

const SHORT: Record<string, string> = { "\b": "\\b", "\f": "\\f" };

export function escapeJson(character: string): string {
  return SHORT[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function writeAscii(line: Line, text: string): void {
  line.reserve(text.length);
  line.end = putAscii(line.bytes, line.end, text);
}

export function writeString(line: Line, text: string): void {
  line.reserve(text.length * CHARACTER_ROOM + 2);
  line.end = putString(line, line.end, text, escapeJson);
}

/** Ends an object or array with this bracket, in place of the comma after its last member. `next` follows it. */
export function closeWith(line: Line, bracket: number, next: number): void {
  line.reserve(2);
  const { bytes, end } = line;
  const at = bytes[end - 1] === COMMA ? end - 1 : end;
  bytes[at] = bracket;
  bytes[at + 1] = next;
  line.end = at + 2;
}

/**
 * Writes `key`, if there is one, and the value. A BigInt, `NaN` and the infinities become strings: as numbers they
 * would be rounded or refused by readers.
 */
export function writeValue(line: Line, value: Value, key?: Piece): void {
  const textRoom = typeof value === "string" ? value.length * CHARACTER_ROOM : 0;
  line.reserve((key === undefined ? 0 : key.room) + textRoom + SPARE_ROOM);
  const { bytes, view } = line;
  let at = key === undefined ? line.end : putPiece(view, line.end, key);
  if (typeof value === "string") at = putString(line, at, value, escapeJson);
  else if (typeof value === "number" && Number.isFinite(value)) at = putNumber(line, at, value);
  else if (typeof value === "boolean") at = putBoolean(view, at, value);
  else {
    line.end = at;
    writeCompound(line, value);
    return;
  }
  bytes[at] = COMMA;
  line.end = at + 1;
}

/** `writeValue` for an id. */
export function writeId(line: Line, id: IdWords | string, key: Piece): void {
  if (typeof id === "string") {
    writeValue(line, id, key);
    return;
  }
  line.reserve(key.room + id.length * 8 + 3);
  const { bytes, view } = line;
  let at = putPiece(view, line.end, key);
  bytes[at++] = QUOTE;
  for (let i = 0; i < id.length; i++) at = putHex(view, at, id[i]);
  bytes[at] = QUOTE;
  bytes[at + 1] = COMMA;
  line.end = at + 2;
}

export const JSON_SYNTAX: Syntax = { spell: escapeJson, separator: COMMA, write: writeValue };

function writeCompound(line: Line, value: Exclude<Value, string | boolean>): void {
  if (typeof value !== "object") writeValue(line, `${value}`);
  else if (value === null) writeAscii(line, "null,");
  else if (Array.isArray(value)) {
    line.byte(0x5b);
    for (let i = 0; i < value.length; i++) writeValue(line, value[i]);
    closeWith(line, 0x5d, COMMA);
  } else if (value instanceof Gap) {
    value.mark();
    line.byte(COMMA);
  } else {
    line.byte(0x7b);
    writeMembers(line, value, undefined, false);
    closeWith(line, 0x7d, COMMA);
  }
}

export function writeMember(line: Line, key: string, value: Value): void {
  writeString(line, key);
  line.byte(COLON);
  writeValue(line, value);
}

/** A key that is among `taken`, because the object has a member of that name already, is renamed. */
export function writeMembers(line: Line, fields: Entries, taken: readonly string[] | undefined, sort: boolean): void {
  const { shape, values } = fields;
  if (values.length === 0) return;
  const encoded = shape.encoded as EncodedKeys | null | undefined;
  if (!encoded || (taken !== undefined && encoded.clearOf !== taken)) {
    writeAndLearn(line, fields, taken, sort);
    return;
  }
  const { pieces, sorted } = encoded;
  if (sort) for (let n = 0; n < values.length; n++) writeValue(line, values[sorted[n]], pieces[sorted[n]]);
  else writeFields(line, fields, pieces, JSON_SYNTAX);
}

/** The slow way. A shape's keys are encoded for keeps when it comes a second time. */
function writeAndLearn(
  line: Line,
  { shape, values }: Entries,
  taken: readonly string[] | undefined,
  sort: boolean,
): void {
  const { keys } = shape;
  const order = sort ? sortedIndexes(keys) : undefined;
  let clear = true;
  for (let n = 0; n < keys.length; n++) {
    const i = order ? order[n] : n;
    const clashes = taken?.includes(keys[i]) === true;
    clear &&= !clashes;
    writeMember(line, clashes ? renamed(keys[i], keys) : keys[i], values[i]);
  }
  if (shape.shared) shape.encoded = shape.encoded === undefined ? null : (shape.encoded ?? encodeKeys(shape));
  if (shape.encoded && clear && taken) (shape.encoded as EncodedKeys).clearOf = taken;
}

const keyPiece = keyPieces((key) => {
  spare.clear();
  writeString(spare, key);
  return `${spare}:`;
});

function encodeKeys({ keys }: Shape): EncodedKeys {
  return { pieces: keys.map(keyPiece), sorted: sortedIndexes(keys), clearOf: undefined };
}

/** `"key":`, in ASCII whatever the key. */
export function keyText(key: string): string {
  return `${JSON.stringify(key.toWellFormed()).replace(/[^ -~]/g, escapeJson)}:`;
}

/** These members, each with its comma. */
export function membersPiece(fields: Entries): Piece {
  const line = new Line();
  writeMembers(line, fields, undefined, false);
  return capture(line, 0);
}

/** Writes a member of this name, whose value is a label. */
export function labelsUnder(key: string): Labels {
  const before = piece(keyText(key));
  return new Labels((line, text) => writeValue(line, text, before));
}

/** The start of a line in the Rust crates' JSON, and then `rest`. Without `times` it has no timestamp. */
export function openingsOf(times: Timestamps | undefined, hasLevel: boolean, rest = ""): Openings {
  return new Openings((time, level) => {
    const stamp = times ? `"timestamp":"${times.text(time)}",` : "";
    const severity = hasLevel ? `"level":"${LEVEL_LABELS[level]}",` : "";
    return [`{${stamp}${severity}${rest}`, stamp ? stamp.indexOf(".") + 2 : 0];
  });
}

function sortedIndexes(keys: readonly string[]): number[] {
  return keys.map((_, i) => i).sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
}
