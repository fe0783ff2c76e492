// `type_suffixes = true`. An index gives a name that is not in ECS the type of the first value that it sees there, from
// whichever program. So here such a name says its type, as in `id_number` and `id_text`, and one that says none is an
// object's. The rule needs no memory of earlier lines, which is why all the programs that share an index agree.

import type { Entries, Value } from "../../interop.js";
import { CUT_KEY, entries, isEntries } from "../../values/index.js";
import { type Group, isDate, itemsOf, type Type } from "./ecs-types.js";

type Kind = "text" | "date" | "number" | "boolean" | "object";

const SUFFIX = /_(text|date|number|boolean)$/;

/** Names that we write ourselves, and that `tracing-config view` looks for. They have a type without a suffix. */
const OWN_NAMES = new Map<string, Kind>([
  ["duration_ms", "number"],
  ...["request_id", "route", "name", "message", "stack", CUT_KEY].map((it): [string, Kind] => [it, "text"]),
]);

/** `group` has what ECS says of the object's members. No name becomes one of `taken`. */
export function withSuffixes(object: Entries, group: Group | undefined, taken: readonly string[] = []): Entries {
  const { keys } = object.shape;
  const names: string[] = [];
  const values = object.values.map((value, i) => {
    const kind = kindOf(value);
    let [name, type] = placeFor(keys[i], kind, group);
    while (taken.includes(name) || names.includes(name) || (name !== keys[i] && keys.includes(name)))
      [name, type] = placeFor(name.replace(/[^.]*$/, "_$&"), kind, group);
    names.push(name);
    return typeof type === "function" ? value : suffixedInside(value, type);
  });
  return entries(names, values);
}

function suffixedInside(value: Value, group: Group | undefined): Value {
  if (Array.isArray(value)) return value.map((item) => suffixedInside(item, group));
  return isEntries(value) ? withSuffixes(value, group) : value;
}

/** The key with its suffixes, and its type if ECS has one. To an index, each part before a dot names an object. */
function placeFor(key: string, kind: Kind | undefined, group: Group | undefined): [string, Type | undefined] {
  const dot = key.indexOf(".");
  const step = dot < 0 ? key : key.slice(0, dot);
  const type = group?.get(step);
  const name = type === undefined ? nameFor(step, dot < 0 ? kind : "object") : step;
  if (dot < 0) return [name, type];
  const [rest, inside] = placeFor(key.slice(dot + 1), kind, typeof type === "function" ? undefined : type);
  return [`${name}.${rest}`, inside];
}

function nameFor(name: string, kind: Kind | undefined): string {
  const says = OWN_NAMES.get(name) ?? SUFFIX.exec(name)?.[1] ?? "object";
  return kind === undefined || kind === says ? name : `${name}_${kind}`;
}

/** None for what an index takes for no value, such as `null`. The items of a list are of one type by now. */
function kindOf(value: Value): Kind | undefined {
  const items = itemsOf(value);
  const [first] = items;
  if (first === undefined) return undefined;
  if (isEntries(first)) return "object";
  if (typeof first === "number") return "number";
  if (typeof first === "boolean") return "boolean";
  // A bigint is written as text too.
  return items.every((it) => isDate(String(it))) ? "date" : "text";
}
