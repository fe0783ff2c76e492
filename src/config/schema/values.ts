// The kinds of value that a key can have, as zod types. Each also takes its value as a string, which is all that a
// placeholder can give, and words its own error.

import * as z from "zod/mini";
import { quote } from "../../util/escape.js";
import { suggest } from "../../util/suggest.js";
import { meantBy } from "./synonyms.js";
import { toBytes, toMilliseconds } from "./units.js";

/** Making a zod type is slow, so a program makes none for a key that is not set, or whose value is plain. */
export interface Setting<T> {
  (): z.ZodMiniType<T>;
  /** Says yes only to values that the type would give back unchanged. */
  readonly isPlain?: (value: unknown) => boolean;
}

export function plainIf<T>(isPlain: (value: unknown) => boolean, type: () => z.ZodMiniType<T>): Setting<T> {
  return Object.assign(type, { isPlain });
}

export function parse<T>(setting: Setting<T>, value: unknown): z.util.SafeParseResult<T> {
  if (!setting.isPlain?.(value)) return setting().safeParse(value);
  return { success: true, data: (Array.isArray(value) ? [...value] : value) as T };
}

/** A table before it is checked. */
export type Table = Record<string, unknown>;

export function isTable(value: unknown): value is Table {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** The tables in a group such as `layer`, by name. */
export function tablesIn(group: unknown): Map<string, Table> {
  return new Map(Object.entries(isTable(group) ? group : {}).filter((it): it is [string, Table] => isTable(it[1])));
}

export function typeOf({ type }: Table): string {
  return typeof type === "string" ? type.trim().toLowerCase() : "";
}

/** A value as an error message names it. */
export function show(value: unknown): string {
  if (typeof value === "string") return quote(value.length > 80 ? `${value.slice(0, 80)}…` : value);
  if (Array.isArray(value)) return "a list";
  if (isTable(value)) return "a table";
  return typeof value === "object" && value !== null ? "a date or other object" : String(value);
}

function expected(what: string): { error(issue: { input: unknown }): string } {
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

export function flag(): Setting<boolean> {
  const convert = (text: string): unknown => (/^\s*(?:true|false)\s*$/i.test(text) ? /true/i.test(text) : text);
  return plainIf(
    (value) => typeof value === "boolean",
    () => fromText(convert, z.boolean(expected("true or false"))),
  );
}

export function count(most = Number.MAX_SAFE_INTEGER): Setting<number> {
  const wording = expected(`a whole number, ${most < Number.MAX_SAFE_INTEGER ? `from 1 to ${most}` : "1 or more"}`);
  const convert = (text: string): unknown => (/^\s*\d+\s*$/.test(text) ? Number(text) : text);
  return () =>
    fromText(
      convert,
      z.int({ ...wording, abort: true }).check(z.minimum(1, wording), z.maximum(most, { ...wording, abort: true })),
    );
}

export function fraction(): Setting<number> {
  const wording = expected("a number from 0 to 1");
  const convert = (text: string): unknown => (/^\s*\d*\.?\d+\s*$/.test(text) ? Number(text) : text);
  return () => fromText(convert, z.number(wording).check(z.minimum(0, wording), z.maximum(1, wording)));
}

/** Its values are secrets, so no message shows them. */
export function headerTable(): Setting<Record<string, string>> {
  return () =>
    z
      .record(z.string(), z.string({ error: "expected a string, in quotes." }), {
        error: 'expected a table, such as { authorization = "${env:TOKEN}" }.',
      })
      .check((payload) => {
        for (const name of Object.keys(payload.value).filter((it) => !isHeader(it, payload.value[it]))) {
          payload.issues.push({
            code: "custom",
            path: [name],
            input: name,
            message: "its name or value has a character that HTTP does not allow.",
          });
        }
      });
}

export function anyTable(): Setting<Table> {
  return () => z.record(z.string(), z.unknown(), expected('a table, such as { service = "shop" }'));
}

export function nameTable(): Setting<Record<string, string>> {
  // `{ log.level = "level" }` is a table inside a table.
  const error = 'expected a new name, in quotes. A key with a dot needs them too: { "log.level" = "level" }.';
  return () =>
    z.record(
      z.string(),
      z.string({ error }).check(z.minLength(1, { error })),
      expected('a table, such as { message = "msg" }'),
    );
}

/** `read` may turn other spellings into one of the choices. */
export function choice<const T extends string>(choices: readonly T[], read?: (value: unknown) => unknown): Setting<T> {
  const find = (value: unknown): unknown =>
    choices.find((it) => typeof value === "string" && it.toLowerCase() === value.trim().toLowerCase()) ??
    read?.(value) ??
    value;
  const error = ({ input }: { input: unknown }): string =>
    `${show(input)} is not valid here. ${suggest("", choices, typeof input === "object" ? undefined : meantBy(String(input), choices))}`;
  return plainIf(
    (value) => choices.includes(value as T),
    () => z.pipe(z.transform(find), z.enum(choices, { error })),
  );
}

/** `problem` gives what is wrong with a string, if anything. */
export function text(problem?: (text: string) => string | undefined): Setting<string> {
  return plainIf(
    (value) => typeof value === "string" && !problem?.(value),
    () =>
      z.string(expected("a string, in quotes")).check((payload) => {
        const message = problem?.(payload.value);
        if (message) payload.issues.push({ code: "custom", message, input: payload.value });
      }),
  );
}

export function list<T>(item: Setting<T>): Setting<T[]> {
  // Spreading turns holes into `undefined`, which `every` would skip.
  return plainIf(
    (value) => Array.isArray(value) && [...value].every((it) => item.isPlain?.(it)),
    () => z.array(item(), expected('a list, such as ["a", "b"]')),
  );
}

export function textOrInteger(what: string, valid: (value: string | number) => boolean): Setting<string | number> {
  return plainIf(
    (value) => typeof value === "string" && valid(value),
    () => z.union([z.string(), z.int(expected(what))], expected(what)).check(z.refine(valid, expected(what))),
  );
}

/** It stays as it was written: `toBytes` reads it. */
export function size(least = "1B", most = "1TB"): Setting<string | number> {
  const valid = (value: string | number): boolean =>
    toBytes(value) >= toBytes(least) && toBytes(value) <= toBytes(most);
  return textOrInteger(`a size such as "10MB", "512K" or a number of bytes, from ${least} to ${most}`, valid);
}

/** It stays as it was written: `toMilliseconds` reads it. */
export function duration(): Setting<string> {
  const wording = expected('a duration above zero with its unit, such as "500ms", "30s", "15m", "12h" or "14d"');
  const valid = (value: unknown): boolean => typeof value === "string" && toMilliseconds(value) > 0;
  return plainIf(valid, () => z.string(wording).check(z.refine(valid, wording)));
}

export function isEndpoint(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

export function isHeader(name: string, value: unknown): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(name) && typeof value === "string" && /^[\t\x20-\x7e\x80-\xff]*$/.test(value);
}
