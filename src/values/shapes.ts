/**
 * A list of keys. A program logs objects with the same keys over and over, so lists are shared through a tree, and
 * whatever is worked out from the keys alone is kept on the shape: whether they are secret, and how JSON writes them.
 */
export class Shape {
  /** The last key. */
  readonly key: string;
  readonly size: number;
  /** A place for the reader's verdict on `key`, and for the redaction that it holds under. */
  kind = 0;
  judgedBy: object | undefined = undefined;
  /** A place for the JSON encoder's form of the keys. */
  encoded: unknown = undefined;
  private readonly parent: Shape | undefined;
  private list: string[] | undefined = undefined;
  private children: Map<string, Shape> | undefined = undefined;
  private lastChild: Shape | undefined = undefined;
  /** Whether it is in the tree, and so worth keeping things on. */
  readonly shared: boolean;

  constructor(parent: Shape | undefined, key: string, shared: boolean) {
    this.parent = parent;
    this.key = key;
    this.size = parent ? parent.size + 1 : 0;
    this.shared = shared;
  }

  get keys(): readonly string[] {
    return this.list ?? this.listKeys();
  }

  /** These keys and one more, which must not be among them. */
  with(key: string): Shape {
    const { lastChild } = this;
    return lastChild !== undefined && lastChild.key === key ? lastChild : this.find(key);
  }

  /** Lets go of all the shapes that start with this one. Those in use stay valid. */
  forget(): void {
    this.children = this.lastChild = undefined;
  }

  private find(key: string): Shape {
    let child = this.children?.get(key);
    if (!child) {
      const shared = this.shared && this.size < MOST_KEYS && key.length <= LONGEST_KEY;
      child = new Shape(this, key, shared);
      if (!shared) return child;
      // Keys that are data, such as ids, would grow the tree without end.
      if (++count % MOST_SHAPES === 0) EMPTY_SHAPE.forget();
      this.children ??= new Map();
      this.children.set(key, child);
    }
    this.lastChild = child;
    return child;
  }

  private listKeys(): string[] {
    this.list = new Array<string>(this.size);
    for (let it: Shape = this; it.parent; it = it.parent) this.list[it.size - 1] = it.key;
    return this.list;
  }
}

const MOST_KEYS = 48;
const LONGEST_KEY = 64;
const MOST_SHAPES = 8192;

let count = 0;

export const EMPTY_SHAPE = new Shape(undefined, "", true);
