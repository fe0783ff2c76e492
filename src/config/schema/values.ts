// The kinds of value that a key can have, as zod types. Each also takes its value as a string, which is all that a
// placeholder can give, and words its own error. Those that many keys have are made once.

import * as z from "zod/mini";
import { LEVEL_NAMES, parseLevel } from "../../core/levels.js";
import { once, quietly, reason } from "../../util/index.js";
import { suggest } from "../../util/suggest.js";
import { show } from "../document.js";
import { meantBy } from "./synonyms.js";
import { toBytes, toMilliseconds } from "./units.js";

/** zod's option for the error of a value that is not `what`. */
export function expected(what: string): { error(issue: { input: unknown }): string } {
  return {
    error: ({ input }) =>
      input === undefined ? `missing. It takes ${what}.` : `expected ${what}, found ${show(input)}.`,
  };
}

function fromText<T>(convert: (text: string) => unknown, type: z.ZodMiniType<T>): z.ZodMiniType<T> {
  return z.pipe(
    z.transform((value) => (typeof value === "string" ? convert(value) : value)),
    type,
  );
}

export const BOOLEANS = new Map(
  Object.entries({ true: true, false: false, yes: true, no: false, on: true, off: false, 1: true, 0: false }),
);

export const flag = once(() => {
  const convert = (text: string): unknown => BOOLEANS.get(text.trim().toLowerCase()) ?? text;
  return fromText(convert, z.boolean(expected("true or false")));
});

export const count = once(() => countUpTo(Number.MAX_SAFE_INTEGER));

export function countUpTo(most: number): z.ZodMiniType<number> {
  const wording = expected(`a whole number, ${most < Number.MAX_SAFE_INTEGER ? `from 1 to ${most}` : "1 or more"}`);
  const convert = (text: string): unknown => (/^\s*\d+\s*$/.test(text) ? Number(text) : text);
  return fromText(convert, z.int({ ...wording, abort: true }).check(z.minimum(1, wording), z.maximum(most, wording)));
}

export function fraction(): z.ZodMiniType<number> {
  const wording = expected("a number from 0 to 1");
  const convert = (text: string): unknown => (/^\s*\d*\.?\d+\s*$/.test(text) ? Number(text) : text);
  return fromText(convert, z.number(wording).check(z.minimum(0, wording), z.maximum(1, wording)));
}

/** `read` may turn other spellings into one of the choices. */
export function choice<const T extends string>(
  choices: readonly T[],
  read?: (value: unknown) => unknown,
): z.ZodMiniType<T> {
  const find = (value: unknown): unknown =>
    choices.find((it) => typeof value === "string" && it.toLowerCase() === value.trim().toLowerCase()) ??
    read?.(value) ??
    value;
  const error = ({ input }: { input: unknown }): string =>
    `${show(input)} is not valid here. ${suggest("", choices, typeof input === "object" ? undefined : meantBy(String(input), choices))}`;
  return z.pipe(z.transform(find), z.enum(choices, { error }));
}

const anyText = once(() => z.string(expected("a string, in quotes")));

/** `problem` gives what is wrong with a string, if anything. */
export function text(problem?: (text: string) => string | undefined): z.ZodMiniType<string> {
  if (!problem) return anyText();
  return anyText().check(({ value, issues }) => {
    const message = problem(value);
    if (message) issues.push({ code: "custom", message, input: value });
  });
}

/**
 * A string that `read` takes without throwing. What it throws is the error, and `mend` may give a string that it takes.
 */
export function textFor(
  read: (text: string) => unknown,
  mend?: (text: string) => Mend | undefined,
): z.ZodMiniType<string> {
  return anyText().check(({ value, issues }) => {
    try {
      read(value);
    } catch (error) {
      const params = mend?.(value);
      const isMended = params !== undefined && quietly(() => [read(params.instead)]) !== undefined;
      issues.push({ code: "custom", message: reason(error), input: value, params: isMended ? params : undefined });
    }
  });
}

/** What to write in place of a value, and what else there is to say of that. */
export interface Mend {
  instead: string;
  note?: string | undefined;
}

/** Other loggers' names for the levels at either end. */
export const LEVEL_ALIASES = new Map(Object.entries({ silent: "off", fatal: "error" } as const));

/** The name of a level, from any way to write one. */
export function levelNameOf(value: unknown): (typeof LEVEL_NAMES)[number] | undefined {
  if (typeof value !== "number" && typeof value !== "string") return undefined;
  const word = String(value).trim().toLowerCase();
  return LEVEL_ALIASES.get(word) ?? LEVEL_NAMES[parseLevel(word) ?? -1];
}

export const level = once(() => choice(LEVEL_NAMES, levelNameOf));

export function list<T>(item: z.ZodMiniType<T>): z.ZodMiniType<T[]> {
  return z.array(item, expected('a list, such as ["a", "b"]'));
}

export function textOrInteger(
  what: string,
  isValid: (value: string | number) => boolean,
): z.ZodMiniType<string | number> {
  return z.union([anyText(), z.int(expected(what))], expected(what)).check(z.refine(isValid, expected(what)));
}

/** A size stays as it was written, for `toBytes` to read. */
export function size(least = "1B", most = "1TB"): z.ZodMiniType<string | number> {
  return textOrInteger(
    `a size such as "10MB", "512K" or a number of bytes, from ${least} to ${most}`,
    (value) => toBytes(value) >= toBytes(least) && toBytes(value) <= toBytes(most),
  );
}

/** A duration stays as it was written, for `toMilliseconds` to read. */
export const duration = once((): z.ZodMiniType<string> => {
  const wording = expected('a duration above zero with its unit, such as "500ms", "30s", "15m", "12h" or "14d"');
  return z.string(wording).check(z.refine((value) => toMilliseconds(value) > 0, wording));
});

export function isHeader(name: string, value: unknown): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && typeof value === "string" && /^[\t\x20-\x7e\x80-\xff]*$/.test(value);
}
