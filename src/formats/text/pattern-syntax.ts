// The syntax of `pattern`: text, with names in braces, as in "{time} {level:5} {message}".

import { suggest } from "../../util/suggest.js";

export const PATTERN_NAMES = [
  "time",
  "level",
  "target",
  "message",
  "fields",
  "spans",
  "trace_id",
  "span_id",
  "file",
  "line",
  "pid",
  "hostname",
  "thread",
] as const;
export const FIELD_PREFIX = "field.";

export interface Slot {
  /** One of `PATTERN_NAMES`, or `FIELD_PREFIX` and a key. */
  name: string;
  /** The least number of characters that it takes, and the side on which it gets spaces for that. */
  width: number;
  padsLeft: boolean;
}

/** Gives its text and its slots, in order. Throws a SyntaxError that says what is wrong. */
export function parsePattern(pattern: string): (string | Slot)[] {
  const parts: (string | Slot)[] = [];
  for (const [whole, inside] of pattern.replace(/\n$/, "").matchAll(/\{\{|\}\}|\{([^{}]*)\}|[^{}]+|./gs)) {
    if (whole === "{") throw new SyntaxError('a "{" is not closed. For a brace, write "{{"');
    parts.push(inside !== undefined ? parseSlot(inside) : /^[{}]/.test(whole) ? whole[0] : whole);
  }
  if (parts.every((it) => typeof it === "string"))
    throw new SyntaxError('it names no part of an event, as "{time} {level:5} {message} {fields}" does');
  return parts;
}

function parseSlot(inside: string): Slot {
  const [, name, side, width = 0] = /^(.*?)(?::([<>]?)(\d{1,3}))?$/s.exec(inside.trim()) as RegExpExecArray;
  const isField = name.startsWith(FIELD_PREFIX) && name !== FIELD_PREFIX;
  if (isField || PATTERN_NAMES.some((it) => it === name)) return { name, width: Number(width), padsLeft: side === ">" };
  if (name.includes(":"))
    throw new SyntaxError(`after a colon comes a width, as in {level:5} or {level:>5}, and not as in {${name}}`);
  throw new SyntaxError(
    `{${name}} is no part of an event. For a field, write {field.${name}}. ${suggest(name, PATTERN_NAMES).slice(0, -1)}`,
  );
}
