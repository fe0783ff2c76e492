// Text for people, encoded straight to bytes.

import type { Line } from "../../core/line.js";
import type { Value } from "../../interop.js";
import { escapeControls, escapeOne } from "../../util/escape.js";
import {
  asciiSet,
  CHARACTER_ROOM,
  NUMBER_ROOM,
  type Piece,
  piece,
  putBoolean,
  putIfAllIn,
  putNumber,
  putString,
  SPACE,
  writePiece,
} from "../bytes.js";
import type { Syntax } from "../plan.js";
import type { TextParts } from "./parts.js";
import { valueText } from "./values.js";

const PRINTABLE = asciiSet((character) => escapeControls(character) === character);

/** Writes what `escapeControls` gives. */
export function writeEscaped(line: Line, text: string): void {
  line.reserve(text.length);
  const end = putIfAllIn(line.bytes, line.end, text, PRINTABLE);
  if (end >= 0) line.end = end;
  else line.text(escapeControls(text));
}

/** Writes a name, escaped, between two fixed texts such as the codes of a colour. An empty name gives nothing. */
export class Style {
  private readonly before: Piece;
  private readonly after: Piece;

  constructor(before: string, after: string) {
    this.before = piece(before);
    this.after = piece(after);
  }

  write(line: Line, name: string): void {
    if (name === "") return;
    writePiece(line, this.before);
    writeEscaped(line, name);
    writePiece(line, this.after);
  }
}

/** `key=value`, each with a space after it. */
export function textSyntax(parts: TextParts): Syntax {
  return { key: (name) => piece(parts.key(escapeControls(name))), append: appendValue };
}

function appendValue(line: Line, start: number, value: Value): number {
  let at = line.reserveAt(start, (typeof value === "string" ? value.length * CHARACTER_ROOM : 0) + NUMBER_ROOM + 1);
  if (typeof value === "string") at = putString(line, at, value, escapeOne);
  else if (typeof value === "number") at = putNumber(line, at, value);
  else if (typeof value === "boolean") at = putBoolean(line.view, at, value);
  else {
    line.end = at;
    line.text(`${valueText(value)} `);
    return line.end;
  }
  line.bytes[at] = SPACE;
  return at + 1;
}
