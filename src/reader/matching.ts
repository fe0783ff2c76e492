// The tests of `--where` and `--grep`, which the page has too.

import { parseLevel } from "../core/levels.js";
import { valueText } from "../formats/text/values.js";
import type { Value } from "../interop.js";
import { quote } from "../util/escape.js";
import { isEntries } from "../values/index.js";
import { readerOf } from "./fields.js";
import { levelOf } from "./levels.js";
import { millisecondsIn, type Replayed } from "./span-tracker.js";

export type Query = (line: Replayed) => boolean;

const LEVEL_KEYS = ["level", "severity", "log.level"];
const TEST = /^([^=!<>]*[^=!<>\s])\s*(!=|<=|>=|==?|<|>)\s*(.*)$/s;

/**
 * Cuts a text at this word, where that stands outside quotes and before another test. Elsewhere it is part of a value.
 */
export function splitTests(text: string, word: "or" | "and"): string[] {
  const tests: string[] = [];
  for (const piece of text.split(new RegExp(`(?=\\s${word}\\s+[^\\s=!<>"]+\\s*(?:!=|[=<>]))`))) {
    const isInQuotes = /^[^=<>]*[=<>]+\s*"(?!.*"\s*$)/s.test(tests.at(-1) ?? "");
    if (tests.length === 0) tests.push(piece);
    else if (isInQuotes) tests[tests.length - 1] += piece;
    else tests.push(piece.slice(word.length + 1));
  }
  return tests;
}

/** Throws a SyntaxError for what is no test. */
export function whereTest(text: string): Query {
  const tests = splitTests(text, "or").map(comparison);
  return tests.length === 1 ? tests[0] : (line) => tests.some((test) => test(line));
}

function comparison(text: string): Query {
  const [, key, operator, written] = TEST.exec(text.trim()) ?? [];
  if (key === undefined) throw new SyntaxError(`takes key=value, or !=, <, >, <=, >=, not ${quote(text)}`);
  const wanted = written.replace(/^"(.*)"$/s, "$1");
  const wantedLevel = LEVEL_KEYS.includes(key) ? (parseLevel(wanted) ?? levelOf(wanted) ?? Number.NaN) : undefined;
  const [read, compare] = [readerOf(key), comparerOf(wanted)];
  return (line) => {
    const value = read(line);
    if (value === undefined && wantedLevel === undefined) return operator === "!=";
    // The more severe level is the greater.
    const order = value === undefined ? (wantedLevel as number) - line.event.level : compare(value);
    if (operator === "!=") return order !== 0;
    return (
      (order === 0 && operator.endsWith("=")) ||
      (order < 0 && operator[0] === "<") ||
      (order > 0 && operator[0] === ">")
    );
  };
}

const INTEGER = /^-?\d+$/;
const numberIn = (text: string): number => (text.trim() === "" ? Number.NaN : Number(text));

/** Numbers and durations compare as such, and the rest as text. It gives `NaN` if only the wanted value is a number. */
function comparerOf(wanted: string): (value: Value) => number {
  const read = [numberIn, millisecondsIn].find((it) => !Number.isNaN(it(wanted)));
  const amount = read?.(wanted) ?? Number.NaN;
  const isInteger = INTEGER.test(wanted);
  return (value) => {
    if (typeof value === "number" && read === numberIn) return value - amount;
    const text = typeof value === "string" ? value : valueText(value);
    if (text === wanted) return 0;
    if (isInteger && INTEGER.test(text)) return Number(BigInt(text) - BigInt(wanted));
    return read ? read(text) - amount : text < wanted ? -1 : 1;
  };
}

export function grepTest(pattern: RegExp): Query {
  const contains = (value: Value): boolean =>
    typeof value === "string"
      ? value.search(pattern) >= 0
      : (Array.isArray(value) ? value : isEntries(value) ? value.values : []).some(contains);
  return ({ event, spans }) =>
    contains(event.message ?? null) || contains(event.fields) || spans.some(({ fields }) => contains(fields));
}
