/** A parsed regex. JavaScript's own engine is left to test single characters and positions. */
export type RegexNode =
  | { kind: "character"; test: RegExp }
  /** `test` is sticky. `inner` is the pattern that a look-around holds. */
  | { kind: "position"; test: RegExp; inner?: RegexNode }
  | { kind: "sequence" | "choice"; parts: RegexNode[] }
  | { kind: "repeat"; part: RegexNode; least: number; most: number; lazy: boolean };

/** What the syntaxes of Rust and of JavaScript have in common: choices, sequences and repeats. */
export abstract class RegexParser {
  protected rest: string;

  constructor(source: string) {
    this.rest = source;
  }

  /** Throws a SyntaxError that says what is wrong. */
  parse(): RegexNode {
    const node = this.choice();
    if (this.rest) throw new SyntaxError('a ")" has no "("');
    return node;
  }

  /** A character, a position or a group. */
  protected abstract atom(): RegexNode;

  protected take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  protected choice(): RegexNode {
    const parts: RegexNode[] = [];
    do {
      const sequence: RegexNode[] = [];
      while (!/^(?:$|[|)])/.test(this.rest)) sequence.push(this.repeats(this.atom()));
      parts.push({ kind: "sequence", parts: sequence });
    } while (this.take(/^\|/));
    return parts.length === 1 ? parts[0] : { kind: "choice", parts };
  }

  private repeats(part: RegexNode): RegexNode {
    const match = this.take(/^(?:([*+?])|\{(\d+)(,?)(\d*)\})(\??)/);
    if (!match) return part;
    const [, sign, from, comma, to, lazy] = match;
    const least = sign ? Number(sign === "+") : Number(from);
    const unbounded = sign ? sign !== "?" : comma !== "" && to === "";
    const most = unbounded ? Number.POSITIVE_INFINITY : sign ? 1 : Number(to || from);
    if (most < least) throw new SyntaxError(`${match[0]} counts backwards`);
    return this.repeats({ kind: "repeat", part, least, most, lazy: lazy !== "" });
  }
}
