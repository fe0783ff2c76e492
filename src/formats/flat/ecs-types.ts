// The types of the Elastic Common Schema, as a tree of names with a test of the values that each takes.

import type { Value } from "../../interop.js";
import { addressBits } from "../../util/addresses.js";
import { isEntries, valueAt } from "../../values/index.js";
import { ECS_GROUPS } from "./ecs-fields.js";

/** The members of an object, each with the test of its values or with members of its own. */
export type Group = Map<string, Type>;
export type Type = Group | ((value: Value) => boolean);

const NUMERIC = /^-?\d{1,18}(?:\.\d+)?$/;
const DATE =
  /^(\d{4}-\d\d-(\d\d))(?:T(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,9})?)?(?:Z|[+-](?:0\d|1[0-7]):[0-5]\d)?)?$/;

const isNumber = (value: Value): boolean => typeof value === "number" || NUMERIC.test(String(value));
const isWithin = (value: Value | undefined, most: number): boolean => Math.abs(Number(value)) <= most;

export function isDate(text: string): boolean {
  const [, date, day] = DATE.exec(text) ?? [];
  // JavaScript takes 30 February for a day in March, and an index does not.
  return date !== undefined && new Date(date).getUTCDate() === Number(day);
}

const TESTS: Record<string, (value: Value) => boolean> = {
  text: (value) => !isEntries(value),
  number: isNumber,
  integer: (value) => isNumber(value) && isWithin(value, 2 ** 31 - 1),
  boolean: (value) => /^(?:true|false)$/.test(String(value)),
  date: (value) => Number.isSafeInteger(value) || isDate(String(value)),
  ip: (value) => typeof value === "string" && addressBits(value) > 0,
  point: (value) =>
    isEntries(value) &&
    value.values.length === 2 &&
    isWithin(valueAt(value, "lat"), 90) &&
    isWithin(valueAt(value, "lon"), 180),
};

const groups: Group[] = [];
for (const members of ECS_GROUPS) {
  const typed = (member: string): [string, Type] => {
    const [name, kind = "text"] = member.split(":");
    return [name, TESTS[kind] ?? groups[Number(kind)]];
  };
  groups.push(new Map(members === "" ? [] : members.split(" ").map(typed)));
}
export const DOCUMENT = groups[groups.length - 1];
export const ERROR = DOCUMENT.get("error") as Group;

/** To an index, a list is its items, and `null` is no value. */
export function itemsOf(value: Value): Value[] {
  if (Array.isArray(value)) return value.flatMap(itemsOf);
  return value === null || (typeof value === "number" && !Number.isFinite(value)) ? [] : [value];
}
