// The regexes of directives, in Rust's syntax: they have no look-around and no back-references.

import { type Budget, LinearRegex } from "../util/regex/index.js";
import { type RegexNode, RegexParser } from "../util/regex/syntax.js";

const LONGEST_SOURCE = 1000;
const MAX_STATES = 4000;
/** Each pattern costs this many states more than it needs, which limits the number of patterns. */
const LEAST_STATES = 100;
/** A match fails if it needs more than `MAX_STEPS`, or if the matches of its span have used up `MAX_STEPS_IN_ALL`. */
const MAX_STEPS = 500_000;
const MAX_STEPS_IN_ALL = 2_000_000;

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

/** The states that all the patterns of one list of directives may have together. */
export function stateBudget(): Budget {
  return { left: MAX_STATES };
}

/** The steps that all the patterns of a filter may spend on one span. */
export function stepBudget(): Budget {
  return { left: MAX_STEPS_IN_ALL };
}

/** Gives a test for whole strings. Throws a SyntaxError that says what is wrong with `source`. */
export function compilePattern(source: string, states = stateBudget()): (text: string, steps?: Budget) => boolean {
  if (!/[\\^$.*+?()[\]{}|]/.test(source)) return (text) => text === source;
  if (source.length > LONGEST_SOURCE) throw new SyntaxError(`it is longer than ${LONGEST_SOURCE} characters`);
  states.left -= LEAST_STATES;
  if (states.left < 0) throw new SyntaxError("there are too many in one list of directives");
  const parts: RegexNode[] = [new RustParser(source).parse(), { kind: "position", test: /$/y }];
  const regex = new LinearRegex({ kind: "sequence", parts }, true, states);
  return (text, steps = stepBudget()) => {
    if (steps.left <= 0) return false;
    const allowed = Math.min(steps.left, MAX_STEPS);
    const own = { left: allowed };
    const matches = regex.matcher(text, own)(0) >= 0;
    steps.left -= allowed - own.left;
    return matches;
  };
}

class RustParser extends RegexParser {
  private flags = "";

  protected atom(): RegexNode {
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

  private group(): RegexNode {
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

  /** Reads one character or class, and gives it as JavaScript writes it inside brackets. */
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
