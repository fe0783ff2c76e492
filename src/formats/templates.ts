// A log call in a program's source has the same message, target and keys every time. So once a call has come often,
// its format is run with gaps in place of the values, and the bytes are kept. From then on one loop fills the gaps.

import * as platform from "#platform";
import { Line } from "../core/line.js";
import type { Entries, Shape, Value } from "../interop.js";
import { interned } from "../util/index.js";
import { slotOf } from "../util/text-slot.js";
import { withShape } from "../values/index.js";
import { LONG, piece, putBoolean, putNumber, putShortString, SHORT_VALUE_ROOM } from "./bytes.js";
import { Gap, type Keys, type Syntax, writePrefix } from "./fields.js";

/** Writes a part of a line. It must not look at the values, but only hand them to its syntax. */
type Encode<Plan> = (line: Line, message: string | undefined, target: string, fields: Entries, plan: Plan) => void;

export interface Template {
  /**
   * For each stretch of fixed text: its length, what follows it, and its bytes as a `Piece` has them. What follows is the
   * index of a value, PREFIX or END. It is all one list because a busy program finds little of it in the processor's cache.
   */
  readonly steps: number[];
  /** Enough for the fixed text, and for a short value in each gap. */
  readonly room: number;
  readonly prefixShape: Shape | undefined;
  readonly prefixKeys: Keys;
  /** How many fields there are. */
  readonly size: number;
  readonly syntax: Syntax;
}

const END = -1;
const PREFIX = -2;

/** All that a template depends on. */
interface Site {
  readonly owner: object;
  readonly shape: Shape;
  readonly message: string | undefined;
  readonly target: string;
  readonly prefixSize: number;
  readonly plan: unknown;
  uses: number;
  template: Template | undefined;
}

const SLOT_BITS = 10;
const LONGEST_TEXT = 256;
/** Noting a site costs a copy, which is wasted on a message that never comes again. The others soon get their turn. */
const MISSES_PER_SITE = 31;
const USES_BEFORE_KEPT = 8;

export class Templates<Plan = void> {
  private readonly syntax: Syntax;
  private readonly encode: Encode<Plan>;
  /** Stands for this object in its sites. Shapes hold on to those, and must not keep a format alive after a reload. */
  private readonly owner = {};
  private readonly slots = new Array<Site | undefined>(2 ** SLOT_BITS);
  private misses = 0;

  constructor(syntax: Syntax, encode: Encode<Plan>) {
    this.syntax = syntax;
    this.encode = encode;
  }

  /** Writes what `encode` would. `plan` is whatever else that depends on, and is compared by identity. */
  write(line: Line, message: string | undefined, target: string, fields: Entries, plan: Plan): void {
    let site = fields.shape.lastSite as Site | undefined;
    if (site === undefined || !this.fits(site, message, target, fields, plan))
      site = this.find(message, target, fields, plan);
    if (site?.template !== undefined) {
      fill(line, site.template, fields.prefix, fields.tail ?? fields.values, fields);
      return;
    }
    this.encode(line, message, target, fields, plan);
    if (site !== undefined && ++site.uses >= USES_BEFORE_KEPT) site.template = this.compile(site, fields, plan);
  }

  /** The template that `write` has just used, if `fields` are all of `prefix`, unchanged, and then the call's own. */
  lastUsed(
    message: string | undefined,
    target: string,
    fields: Entries,
    prefix: Entries,
    plan: Plan,
  ): Template | undefined {
    const site = fields.shape.lastSite as Site | undefined;
    const isWhole = prefix.values.length === 0 || fields.prefix === prefix;
    return site !== undefined && isWhole && this.fits(site, message, target, fields, plan) ? site.template : undefined;
  }

  private fits(site: Site, message: string | undefined, target: string, { prefix }: Entries, plan: Plan): boolean {
    return (
      site.owner === this.owner &&
      site.message === message &&
      site.target === target &&
      site.plan === plan &&
      site.prefixSize === (prefix === undefined ? 0 : prefix.values.length)
    );
  }

  /** For a shape that several calls share, and for a message that is put together anew each time. */
  private find(message: string | undefined, target: string, fields: Entries, plan: Plan): Site | undefined {
    const { shape, prefix } = fields;
    if (!shape.shared || (message ?? "").length + target.length > LONGEST_TEXT) return undefined;
    const index =
      (slotOf(message ?? target, 8, SLOT_BITS) + shape.keys.length * 64 + target.length) % this.slots.length;
    const held = this.slots[index];
    if (held !== undefined && held.shape === shape && this.fits(held, message, target, fields, plan)) {
      if (held.template !== undefined) held.uses = USES_BEFORE_KEPT;
      shape.lastSite = held;
      return held;
    }
    if (++this.misses % MISSES_PER_SITE !== 0) return undefined;
    const prefixSize = prefix === undefined ? 0 : prefix.values.length;
    const site = {
      owner: this.owner,
      shape,
      message: message && interned(message),
      target: interned(target),
      prefixSize,
      plan,
      uses: 0,
      template: undefined,
    };
    // Another site wears the count down before it gets the slot, so a rare one cannot unseat a common one.
    if (held === undefined || --held.uses <= 0) this.slots[index] = site;
    shape.lastSite = site;
    return site;
  }

  private compile({ message, target }: Site, { shape, values, prefix }: Entries, plan: Plan): Template {
    const steps: number[] = [];
    let room = 0;
    let prefixKeys: Keys = [];
    // The format may look back at what it has written, so the text is cut up only when it is whole.
    const cuts: [at: number, next: number][] = [];
    const gaps = values.map((_, i) => new Gap(() => cuts.push([whole.length, i])));
    const markPrefix = (keys: Keys = []): void => {
      prefixKeys = keys;
      cuts.push([whole.length, PREFIX]);
    };
    whole.clear();
    this.encode(
      whole,
      message,
      target,
      withShape(shape, gaps, false, prefix && new Gap(markPrefix, prefix.values)),
      plan,
    );
    cuts.push([whole.length, END]);
    for (const [i, [at, next]] of cuts.entries()) {
      const text = piece(platform.readUtf8(whole.bytes, i === 0 ? 0 : cuts[i - 1][0], at));
      steps.push(text.length, next);
      for (const word of text.words) steps.push(word);
      room += text.room + SHORT_VALUE_ROOM;
    }
    return { steps, room, prefixShape: prefix?.shape, prefixKeys, size: values.length, syntax: this.syntax };
  }
}

const whole = new Line();

/** Whether a template from `lastUsed` holds for this prefix too. */
export function suits({ prefixShape }: Template, prefix: Entries): boolean {
  return prefixShape === undefined ? prefix.values.length === 0 : prefix.shape === prefixShape;
}

/** `tail` has the last of the values. `head` starts with the others, if there are more than `prefix` has. */
export function fill(line: Line, template: Template, prefix: Entries | undefined, tail: Value[], head = prefix): void {
  const { steps, room, syntax } = template;
  const tailAt = template.size - tail.length;
  line.reserve(room);
  let at = line.end;
  for (let i = 0; ; ) {
    const { view } = line;
    const end = (at + steps[i]) | 0;
    const next = steps[i + 1] | 0;
    i += 2;
    do {
      view.setFloat64(at, steps[i], true);
      view.setFloat64((at + 8) | 0, steps[i + 1], true);
      i += 2;
      at = (at + 16) | 0;
    } while (at < end);
    if (next === END) {
      line.end = end;
      return;
    }
    const value = next >= tailAt ? tail[next - tailAt] : next === PREFIX ? null : (head as Entries).values[next];
    if (typeof value === "string" && value.length < LONG) at = putShortString(line.bytes, end, value, syntax.spell);
    else if (typeof value === "number" && Number.isFinite(value)) at = putNumber(line, end, value);
    else if (typeof value === "boolean") at = putBoolean(view, end, value);
    else {
      line.end = end;
      if (next === PREFIX) writePrefix(line, prefix as Entries, template.prefixKeys, syntax);
      else syntax.write(line, value);
      line.reserve(room);
      // The next stretch starts with the separator, or with what the format has put in its place.
      at = line.end - 1;
    }
  }
}
