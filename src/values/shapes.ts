import type { Shape } from "../interop.js";

const MAX_KEYS = 48;
const LONGEST_KEY = 64;
const MAX_SHAPES = 8192;

/**
 * A list of keys. A program logs objects with the same keys over and over, so lists are shared through a tree, and
 * whatever is worked out from the keys alone is kept on the shape: whether they are secret, and how a format writes
 * them.
 */
export class ShapeNode implements Shape {
  /** The last key. */
  readonly key: string;
  readonly size: number;
  /** A place for the snapshot's verdict on `key`, and for the redaction that it holds under. */
  kind = 0;
  classifiedBy: object | undefined = undefined;
  plan: Shape["plan"] = undefined;
  /**
   * Private in JavaScript too: frameworks make deep copies of options that hold a logger, and must not walk the tree.
   */
  readonly #parent: ShapeNode | undefined;
  #list: string[] | undefined;
  #children: Map<string, ShapeNode> | undefined;
  #lastChild: ShapeNode | undefined;
  readonly shared: boolean;
  readonly isDistinct: boolean;

  constructor(parent: ShapeNode | undefined, key: string, shared: boolean) {
    this.#parent = parent;
    this.key = key;
    this.size = parent ? parent.size + 1 : 0;
    this.shared = shared;
    // A shape that is not shared may be long, and is made anew each time, so it is not searched.
    this.isDistinct = parent === undefined || (shared && parent.isDistinct && !parent.#has(key));
  }

  get keys(): readonly string[] {
    return this.#list ?? this.#listKeys();
  }

  with(key: string): ShapeNode {
    const lastChild = this.#lastChild;
    return lastChild !== undefined && lastChild.key === key ? lastChild : this.#find(key);
  }

  #has(key: string): boolean {
    return this.#parent !== undefined && (this.key === key || this.#parent.#has(key));
  }

  /** Lets go of the shapes that start with this one. Those in use stay valid. */
  #forget(): void {
    this.#children = this.#lastChild = undefined;
  }

  #find(key: string): ShapeNode {
    let child = this.#children?.get(key);
    if (!child) {
      const shared = this.shared && this.size < MAX_KEYS && key.length <= LONGEST_KEY;
      child = new ShapeNode(this, key, shared);
      if (!shared) return child;
      // Keys that are data, such as ids, would grow the tree without end. Cutting it at the root is not enough: a child
      // logger or a span holds on to its own shape, and so to all that has grown from that.
      if (++count % MAX_SHAPES === 0) for (const parent of parents.splice(0)) parent.#forget();
      if (this.#children === undefined) parents.push(this);
      this.#children ??= new Map();
      this.#children.set(key, child);
    }
    this.#lastChild = child;
    return child;
  }

  #listKeys(): string[] {
    this.#list = new Array<string>(this.size);
    for (let it: ShapeNode = this; it.#parent; it = it.#parent) this.#list[it.size - 1] = it.key;
    return this.#list;
  }
}

let count = 0;
/** Every shape that has children. */
const parents: ShapeNode[] = [];

export const EMPTY_SHAPE = new ShapeNode(undefined, "", true);
