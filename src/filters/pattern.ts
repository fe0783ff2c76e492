/**
 * Regular expressions for directives. Like Rust's, they have no look-around and no back-references, and match in
 * linear time. JavaScript's own engine backtracks: with it, a directive from a remote service, or a user's text in
 * a span field, could stall the process. Here it only tests single characters.
 */

type Node =
  | { kind: "character"; test: RegExp }
  | { kind: "position"; test: RegExp }
  | { kind: "sequence" | "choice"; parts: Node[] }
  | { kind: "repeat"; part: Node; least: number; most: number };

/** A state of the automaton. One without a test goes to all of `next` at once; with no `next`, it is the match. */
interface State {
  character?: RegExp;
  position?: RegExp;
  next: State[];
  visited: number;
}

const LONGEST_SOURCE = 1000;
const MAX_STATES = 4000;
/** What even the smallest pattern counts, since each can take the most steps. */
const LEAST_STATES = 100;
/** A match that needs more steps than this fails. It bounds the time that a huge value can take. */
const MAX_STEPS = 500_000;

const WORD = "\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}";
const POSIX: Record<string, string> = {
  alnum: "0-9A-Za-z",
  alpha: "A-Za-z",
  ascii: "\\x00-\\x7f",
  blank: " \\t",
  cntrl: "\\x00-\\x1f\\x7f",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-\\/:-@\\[-`\\{-~",
  space: "\\t-\\r ",
  upper: "A-Z",
  word: "0-9A-Za-z_",
  xdigit: "0-9A-Fa-f",
};
const POSITIONS: Record<string, string> = { "^": "^", $: "$", "\\A": "^", "\\z": "$", "\\b": "\\b", "\\B": "\\B" };

/** What some patterns may cost together. */
export function newBudget(): { left: number } {
  return { left: MAX_STATES };
}

/** Gives a test for whole strings. Throws a SyntaxError that says what is wrong with `source`. */
export function compilePattern(source: string, budget = newBudget()): (text: string) => boolean {
  if (!/[\\^$.*+?()[\]{}|]/.test(source)) return (text) => text === source;
  if (source.length > LONGEST_SOURCE) throw new SyntaxError(`it is longer than ${LONGEST_SOURCE} characters`);
  const accept: State = { next: [], visited: 0 };
  budget.left -= LEAST_STATES;
  if (budget.left < 0) throw new SyntaxError("there are too many in one list of directives");
  const start = build(new Parser(source).parse(), accept, budget);
  let round = 0;
  return (text) => {
    let steps = 0;
    let pending = [start];
    for (let at = 0; pending.length > 0 && steps < MAX_STEPS; ) {
      const character = at < text.length ? String.fromCodePoint(text.codePointAt(at) as number) : "";
      const next: State[] = [];
      round++;
      for (let state = pending.pop(); state; state = pending.pop(), steps++) {
        if (state.visited === round) continue;
        state.visited = round;
        if (state.position) state.position.lastIndex = at;
        if (state.character) {
          if (state.character.test(character)) next.push(state.next[0]);
        } else if (!state.position || state.position.test(text)) {
          pending.push(...state.next);
        }
      }
      if (character === "") return accept.visited === round;
      at += character.length;
      pending = next;
    }
    return false;
  };
}

/** Gives the state from which `node` is matched and `next` is reached. */
function build(node: Node, next: State, budget: { left: number }): State {
  if (--budget.left < 0) throw new SyntaxError("it repeats too much");
  const fork = (...states: State[]): State => ({ next: states, visited: 0 });
  switch (node.kind) {
    case "character":
    case "position":
      return { [node.kind]: node.test, next: [next], visited: 0 };
    case "sequence":
      return node.parts.reduceRight((rest, part) => build(part, rest, budget), next);
    case "choice":
      return fork(...node.parts.map((part) => build(part, next, budget)));
    case "repeat": {
      let state = next;
      if (node.most === Number.POSITIVE_INFINITY) {
        state = fork(next);
        state.next.push(build(node.part, state, budget));
      } else {
        for (let i = node.least; i < node.most; i++) state = fork(next, build(node.part, state, budget));
      }
      for (let i = 0; i < node.least; i++) state = build(node.part, state, budget);
      return state;
    }
  }
}

class Parser {
  private rest: string;
  private flags = "";

  constructor(source: string) {
    this.rest = source;
  }

  parse(): Node {
    const node = this.choice();
    if (this.rest) throw new SyntaxError('a ")" has no "("');
    return node;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(this.rest);
    if (match) this.rest = this.rest.slice(match[0].length);
    return match;
  }

  private choice(): Node {
    const parts: Node[] = [];
    do {
      const sequence: Node[] = [];
      while (!/^(?:$|[|)])/.test(this.rest)) sequence.push(this.repeats(this.atom()));
      parts.push({ kind: "sequence", parts: sequence });
    } while (this.take(/^\|/));
    return parts.length === 1 ? parts[0] : { kind: "choice", parts };
  }

  private repeats(part: Node): Node {
    const match = this.take(/^(?:([*+?])|\{(\d+)(,?)(\d*)\})\??/);
    if (!match) return part;
    const [, sign, from, comma, to] = match;
    const least = sign ? Number(sign === "+") : Number(from);
    const unbounded = sign ? sign !== "?" : comma !== "" && to === "";
    const most = unbounded ? Number.POSITIVE_INFINITY : sign ? 1 : Number(to || from);
    if (most < least) throw new SyntaxError(`${match[0]} counts backwards`);
    return this.repeats({ kind: "repeat", part, least, most });
  }

  private atom(): Node {
    if (this.take(/^\(/)) return this.group();
    const stray = this.take(/^[*+?{]/);
    if (stray) throw new SyntaxError(`"${stray[0]}" has nothing to repeat (for any text, write ".*")`);
    const position = this.take(/^(?:[$^]|\\[AzbB])/);
    if (position) return { kind: "position", test: new RegExp(POSITIONS[position[0]], "y") };
    const source = this.take(/^\[/) ? this.set() : this.take(/^\./) ? "." : `[${this.member()}]`;
    try {
      return { kind: "character", test: new RegExp(source, `u${this.flags}`) };
    } catch {
      throw new SyntaxError("it has a bad range or an unknown character class");
    }
  }

  private group(): Node {
    const outer = this.flags;
    const flags = this.take(/^\?([isu]*)(?:-([is]+))?([:)])/);
    if (flags) {
      const on = (flag: string): boolean => (outer + flags[1]).includes(flag) && !flags[2]?.includes(flag);
      this.flags = ["i", "s"].filter(on).join("");
      if (flags[3] === ")") return { kind: "sequence", parts: [] };
    } else if (!this.take(/^\?P?<\w+>/) && this.rest.startsWith("?")) {
      throw new SyntaxError("look-around, and flags other than i and s, are not supported");
    }
    const node = this.choice();
    if (!this.take(/^\)/)) throw new SyntaxError('a "(" is not closed');
    this.flags = outer;
    return node;
  }

  private set(): string {
    let source = this.take(/^\^/) ? "[^" : "[";
    do {
      if (!this.rest) throw new SyntaxError('a "[" is not closed');
      if (/^(?:&&|--|~~|\[(?!:))/.test(this.rest)) throw new SyntaxError("sets inside sets are not supported");
      const named = this.take(/^\[:(\w+):\]/);
      if (named && !Object.hasOwn(POSIX, named[1])) throw new SyntaxError(`${named[0]} is not a character class`);
      source += named ? POSIX[named[1]] : this.member();
      if (this.take(/^-(?=[^\]])/)) source += `-${this.member()}`;
    } while (!this.take(/^\]/));
    return `${source}]`;
  }

  /** One character or class, as JavaScript writes it inside brackets. */
  private member(): string {
    const hex = this.take(/^\\(?:[xu]\{([0-9a-fA-F]+)\}|x([0-9a-fA-F]{2})|u([0-9a-fA-F]{4}))/);
    if (hex) return `\\u{${hex[1] ?? hex[2] ?? hex[3]}}`;
    const property = this.take(/^\\([pP])(?:([A-Z])|\{([\w=]+)\})/);
    if (property) return unicodeProperty(property[1], property[2] ?? property[3]);
    if (this.take(/^\\w/)) return WORD;
    const known = this.take(/^\\[WdDsStnrfv]/);
    if (known) return known[0];
    const unknown = this.take(/^\\(?:[0-9A-Za-z]|$)/);
    if (unknown) throw new SyntaxError(`"${unknown[0]}" is not supported`);
    const [, character] = this.take(/^\\?(.)/su) as RegExpExecArray;
    return `\\u{${(character.codePointAt(0) as number).toString(16)}}`;
  }
}

/** Rust names a script bare, as in `\p{Greek}`. */
function unicodeProperty(letter: string, name: string): string {
  try {
    return new RegExp(`\\${letter}{${name}}`, "u").source;
  } catch {
    return `\\${letter}{Script=${name}}`;
  }
}
