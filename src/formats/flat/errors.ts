// Errors as back ends take them: as objects, whatever was thrown.

import type { Entries, Value } from "../../interop.js";
import { CAUSED_BY, headline } from "../../values/errors.js";
import { entries, isEntries, isError, merge, valueAt, withShape } from "../../values/index.js";
import { valueText } from "../text/values.js";

export function asObject(thrown: Value): Entries {
  if (isEntries(thrown)) return thrown;
  const message = typeof thrown === "string" ? thrown : valueText(thrown);
  // The text of a list has no stacks, so its errors are kept as an AggregateError has them.
  const hasErrors = Array.isArray(thrown) && thrown.some(isError);
  return hasErrors ? entries(["message", "errors"], [message, thrown]) : entries(["message"], [message]);
}

/** Anything may be the cause of an error, or among the errors of an AggregateError. */
export function withObjectCauses(error: Entries): Entries {
  const { shape, values } = error;
  if (!shape.keys.includes("cause") && !shape.keys.includes("errors")) return error;
  const asCause = (value: Value): Value => (value === null ? value : asObject(value));
  const convert = (value: Value, i: number): Value => {
    if (shape.keys[i] === "errors" && Array.isArray(value)) return value.map(asCause);
    return shape.keys[i] === "cause" ? asCause(value) : value;
  };
  return withShape(shape, values.map(convert), error.isError);
}

export function withCausesInStack(error: Entries): Entries {
  let stack = textAt(error, "stack");
  if (stack === undefined || !error.shape.keys.includes("cause")) return error;
  for (let cause = valueAt(error, "cause"); isEntries(cause); cause = valueAt(withObjectCauses(cause), "cause"))
    stack += CAUSED_BY + (textAt(cause, "stack") ?? (headline(cause) || valueText(cause)));
  return merge(error, entries(["stack"], [stack]));
}

export function textAt(object: Entries | undefined, key: string): string | undefined {
  const value = object && valueAt(object, key);
  return typeof value === "string" ? value : undefined;
}
