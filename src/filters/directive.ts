import { TracingConfigError } from "../core/error.js";
import { LEVEL_NAMES, parseLevel, TRACE } from "../core/levels.js";
import type { Value } from "../interop.js";
import { reason } from "../util/index.js";
import { lazyRegExp } from "../util/lazy-regexp.js";
import type { Budget } from "../util/regex/index.js";
import { suggest } from "../util/suggest.js";
import { compilePattern, stateBudget } from "./pattern.js";

/** `target[span{field=value}]=level`. */
export interface Directive {
  /** The directive as it was written. */
  readonly text: string;
  /** A prefix; empty for every target. */
  readonly target: string;
  readonly span: string | undefined;
  readonly fields: readonly FieldTest[];
  readonly level: number;
}

export interface FieldTest {
  readonly name: string;
  /** The value as it was written. It is absent if the field need only exist. */
  readonly value: string | undefined;
  readonly matches: (value: Value, steps?: Budget) => boolean;
}

/** Whether the directive sets a level for a target. One that only names fields is both static and dynamic. */
export function isStatic(directive: Directive): boolean {
  return directive.span === undefined && directive.fields.every((field) => field.value === undefined);
}

/** Whether the directive selects spans. */
export function isDynamic(directive: Directive): boolean {
  return directive.span !== undefined || directive.fields.length > 0;
}

/** Reads directives that are set apart by commas or spaces. Throws a TracingConfigError that quotes `text`. */
export function parseDirectives(text: string): Directive[] {
  return new Parser(text, stateBudget()).all();
}

/**
 * Reads directives that a host has accepted. They may come from several lists, so their regexes have no shared limit.
 */
export function parseAccepted(text: string): Directive[] {
  return new Parser(text, { left: Number.POSITIVE_INFINITY }).all();
}

const TARGET = lazyRegExp("[\\p{L}\\p{N}_:@-][\\p{L}\\p{M}\\p{N}_:@./-]*", "uy");
/** `TARGET` for ASCII text. It spares nearly every program the time that compiling `TARGET` takes. */
const ASCII_TARGET = /[\w:@-][\w:@./-]*/y;
const FIELD_NAME = /[^\s=,{}[\]"]+/y;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

class Parser {
  private readonly text: string;
  private readonly target: RegExp;
  private readonly states: Budget;
  private at = 0;

  constructor(text: string, states: Budget) {
    this.states = states;
    this.text = text;
    this.target = /[^\0-\x7f]/.test(text) ? TARGET() : ASCII_TARGET;
  }

  all(): Directive[] {
    const directives: Directive[] = [];
    for (this.take(/[\s,]+/y); this.at < this.text.length; this.take(/[\s,]+/y)) directives.push(this.directive());
    return directives;
  }

  private directive(): Directive {
    const start = this.at;
    const target = this.take(this.target) ?? "";
    // A target is a prefix already, but other loggers say so with a star.
    const isStarred = this.take(/\*/y) !== undefined;
    const bracketed = this.take(/\[\s*/y) !== undefined;
    if (!target && !bracketed) {
      if (isStarred) this.fail('for all targets, write the level alone, such as "debug".');
      this.fail(`it cannot start with "${this.next()}". Write a level, target=level or target[span]=level.`);
    }
    const span = bracketed ? this.take(/[^[\]{}]+/y)?.trim() : undefined;
    const fields = bracketed && this.take(/\{/y) ? this.fields() : [];
    if (bracketed && !this.take(/\s*\]/y)) this.expected('"]"');
    const assigned = this.take(/\s*=[ \t]*/y) !== undefined;
    const alone = !assigned && !bracketed;
    const lone = alone && !isStarred ? parseLevel(target) : undefined;
    const level = assigned ? this.level() : (lone ?? TRACE);
    const text = this.text.slice(start, this.at);

    if (this.at < this.text.length && !/[\s,]/.test(this.next())) this.expected('"=level" or a comma');
    // "app debug" could be two directives, but is far more likely one with its "=" missing.
    if (alone && lone === undefined && this.take(/[ \t]+(?=[^\s,])/y)) {
      this.fail(`"${target}" is followed by a space. Write ${target}=level, or a comma between two directives.`);
    }
    return { text, target: lone === undefined ? target : "", span, fields, level };
  }

  private level(): number {
    const word = this.take(/[^\s,]+/y);
    if (word === undefined) return TRACE;
    return parseLevel(word) ?? this.fail(`"${word}" is not a level. ${suggest(word, LEVEL_NAMES)}`);
  }

  private fields(): FieldTest[] {
    const fields: FieldTest[] = [];
    do {
      this.take(/\s+/y);
      const name = this.take(FIELD_NAME) ?? this.expected("a field name");
      const value = this.take(/\s*=\s*/y) === undefined ? undefined : this.value();
      fields.push({ name, value, matches: value === undefined ? () => true : this.matcher(value) });
    } while (this.take(/\s*,/y));
    if (!this.take(/\s*\}/y)) this.expected('"}"');
    return fields;
  }

  /** Reads up to the next comma or brace that is not inside quotes or a part of a regex. */
  private value(): string {
    const start = this.at;
    if (this.take(/"/y)) {
      while (this.take(/[^"\\]+|\\./sy));
      if (!this.take(/"/y)) this.expected("a closing quote");
      return this.text.slice(start, this.at);
    }
    let groups = 0;
    let sets = 0;
    while (this.at < this.text.length) {
      if (this.take(/\\[pPxu]\{\w+(?:=\w+)?\}|\\.|\{\d+,?\d*\}/sy)) continue;
      const character = this.text[this.at];
      if (sets === 0 && (character === "}" || (character === "," && groups <= 0))) break;
      if (character === "[") sets++;
      else if (character === "]" && sets > 0) sets--;
      else if (sets === 0) groups += Number(character === "(") - Number(character === ")");
      this.at++;
    }
    return this.text.slice(start, this.at).trim() || this.expected('a value (for an empty string, write "")');
  }

  private matcher(text: string): FieldTest["matches"] {
    if (text === "true" || text === "false") return (value) => value === (text === "true");
    if (NUMBER.test(text)) {
      const exact = /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
      return (value) => value === Number(text) || value === exact;
    }
    if (text.startsWith('"')) {
      const literal = text.slice(1, -1).replace(/\\(.)/gs, (_, escaped: string) => ESCAPES[escaped] ?? escaped);
      return (value) => value === literal;
    }
    try {
      const test = compilePattern(text, this.states);
      return (value, steps) => typeof value === "string" && test(value, steps);
    } catch (error) {
      return this.fail(
        `${text} is not a regular expression: ${reason(error)}. To match it as it is, put it in quotes.`,
      );
    }
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const taken = pattern.exec(this.text)?.[0];
    this.at += taken?.length ?? 0;
    return taken;
  }

  private next(): string {
    return String.fromCodePoint(this.text.codePointAt(this.at) as number);
  }

  private expected(what: string): never {
    const found = this.at < this.text.length ? `found "${this.next()}"` : "it ends there";
    return this.fail(`expected ${what}, but ${found}. The full form is target[span{field=value}]=level.`);
  }

  private fail(problem: string): never {
    const shown = this.text.length > 500 ? `${this.text.slice(0, 500)}…` : this.text;
    throw new TracingConfigError("INVALID", `bad directive "${shown}": ${problem}`);
  }
}
