// Elasticsearch and OpenSearch give each name one type, and refuse a whole line for one value that does not have it.
// This file moves such a value to a name of its own.

import type { Entries, Value } from "../../interop.js";
import { entries, isEntries, isError, merge, valueAt } from "../../values/index.js";
import { jsonText } from "../../values/placeholders.js";
import { DOCUMENT, ERROR, type Group, itemsOf, type Type } from "./ecs-types.js";
import { withObjectCauses } from "./errors.js";
import { withSuffixes } from "./type-suffixes.js";

/** The types that a back end has given to names before it sees a line. */
export interface Mapping {
  /** `fit` changes nothing unless one of these says yes to some field. */
  mindsKey(key: string): boolean;
  mindsValue(value: Value): boolean;
  /** `finalName` gives the name that a key will have on the line, or none if it is omitted. */
  fit(fields: Entries, finalName: (key: string) => string | undefined): Entries;
  fitError(error: Entries): Entries;
  /** For `type_suffixes`. It takes what has been fitted, under its final names. No name becomes one of `taken`. */
  suffix(fields: Entries, taken: readonly string[]): Entries;
}

/** The index keeps these for itself. */
const METADATA =
  /^_(?:id|index|source|type|routing|version|seq_no|primary_term|field_names|ignored|nested_path|doc_count|data_stream_timestamp|tier|tsid|feature|size)(?:\.|$)/;
/** What a snapshot gives in place of a value of some other type. */
const STAND_IN = /^(?:\[(?:Circular|too deep|unreadable: .*)\]|Invalid Date)$/s;
const LARGEST = 2 ** 63;

const mindsValue = (value: Value): boolean => (typeof value === "object" ? value !== null : hasNoType(value));
const mindsKey = (key: string, group: Group | undefined): boolean =>
  group?.has(key) === true || key.includes(".") || key.trim() === "" || METADATA.test(key);

export const ecsMapping: Mapping = {
  mindsKey: (key) => mindsKey(key, DOCUMENT),
  mindsValue,
  fit(fields, finalName) {
    // A call's spare arguments are a number on one line and an object on the next.
    const args = valueAt(fields, "args");
    const given = Array.isArray(args) ? merge(fields, entries(["args"], [args.map(asText)])) : fields;
    return fitted(given, DOCUMENT, finalName);
  },
  fitError: (error) => fitted(error, ERROR),
  suffix: (fields, taken) => withSuffixes(fields, DOCUMENT, taken),
};

/** A key that `finalName` changes is judged by the name that it will get. */
function fitted(
  object: Entries,
  group: Group | undefined,
  finalName = (key: string): string | undefined => key,
): Entries {
  const { keys } = object.shape;
  const values = [...object.values];
  const dotted = keys.filter((key) => key.includes("."));
  const names: string[] = [];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const final = finalName(key) ?? key;
    if (dotted.length === 0 && !object.isError && !mindsKey(final, group) && !mindsValue(values[i])) {
      names.push(key);
      continue;
    }
    // ECS has an error's code as text, but programs give it any type.
    let value = object.isError && key === "code" ? asText(values[i]) : values[i];
    const needsText = hasNoType(value);
    if (needsText) value = Array.isArray(value) ? value.map(asText) : asText(value);
    const [place, type] = placeFor(needsText ? `${final}_text` : final, value, group);
    const isAlsoObject = !isEntries(value) && dotted.some((it) => it.startsWith(`${place}.`));
    let name = place;
    if (place === final || finalName(key) === undefined) name = key;
    else if (final !== key) name = needsText ? `${key}_text` : `_${key}`;
    if (isAlsoObject && final === key) name = `_${name}`;
    const isTaken = (it: string): boolean => (it !== key && keys.includes(it)) || names.includes(it);
    while (isTaken(name) || (group === DOCUMENT && METADATA.test(finalName(name) ?? ""))) name = `_${name}`;
    names.push(name);
    values[i] = fittedInside(value, name === key || final === key ? type : undefined);
  }
  return entries(names, values);
}

function fittedInside(value: Value, type: Type | undefined): Value {
  if (Array.isArray(value)) return value.map((item) => fittedInside(item, type));
  if (!isEntries(value) || typeof type === "function") return value;
  return fitted(isError(value) ? withObjectCauses(value) : value, type);
}

/**
 * The key, with `_` before the first of its dotted parts that ECS has another use for; and its type, if ECS has one.
 */
function placeFor(key: string, value: Value, group: Group | undefined): [string, Type | undefined] {
  const steps = key.includes(".") ? key.split(".") : [key];
  if (steps.some((step) => step.trim() === "")) return [key.replace(/[.\s]/g, "_") || "_", undefined];
  let type: Type | undefined = group;
  for (const [i, step] of steps.entries()) {
    type = (type as Group | undefined)?.get(step);
    const fits = i === steps.length - 1 ? type === undefined || hasType(value, type) : takesDots(type);
    if (!fits) [steps[i], type] = [`_${step}`, undefined];
  }
  return [steps.join("."), type];
}

function takesDots(type: Type | undefined): boolean {
  return typeof type !== "function" && !type?.has("[]");
}

function hasType(value: Value, type: Type): boolean {
  return (
    itemsOf(value).every(typeof type === "function" ? type : isEntries) &&
    (value !== null || typeof type === "function")
  );
}

/** Whether no mapping could hold both this value and the usual ones of its name. */
function hasNoType(value: Value): boolean {
  if (typeof value === "string") return (value[0] === "[" || value[0] === "I") && STAND_IN.test(value);
  if (typeof value === "number" || typeof value === "bigint")
    return (value >= LARGEST || value < -LARGEST) && Number.isFinite(Number(value));
  if (!Array.isArray(value)) return false;
  const items = itemsOf(value);
  return items.some((item) => typeof item !== typeof items[0] || hasNoType(item));
}

function asText(value: Value): string {
  return typeof value === "string" ? value : jsonText(value);
}
