// JSON, encoded straight to UTF-8: building a string first and converting it costs half as much again.
// Every value is written with a comma after it, and `closeWith` takes the last one back.

import { platform } from "#platform";
import { Line } from "../../../core/line.js";
import type { Entries, Shape, Value } from "../../../interop.js";
import { renamed } from "../../../values/index.js";
import { CHARACTER_ROOM, NUMBER_ROOM, type Piece, piece, putAscii, putNumber, putPiece, putString } from "./bytes.js";

export const COMMA = 0x2c;
const COLON = 0x3a;
/** Holds a number, the piece of a boolean or the quotes of a string, and then the comma. */
const SPARE_ROOM = NUMBER_ROOM + 1;
const TRUE = piece("true");
const FALSE = piece("false");

/** A shape's keys, ready to copy. */
interface EncodedKeys {
  /** `"key":` for each. */
  readonly pieces: Piece[];
  /** Their indexes, in the order of the keys' code units. */
  readonly sorted: number[];
  /** The last list of taken names that none of the keys is on. */
  clearOf: readonly string[] | undefined;
}

export function writePiece(line: Line, text: Piece): void {
  line.reserve(text.room);
  line.end = putPiece(line.view, line.end, text);
}

export function writeAscii(line: Line, text: string): void {
  line.reserve(text.length);
  line.end = putAscii(line.bytes, line.end, text);
}

export function writeString(line: Line, text: string): void {
  line.reserve(text.length * CHARACTER_ROOM + 2);
  line.end = putString(line.bytes, line.end, text);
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
  if (typeof value === "string") at = putString(bytes, at, value);
  else if (typeof value === "number") at = putNumber(bytes, at, value);
  else if (typeof value === "boolean") at = putPiece(view, at, value ? TRUE : FALSE);
  else {
    line.end = at;
    writeCompound(line, value);
    return;
  }
  bytes[at] = COMMA;
  line.end = at + 1;
}

function writeCompound(line: Line, value: Exclude<Value, string | number | boolean>): void {
  if (typeof value === "bigint") writeValue(line, `${value}`);
  else if (value === null) writeAscii(line, "null,");
  else if (Array.isArray(value)) {
    line.byte(0x5b);
    for (let i = 0; i < value.length; i++) writeValue(line, value[i]);
    closeWith(line, 0x5d, COMMA);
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
  for (let n = 0; n < values.length; n++) {
    const i = sort ? sorted[n] : n;
    writeValue(line, values[i], pieces[i]);
  }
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
  if (shape.shared) shape.encoded = shape.encoded === undefined ? null : (shape.encoded ?? encodeKeys(line, shape));
  if (shape.encoded && clear && taken) (shape.encoded as EncodedKeys).clearOf = taken;
}

function encodeKeys(line: Line, { keys }: Shape): EncodedKeys {
  return {
    pieces: keys.map((key) => stringPiece(line, "", key, ":")),
    sorted: sortedIndexes(keys),
    clearOf: undefined,
  };
}

/** A piece with a JSON string in it. It borrows the free end of `line`. */
function stringPiece(line: Line, before: string, text: string, after: string): Piece {
  const start = line.length;
  writeString(line, text);
  const quoted = platform.readUtf8(line.bytes, line.start + start, line.end);
  line.end = line.start + start;
  return piece(before + quoted + after);
}

/** `"key":`, in ASCII whatever the key. */
export function keyText(key: string): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(key.toWellFormed()).replace(/[^ -~]/g, escaped)}:`;
}

/** These members, each with its comma; nothing if there are none. */
export function membersPiece(fields: Entries): Piece | undefined {
  if (fields.values.length === 0) return undefined;
  const line = new Line();
  writeMembers(line, fields, undefined, false);
  return piece(line.toString());
}

function sortedIndexes(keys: readonly string[]): number[] {
  return keys.map((_, i) => i).sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
}

const LABEL_SLOTS = 128;
const LONGEST_LABEL = 128;
const USES_BEFORE_KEPT = 16;

interface Label {
  text: string;
  uses: number;
  kept: Piece | undefined;
}

/** Writes messages, targets or span names. Most are literals that come again and again, and those are kept encoded. */
export class Labels {
  private readonly before: string;
  private readonly after: string;
  private readonly slots = Array.from({ length: LABEL_SLOTS }, (): Label => ({ text: "", uses: 0, kept: undefined }));
  private last = this.slots[0];

  constructor(before: string, after: string) {
    this.before = before;
    this.after = after;
  }

  write(line: Line, text: string): void {
    const { last } = this;
    if (last.kept !== undefined && last.text === text) writePiece(line, last.kept);
    else this.lookUp(line, text);
  }

  private lookUp(line: Line, text: string): void {
    const { length } = text;
    const slot = this.slots[length && (length * 31 + text.charCodeAt(length - 1)) & (LABEL_SLOTS - 1)];
    this.last = slot;
    if (slot.kept !== undefined && slot.text === text) writePiece(line, slot.kept);
    else this.writeAndLearn(line, text, slot);
  }

  private writeAndLearn(line: Line, text: string, slot: Label): void {
    // Another text wears the count down before it gets the slot, so a rare one cannot unseat a common one.
    if (slot.text === text) {
      if (++slot.uses === USES_BEFORE_KEPT) slot.kept = stringPiece(line, this.before, text, this.after);
    } else if (text.length <= LONGEST_LABEL && --slot.uses <= 0) {
      slot.text = text;
      slot.uses = 1;
      slot.kept = undefined;
    }
    writeAscii(line, this.before);
    writeString(line, text);
    writeAscii(line, this.after);
  }
}
