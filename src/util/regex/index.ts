// Regexes that take time in proportion to the text. JavaScript's own engine can take far longer, so with it a logged
// value could stall the process. This one backtracks in the same order, and so finds the same matches, but never tries
// one choice twice at one position. re2js does as much, but would add a quarter of a megabyte to every start.
import type { RegexNode } from "./syntax.js";

/** What is left to spend, on states or on steps. Several regexes may share one. */
export interface Budget {
  left: number;
}

/**
 * A state tests a character, tests a position, or chooses between `next` and `other`. Without `next`, it is the end.
 */
interface State {
  character: CharacterTest | undefined;
  position: RegExp | undefined;
  next: State | undefined;
  other: State | undefined;
  /** The place in `choices` of a state that chooses. */
  index: number;
}

class CharacterTest {
  private readonly regex: RegExp;
  /** By ASCII code: 1 for yes, -1 for no, 0 if it has not been asked yet. */
  private readonly known = new Int8Array(128);

  constructor(regex: RegExp) {
    this.regex = regex;
  }

  passes(code: number): boolean {
    if (code >= 128) return this.regex.test(String.fromCodePoint(code));
    this.known[code] ||= this.regex.test(String.fromCharCode(code)) ? 1 : -1;
    return this.known[code] > 0;
  }
}

export class LinearRegex {
  private readonly start: State;
  /** The states that choose. */
  private readonly choices: State[] = [];
  private readonly tests = new Map<RegExp, CharacterTest>();
  private readonly byCodePoint: boolean;

  /** `byCodePoint` is the `u` flag. Throws a SyntaxError if it needs more than `states`. */
  constructor(node: RegexNode, byCodePoint: boolean, states: Budget) {
    this.byCodePoint = byCodePoint;
    this.start = this.build(node, newState({}), states);
  }

  /** Gives a function from a position in `text` to the end of the match there, or -1. Positions must not go back. */
  matcher(text: string, steps: Budget = { left: Number.POSITIVE_INFINITY }): (at: number) => number {
    const { choices, byCodePoint } = this;
    const stride = (choices.length + 7) >> 3;
    /** A bit for each choice at each position. One that was tried has failed, or is on the way to the match. */
    const tried = new Uint8Array(stride * (text.length + 1));
    /** Pairs of a choice and its position, whose other way is still to try. It is off the heap, as it can be long. */
    let stack = new Int32Array(16);
    return (from) => {
      let state = this.start;
      let at = from;
      let depth = 0;
      while (state.next !== undefined) {
        if (--steps.left < 0) return -1;
        let passes: boolean;
        if (state.character !== undefined) {
          const code = at >= text.length ? -1 : byCodePoint ? (text.codePointAt(at) as number) : text.charCodeAt(at);
          passes = code >= 0 && state.character.passes(code);
          at += code > 0xffff ? 2 : 1;
        } else if (state.position !== undefined) {
          state.position.lastIndex = at;
          passes = state.position.test(text);
        } else {
          const byte = at * stride + (state.index >> 3);
          passes = (tried[byte] & (1 << (state.index & 7))) === 0;
          tried[byte] |= 1 << (state.index & 7);
          if (passes) {
            if (depth === stack.length) stack = doubled(stack);
            stack[depth++] = state.index;
            stack[depth++] = at;
          }
        }
        if (passes) {
          state = state.next;
        } else {
          if (depth === 0) return -1;
          at = stack[--depth];
          state = choices[stack[--depth]].other as State;
        }
      }
      // The next match may start here, where some of the choices that were tried did not fail.
      tried.fill(0, at * stride, (at + 1) * stride);
      return at;
    };
  }

  /** Gives the state from which `node` is matched and `next` is reached. */
  private build(node: RegexNode, next: State, states: Budget): State {
    if (--states.left < 0) throw new SyntaxError("it repeats too much");
    const build = (part: RegexNode, then: State): State => this.build(part, then, states);
    switch (node.kind) {
      case "character":
        if (!this.tests.has(node.test)) this.tests.set(node.test, new CharacterTest(node.test));
        return newState({ character: this.tests.get(node.test), next });
      case "position":
        return newState({ position: node.test, next });
      case "sequence":
        return node.parts.reduceRight((rest, part) => build(part, rest), next);
      case "choice":
        return node.parts.map((part) => build(part, next)).reduceRight((other, first) => this.choice(first, other));
      case "repeat": {
        const endless = node.most === Number.POSITIVE_INFINITY;
        let state = next;
        for (let i = endless ? 1 : node.most - node.least; i > 0; i--) {
          const choice = this.choice(next, next);
          choice[node.lazy ? "other" : "next"] = build(node.part, endless ? choice : state);
          state = choice;
        }
        for (let i = 0; i < node.least; i++) state = build(node.part, state);
        return state;
      }
    }
  }

  private choice(next: State, other: State): State {
    const state = newState({ next, other, index: this.choices.length });
    this.choices.push(state);
    return state;
  }
}

/** All states have the same members, which keeps the loop over them fast. */
function newState({ character, position, next, other, index = -1 }: Partial<State>): State {
  return { character, position, next, other, index };
}

function doubled(stack: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(stack.length * 2);
  larger.set(stack);
  return larger;
}
