// Parts of a line that have been encoded before, and that a template (templates.ts) does not cover. What these hold never
// changes, so identity says whether it is still good.

import type { Line } from "../core/line.js";
import type { Entries, Shape, SpanData } from "../interop.js";
import { detached, interned } from "../util/index.js";
import { slotOf } from "../util/text-slot.js";
import { capture, type Piece, writePiece } from "./bytes.js";

const LABEL_BITS = 10;
const LONGEST_LABEL = 128;
const USES_BEFORE_KEPT = 8;

interface Label {
  text: string;
  uses: number;
  kept: Piece | undefined;
}

/** Writes targets or span names, which come again and again. */
export class Labels {
  private readonly encode: (line: Line, text: string) => void;
  private readonly slots = new Array<Label | undefined>(2 ** LABEL_BITS);
  private last: Label = { text: "", uses: 0, kept: undefined };

  constructor(encode: Labels["encode"]) {
    this.encode = encode;
  }

  write(line: Line, text: string): void {
    const { last } = this;
    if (last.kept !== undefined && last.text === text) writePiece(line, last.kept);
    else if (text.length === 0 || text.length > LONGEST_LABEL) this.encode(line, text);
    else this.lookUp(line, text);
  }

  private lookUp(line: Line, text: string): void {
    const index = slotOf(text, 8, LABEL_BITS);
    const slot = this.slots[index] ?? { text: detached(text), uses: 0, kept: undefined };
    this.last = this.slots[index] = slot;
    if (slot.kept !== undefined && slot.text === text) writePiece(line, slot.kept);
    else this.writeAndLearn(line, text, slot);
  }

  private writeAndLearn(line: Line, text: string, slot: Label): void {
    const from = line.length;
    this.encode(line, text);
    // Another text wears the count down before it gets the slot, so a rare one cannot unseat a common one.
    if (slot.text === text) {
      if (++slot.uses !== USES_BEFORE_KEPT) return;
      slot.text = interned(text);
      slot.kept = capture(line, from);
    } else if (--slot.uses <= 0) {
      slot.text = detached(text);
      slot.uses = 1;
      slot.kept = undefined;
    }
  }
}

/** What a format has worked out from a list of keys. */
export class ByShape<T> {
  private readonly make: (shape: Shape) => T;
  private readonly known = new WeakMap<Shape, T>();
  private lastShape: Shape | undefined;
  private last!: T;

  constructor(make: (shape: Shape) => T) {
    this.make = make;
  }

  get(shape: Shape): T {
    if (shape === this.lastShape) return this.last;
    let found = this.known.get(shape);
    if (found === undefined) {
      found = this.make(shape);
      if (shape.shared) this.known.set(shape, found);
    }
    this.lastShape = shape;
    this.last = found;
    return found;
  }
}

interface KeptSpans {
  readonly owner: SpanCache;
  readonly spans: readonly SpanData[];
  readonly fields: readonly Entries[];
  readonly text: Piece;
}

/** Writes the part of a line that depends on its spans alone, which is encoded once for all the events in a span. */
export class SpanCache {
  private readonly encode: (line: Line, spans: readonly SpanData[], current: SpanData) => void;

  constructor(encode: SpanCache["encode"]) {
    this.encode = encode;
  }

  /** `spans` are those that the layer shows, and `current` is the event's own, shown or not. */
  write(line: Line, spans: readonly SpanData[], current: SpanData): void {
    const kept = current.encoded as KeptSpans | undefined;
    if (kept !== undefined && kept.owner === this && isCurrent(kept, spans)) {
      writePiece(line, kept.text);
      return;
    }
    const from = line.length;
    const fields = spans.map(fieldsOf);
    this.encode(line, spans, current);
    current.encoded = { owner: this, spans, fields, text: capture(line, from) } satisfies KeptSpans;
  }
}

function fieldsOf(span: SpanData): Entries {
  return span.fields;
}

function isCurrent(kept: KeptSpans, spans: readonly SpanData[]): boolean {
  for (let i = 0; i < spans.length; i++)
    if (kept.spans[i] !== spans[i] || kept.fields[i] !== spans[i].fields) return false;
  return kept.spans.length === spans.length;
}
