import type { Entries } from "../../interop.js";
import { ByShape } from "../caches.js";
import { errorIndex } from "./fields.js";
import type { LineKeys } from "./keys.js";
import type { Layout } from "./layouts.js";

/** How some fields are written. */
export interface Plan<Key> {
  /** None for a field that is omitted, or for the error. */
  readonly keys: readonly (Key | undefined)[];
  /** The index of the field that is the line's error, or -1. */
  readonly errorAt: number;
}

/** The plans for one list of keys. A few values have a say too. */
interface Variants<Key> {
  /** Whether it has a field that may be the error. */
  readonly mayFail: boolean;
  /** The indexes of the fields whose names depend on their values. */
  readonly doubtful: number[];
  /** By the error's index and the set of unfit values. */
  readonly plans: Plan<Key>[];
}

/** More than this are not worth remembering each outcome of. */
const MAX_DOUBTFUL = 4;

export class Plans<Key> {
  private readonly layout: Layout;
  private readonly lineKeys: LineKeys;
  private readonly keyOf: (name: string) => Key;
  private readonly variants = new ByShape(
    ({ keys }): Variants<Key> => ({
      mayFail: keys.includes("error") || keys.includes("err"),
      doubtful: keys.flatMap((key, i) => (this.lineKeys.mustBeObject(key) ? i : [])),
      plans: [],
    }),
  );

  /** `keyOf` gives what a plan keeps of a field's name. */
  constructor(layout: Layout, lineKeys: LineKeys, keyOf: (name: string) => Key) {
    this.layout = layout;
    this.lineKeys = lineKeys;
    this.keyOf = keyOf;
  }

  for(fields: Entries): Plan<Key> {
    const { mayFail, doubtful, plans } = this.variants.get(fields.shape);
    const errorAt = mayFail ? errorIndex(fields, this.layout) : -1;
    if (doubtful.length > MAX_DOUBTFUL) return this.make(fields, errorAt);
    let variant = errorAt + 1;
    for (let i = 0; i < doubtful.length; i++)
      variant = variant * 2 + Number(this.lineKeys.fits(fields.shape.keys[doubtful[i]], fields.values[doubtful[i]]));
    plans[variant] ??= this.make(fields, errorAt);
    return plans[variant];
  }

  /** The plan for these keys, unless a value has a say. */
  forAnyValues(fields: Entries): Plan<Key> | undefined {
    const { mayFail, doubtful } = this.variants.get(fields.shape);
    return mayFail || doubtful.length > 0 ? undefined : this.for(fields);
  }

  private make(fields: Entries, errorAt: number): Plan<Key> {
    const names = this.lineKeys.namesFor(fields, errorAt);
    return { keys: names.map((name) => (name === undefined ? name : this.keyOf(name))), errorAt };
  }
}
