// `[redact]`'s patterns. They are JavaScript regexes, and run on whatever is logged, so those that JavaScript's engine
// could take long over are given to ours.

import type { Redaction } from "../../interop.js";
import { reason } from "../../util/index.js";
import { LinearRegex } from "../../util/regex/index.js";
import { type RegexNode, RegexParser } from "../../util/regex/syntax.js";

const MAX_STATES = 4000;
/** A pattern with no more ways than this to fail at one position is left to JavaScript's engine, which is faster. */
const MAX_WAYS = 64;

type Censor = (text: string) => string;

export function patternCensor({ patterns, censor }: Redaction): Censor {
  const censors = patterns.map((pattern) => compile(pattern, censor).run);
  return (text) => censors.reduce((result, run) => run(result), text);
}

/** Why a pattern could take far longer than its text is long, if it could. */
export function hazardOf(pattern: RegExp): string | undefined {
  return compile(pattern, "").hazard;
}

function compile(pattern: RegExp, censor: string): { run: Censor; hazard?: string | undefined } {
  const native: Censor = (text) => text.replace(pattern, (match) => match && censor);
  try {
    const node = new JavaScriptParser(pattern).parse();
    const parts = partsOf(node);
    const last = parts.at(-1);
    // A repeat of one character at the very end is never gone back into.
    const ending = last?.kind === "repeat" && last.part.kind === "character" ? parts.slice(0, -1) : parts;
    if (waysOf({ kind: "sequence", parts: ending }) <= MAX_WAYS) return { run: native };
    const all = nodesOf(node);
    if (all.some((it) => it.kind === "repeat" && it.most > it.least && canBeEmpty(it.part))) {
      throw new SyntaxError("it repeats something that can be empty");
    }
    return { run: linear(node, pattern, censor), hazard: all.map(hazardIn).find(Boolean) };
  } catch (error) {
    return { run: native, hazard: reason(error) };
  }
}

function hazardIn(node: RegexNode): string | undefined {
  if (node.kind === "position" && node.inner && waysOf(node.inner) > MAX_WAYS) return "it has a long look-around";
  const isEndless = (it: RegexNode | undefined): boolean =>
    it?.kind === "repeat" && it.most === Number.POSITIVE_INFINITY;
  const inner = node.kind === "repeat" ? partsOf(node.part) : [];
  const isNested = isEndless(node) && inner.length === 1 && isEndless(inner[0]);
  return isNested ? "it repeats a repeat, as (a+)+ does, where a+ means the same" : undefined;
}

function linear(node: RegexNode, pattern: RegExp, censor: string): Censor {
  const regex = new LinearRegex(node, pattern.unicode, { left: MAX_STATES });
  const clue = clueOf(node, pattern.flags.replace("g", ""));
  return (text) => {
    if (!clue.test(text)) return text;
    const matchAt = regex.matcher(text);
    let result = "";
    let copied = 0;
    for (let at = 0; at < text.length; ) {
      const end = matchAt(at);
      if (end > at) {
        result += text.slice(copied, at) + censor;
        at = copied = end;
      } else {
        at += pattern.unicode && (text.codePointAt(at) as number) > 0xffff ? 2 : 1;
      }
    }
    return result + text.slice(copied);
  };
}

/**
 * The rarest run of characters that every match has, such as "@". Most strings lack it, and so cost next to nothing.
 */
function clueOf(node: RegexNode, flags: string): RegExp {
  const ascii = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
  let best = { source: "", odds: 1 };
  let run = best;
  for (const part of partsOf(node)) {
    const first = part.kind === "repeat" && part.least > 0 ? part.part : part;
    if (first.kind === "character") {
      const share = (ascii.filter((it) => first.test.test(it)).length + 1) / (ascii.length + 1);
      run = { source: `${run.source}(?:${first.test.source})`, odds: run.odds * share };
      if (run.odds < best.odds) best = run;
    }
    if (part.kind !== "character") run = { source: "", odds: 1 };
  }
  return new RegExp(best.source, flags);
}

/** What is matched one after the other, through any groups. */
function partsOf(node: RegexNode): RegexNode[] {
  return node.kind === "sequence" ? node.parts.flatMap(partsOf) : [node];
}

function nodesOf(node: RegexNode): RegexNode[] {
  return [node, ...("parts" in node ? node.parts : "part" in node ? [node.part] : []).flatMap(nodesOf)];
}

/** At most how many ways a backtracking engine has through it from one position. */
function waysOf(node: RegexNode): number {
  switch (node.kind) {
    case "character":
      return 1;
    case "position":
      return node.inner ? waysOf(node.inner) : 1;
    case "sequence":
      return node.parts.reduce((ways, part) => ways * waysOf(part), 1);
    case "choice":
      return node.parts.reduce((ways, part) => ways + waysOf(part), 0);
    case "repeat":
      return node.most === Number.POSITIVE_INFINITY
        ? node.most
        : (node.most - node.least + 1) * waysOf(node.part) ** node.most;
  }
}

function canBeEmpty(node: RegexNode): boolean {
  if (node.kind === "repeat") return node.least === 0 || canBeEmpty(node.part);
  if (node.kind === "sequence") return node.parts.every(canBeEmpty);
  return node.kind === "choice" ? node.parts.some(canBeEmpty) : node.kind === "position";
}

const CHARACTER = /^(?:\[(?:\\.|[^\]\\])*\]|\\(?:c[a-zA-Z]|x[\da-fA-F]{2}|u[\da-fA-F]{4}|0[0-7]{0,2}|[^c])|[^\\])/s;
const CODE_POINT = /^(?:\\[pPu]\{[^}]*\}|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|[\ud800-\udbff][\udc00-\udfff])/;

/** For a pattern that is known to be valid. It throws a SyntaxError for what our engine lacks. */
class JavaScriptParser extends RegexParser {
  private readonly flags: string;

  constructor({ source, flags }: RegExp) {
    super(source);
    this.flags = flags.replace("g", "");
  }

  protected atom(): RegexNode {
    const from = this.rest;
    const position = (inner?: RegexNode): RegexNode => {
      const test = new RegExp(from.slice(0, from.length - this.rest.length), `${this.flags}y`);
      return { kind: "position", test, inner };
    };
    if (this.take(/^\(\?<?[=!]/)) return position(this.group());
    if (this.take(/^\((?:\?:|\?<[^>]+>|(?!\?))/)) return this.group();
    if (this.take(/^(?:[$^]|\\[bB])/)) return position();
    if (/^\\[1-9k]/.test(from)) throw new SyntaxError("it has a back-reference");
    const source = from[0] === "(" ? null : (this.flags.includes("u") && this.take(CODE_POINT)) || this.take(CHARACTER);
    if (!source) throw new SyntaxError(`it has "${from.slice(0, 3)}"`);
    return { kind: "character", test: new RegExp(source[0], this.flags) };
  }

  private group(): RegexNode {
    const node = this.choice();
    this.take(/^\)/);
    return node;
  }
}
