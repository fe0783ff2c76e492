// JSON, encoded straight to UTF-8: building a string first and converting it costs half as much again.
// Every value is written with a comma after it, and `closeWith` takes the last one back.

import { LEVEL_LABELS } from "../../core/levels.js";
import { Line } from "../../core/line.js";
import type { IdWords } from "../../core/span/ids.js";
import type { Entries, Value } from "../../interop.js";
import { renamed } from "../../values/index.js";
import {
  appendPiece,
  CHARACTER_ROOM,
  capture,
  NUMBER_ROOM,
  type Piece,
  piece,
  putBoolean,
  putId,
  putNumber,
  putPiece,
  putString,
  QUOTE,
  writePiece,
} from "../bytes.js";
import { Planner, type Syntax } from "../plan.js";
import { type TimeStyle, Timestamps } from "../timestamps.js";

export const COMMA = 0x2c;
export const NEWLINE = 0x0a;
export const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = [0x7b, 0x7d, 0x5b, 0x5d];
const COLON = 0x3a;
const NULL = piece("null,");
/** Holds a number, a boolean or the quotes of a string, and then the comma. */
const SPARE_ROOM = NUMBER_ROOM + 1;
const SHORT: Record<string, string> = { "\b": "\\b", "\f": "\\f" };
const spare = new Line();

export function escapeJson(character: string): string {
  return SHORT[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Escapes what JSON allows in a string, but could drive a terminal or split a line. */
export function forTerminal(json: string): string {
  return json.replace(/[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g, escapeJson);
}

/** `"name":` */
export function jsonKey(name: string): Piece {
  spare.clear();
  spare.end = appendValue(spare, 0, name);
  spare.bytes[spare.end - 1] = COLON;
  return capture(spare, 0);
}

const JSON_SYNTAX: Syntax = { key: jsonKey, append: appendValue };

/** Writes the members of an object that has members of its own called `taken`. A field of such a name is renamed. */
export function membersBeside(taken: readonly string[], sorted = false): Planner {
  const names = (keys: readonly string[]): string[] => keys.map((it) => (taken.includes(it) ? renamed(it, keys) : it));
  return new Planner(JSON_SYNTAX, { names, sorted });
}

/** Writes an object's members under their own names. */
export const MEMBERS = new Planner(JSON_SYNTAX);

/** Ends an object or list with this bracket, in place of the comma after its last member. `next` follows it. */
export function closeWith(line: Line, bracket: number, next: number): void {
  line.reserve(2);
  const { bytes, end } = line;
  const at = bytes[end - 1] === COMMA ? end - 1 : end;
  bytes[at] = bracket;
  bytes[at + 1] = next;
  line.end = at + 2;
}

export function writeValue(line: Line, value: Value, key: Piece): void {
  line.end = appendValue(line, appendPiece(line, line.end, key), value);
}

export function appendValue(line: Line, end: number, value: Value): number {
  let at = line.reserveAt(end, (typeof value === "string" ? value.length * CHARACTER_ROOM : 0) + SPARE_ROOM);
  if (typeof value === "string") at = putString(line, at, value, escapeJson);
  else if (typeof value === "number" && Number.isFinite(value)) at = putNumber(line, at, value);
  else if (typeof value === "boolean") at = putBoolean(line.view, at, value);
  else return appendOther(line, at, value);
  line.bytes[at] = COMMA;
  return at + 1;
}

/** A BigInt, `NaN` and the infinities become strings: as numbers they would be rounded or refused by readers. */
function appendOther(line: Line, at: number, value: Exclude<Value, string | boolean>): number {
  if (typeof value !== "object") return appendValue(line, at, `${value}`);
  if (value === null) return appendPiece(line, at, NULL);
  return appendNested(line, at, value, MEMBERS);
}

/** `members` writes what is inside it. */
export function appendNested(line: Line, at: number, value: Value[] | Entries, members: Planner): number {
  const isList = Array.isArray(value);
  line.end = at;
  line.byte(isList ? OPEN_LIST : OPEN_OBJECT);
  if (isList) for (let i = 0; i < value.length; i++) line.end = members.syntax.append(line, line.end, value[i]);
  else members.write(line, value);
  closeWith(line, isList ? CLOSE_LIST : CLOSE_OBJECT, COMMA);
  return line.end;
}

/** `writeValue` for an id. */
export function writeId(line: Line, id: IdWords | string, key: Piece): void {
  if (typeof id === "string") {
    writeValue(line, id, key);
    return;
  }
  line.reserve(key.room + id.length * 8 + 3);
  const { bytes, view } = line;
  const start = putPiece(view, line.end, key);
  const end = putId(view, start + 1, id);
  bytes[start] = bytes[end] = QUOTE;
  bytes[end + 1] = COMMA;
  line.end = end + 2;
}

/** The start of a line in the Rust crates' JSON: its time and its level, if it has them, and then `rest`. */
export class Opening {
  private readonly times: Timestamps | undefined;
  private readonly levels: Piece[];

  constructor(timezone: TimeStyle["timezone"] | undefined, hasLevel: boolean, rest = "") {
    this.times = timezone && new Timestamps({ timezone }, '{"timestamp":"', '",');
    this.levels = LEVEL_LABELS.map((it) => piece(`${timezone ? "" : "{"}${hasLevel ? `"level":"${it}",` : ""}${rest}`));
  }

  write(line: Line, time: number, level: number): void {
    if (this.times !== undefined) this.times.write(line, time);
    writePiece(line, this.levels[level]);
  }
}
