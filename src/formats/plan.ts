// A program logs objects with the same keys over and over. So a format works out what follows from the keys once for
// each shape (values/shapes.ts), and keeps that as the shape's *plan*. Writing fields is then one loop, which copies
// the bytes of a key and encodes its value.

import type { Line } from "../core/line.js";
import type { Entries, Owned, Shape, Value } from "../interop.js";
import { appendPiece, capture, type Piece, writePiece } from "./bytes.js";

/** How a format spells a field. */
export interface Syntax {
  /** All that stands before the value, such as `"name":`. */
  key(name: string): Piece;
  /** Appends the value, and the separator that follows each field, to a line that ends at `at`. Gives its new end. */
  append(line: Line, at: number, value: Value): number;
}

export interface PlanOptions {
  /** The name that each key has on the line; none leaves its field out. Default: the key itself. */
  names?(keys: readonly string[]): readonly (string | undefined)[];
  /** Writes the fields in the order of their keys. */
  sorted?: boolean;
  /** Picks the keys whose values the format must look at before it writes a line. */
  inspects?(key: string): boolean;
}

export interface Plan extends Owned {
  /** The fields to write, in order: the index of each, and the bytes before its value. */
  readonly indexes: readonly number[];
  readonly keys: readonly Piece[];
  /** So many of the first fields have their own names and places, and so are written alike whatever follows them. */
  readonly unchanged: number;
  /** Whether it has a key that `inspects` picks. */
  readonly needsInspection: boolean;
}

/** Makes and keeps the plans for one way of writing fields. */
export class Planner {
  readonly syntax: Syntax;
  private readonly options: PlanOptions;
  /** Shapes outlive a reload. They point at this token and not at the planner, which can so be collected. */
  private readonly owner = {};
  private readonly plans = new WeakMap<Shape, Plan>();

  constructor(syntax: Syntax, options: PlanOptions = {}) {
    this.syntax = syntax;
    this.options = options;
  }

  planFor(shape: Shape): Plan {
    const { plan } = shape;
    return plan !== undefined && plan.owner === this.owner ? (plan as Plan) : this.lookUp(shape);
  }

  write(line: Line, { shape, values, prefix }: Entries): void {
    if (values.length === 0) return;
    const { indexes, keys, unchanged } = this.planFor(shape);
    let first = 0;
    if (prefix !== undefined && prefix.values.length <= unchanged) {
      this.writeLasting(line, prefix);
      first = prefix.values.length;
    }
    const { append } = this.syntax;
    let at = line.end;
    for (let i = first; i < keys.length; i++) at = append(line, appendPiece(line, at, keys[i]), values[indexes[i]]);
    line.end = at;
  }

  /** `write`, for the fields of a child logger or a span. Those come on many lines, and are encoded once. */
  writeLasting(line: Line, fields: Entries): void {
    const written = fields.written as Written | undefined;
    if (written !== undefined && written.owner === this.owner) {
      writePiece(line, written.bytes);
      return;
    }
    const from = line.length;
    this.write(line, fields);
    fields.written = { owner: this.owner, bytes: capture(line, from) } as Written;
  }

  /** A shape holds the plan that was used last. The map has those of the other layers. */
  private lookUp(shape: Shape): Plan {
    let plan = this.plans.get(shape);
    if (plan === undefined) {
      plan = this.makePlan(shape.keys);
      if (shape.shared) this.plans.set(shape, plan);
    }
    shape.plan = plan;
    return plan;
  }

  private makePlan(keys: readonly string[]): Plan {
    const { names: namesOf, sorted, inspects } = this.options;
    const names = namesOf?.(keys) ?? keys;
    const indexes = keys.map((_, i) => i).filter((i) => names[i] !== undefined);
    if (sorted) indexes.sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
    const changed = keys.findIndex((key, i) => indexes[i] !== i || names[i] !== key);
    return {
      owner: this.owner,
      indexes,
      keys: indexes.map((i) => this.syntax.key(names[i] as string)),
      unchanged: changed < 0 ? keys.length : changed,
      needsInspection: inspects !== undefined && keys.some(inspects),
    };
  }
}

interface Written extends Owned {
  readonly bytes: Piece;
}
