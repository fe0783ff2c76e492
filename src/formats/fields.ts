// Writes fields as keys and values, in any format that is encoded straight to bytes.

import type { Line } from "../core/line.js";
import type { Entries, Shape, Value } from "../interop.js";
import { EMPTY_SHAPE } from "../values/shapes.js";
import { capture, type Escape, type Piece, piece, writePiece } from "./bytes.js";

/** How a format spells values. Short strings, finite numbers and booleans must come out as bytes.ts puts them. */
export interface Syntax {
  readonly spell: Escape;
  /** The byte after each value. */
  readonly separator: number;
  /** Writes `key`, if there is one, the value and the separator. It has a `Gap` marked in place of a value. */
  readonly write: (line: Line, value: Value, key?: Piece) => void;
}

/** For each field: what goes before its value, or nothing if it is left out. They come from one `keyPieces`. */
export type Keys = readonly (Piece | undefined)[];

/** Stands for a value, or for a prefix, while a template is made. */
export class Gap implements Entries {
  readonly shape: Shape = EMPTY_SHAPE;
  readonly isError = false;
  readonly values: Value[];
  /** Notes that it belongs at the end of the line. A prefix's is told how it would have been written. */
  readonly mark: (keys?: Keys) => void;

  constructor(mark: Gap["mark"], values: Value[] = []) {
    this.mark = mark;
    this.values = values;
  }
}

const MAX_KEYS = 4096;

/** Gives a function from a key to its piece, which is the same one each time. */
export function keyPieces(textOf: (key: string) => string): (key: string) => Piece {
  const pieces = new Map<string, Piece>();
  return (key) => {
    if (pieces.size >= MAX_KEYS) pieces.clear();
    const found = pieces.get(key) ?? piece(textOf(key));
    pieces.set(key, found);
    return found;
  };
}

export function writeFields(line: Line, { values, prefix }: Entries, keys: Keys, syntax: Syntax): void {
  if (prefix instanceof Gap) markPrefix(line, prefix, keys, syntax);
  else if (prefix !== undefined) writePrefix(line, prefix, keys, syntax);
  for (let i = prefix === undefined ? 0 : prefix.values.length; i < values.length; i++) {
    const key = keys[i];
    if (key !== undefined) syntax.write(line, values[i], key);
  }
}

function markPrefix(line: Line, prefix: Gap, keys: Keys, { separator }: Syntax): void {
  if (prefix.values.every((_, i) => keys[i] === undefined)) return;
  prefix.mark(keys);
  line.byte(separator);
}

interface KeptFields {
  readonly keys: Keys;
  readonly text: Piece;
}

/** The fields that a child logger or a span has put first are encoded only once. */
export function writePrefix(line: Line, prefix: Entries, keys: Keys, syntax: Syntax): void {
  const kept = prefix.encoded as KeptFields | undefined;
  let isGood = kept !== undefined;
  if (kept !== undefined && kept.keys !== keys)
    for (let i = 0; i < prefix.values.length; i++) isGood &&= kept.keys[i] === keys[i];
  if (isGood) {
    writePiece(line, (kept as KeptFields).text);
  } else {
    const from = line.length;
    writeFields(line, prefix, keys, syntax);
    prefix.encoded = { keys, text: capture(line, from) } satisfies KeptFields;
  }
}
