// An event's fields as the flat formats have them: those of its spans and its own in one list, and its error apart.

import type { Entries, Event, Shape, SpanData, SpanPhase, Value } from "../../interop.js";
import { entries, isEntries, isError, merge, NO_FIELDS, renamed, valueAt, withShape } from "../../values/index.js";
import { ByShape } from "../caches.js";
import { valueText } from "../text/values.js";
import type { Layout } from "./layouts.js";

export function fieldsOf(
  event: Event,
  spans: readonly SpanData[],
  phase: SpanPhase | undefined,
  layout: Layout,
): Entries {
  let fields = NO_FIELDS;
  for (let i = 0; i < spans.length; i++) fields = merge(fields, spans[i].fields);
  if (phase === "close") {
    const { duration = 0 } = spans[spans.length - 1];
    return adding(fields, entries(["duration_ms"], [Math.round(duration * 1000) / 1000]));
  }
  fields = merge(fields, event.fields);
  return isAccessLine(event, layout) ? asAccessLine(fields, layout.access as NonNullable<Layout["access"]>) : fields;
}

/** Whether the layout gives this event's fields other names. */
export function isAccessLine({ target, message }: Event, layout: Layout): boolean {
  return layout.access !== undefined && target === "http" && message === "request completed";
}

/** The fields before a call's own, unless they come from more than one place. */
export function prefixOf(bound: Entries, spans: readonly SpanData[]): Entries | undefined {
  if (spans.length === 0) return bound;
  return spans.length === 1 && bound.values.length === 0 ? spans[0].fields : undefined;
}

/** `merge`, in which a field of `fields` whose name is wanted gets a leading `_`. */
function adding(fields: Entries, added: Entries): Entries {
  return merge(avoiding(fields, added.shape.keys), added);
}

export function avoiding(fields: Entries, taken: readonly string[]): Entries {
  const { keys } = fields.shape;
  if (!keys.some((key) => taken.includes(key))) return fields;
  const names = [...keys];
  for (const [i, key] of keys.entries()) if (taken.includes(key)) names[i] = renamed(key, [...names, ...taken]);
  return entries(names, fields.values);
}

function asAccessLine(fields: Entries, { under, fields: known }: NonNullable<Layout["access"]>): Entries {
  const present = known.filter(([field, type]) => {
    const value = valueAt(fields, field);
    return typeof value === type && (type === "string" || Number.isFinite(value));
  });
  const moved = entries(
    present.map(([, , key]) => key),
    present.map(([field, , , convert]) => {
      const value = valueAt(fields, field) as Value;
      return convert ? convert(value as number) : value;
    }),
  );
  const stays = (_: unknown, i: number): boolean => !present.some(([field]) => field === fields.shape.keys[i]);
  const rest = entries(fields.shape.keys.filter(stays), fields.values.filter(stays));
  return adding(rest, under ? entries([under], [moved]) : moved);
}

/**
 * The index of the field that is the line's error, or -1. That is `error`, unless it only says that there was none; or
 * else `err`, as pino's users write it.
 */
export function errorIndex({ shape: { keys }, values }: Entries, layout: Layout): number {
  const isSet = (at: number): boolean => at >= 0 && values[at] !== null && typeof values[at] !== "boolean";
  const [error, err] = [keys.indexOf("error"), keys.indexOf("err")];
  if (isSet(error)) return error;
  return isSet(err) && (isError(values[err]) || layout.keys.error === "err") ? err : -1;
}

/** Gives whatever was thrown as an object, whose name, message and stack are strings if it has them. */
export class ErrorObjects {
  private readonly layout: Layout;
  /** The values that decide the keys, and the keys for when all of those are strings, as they usually are. */
  private readonly known: ByShape<{ deciding: number[]; usual?: Shape }>;

  constructor(layout: Layout) {
    const names = ["name", "message", "stack", ...Object.values(layout.errorKeys ?? {})];
    this.layout = layout;
    this.known = new ByShape(({ keys }) => ({ deciding: keys.flatMap((key, i) => (names.includes(key) ? i : [])) }));
  }

  of(thrown: Value): Entries {
    if (!isEntries(thrown)) return entries(["message"], [typeof thrown === "string" ? thrown : valueText(thrown)]);
    const known = this.known.get(thrown.shape);
    if (known.deciding.some((i) => typeof thrown.values[i] !== "string")) return withErrorKeys(thrown, this.layout);
    known.usual ??= withErrorKeys(thrown, this.layout).shape;
    return withShape(known.usual, thrown.values);
  }
}

function withErrorKeys(thrown: Entries, { errorKeys = {} }: Layout): Entries {
  const { name = "name", stack = "stack" } = errorKeys;
  const { keys } = thrown.shape;
  const ours = ["name", "message", "stack"];
  const theirs = [name, "message", stack];
  const isText = (key: string): boolean => typeof valueAt(thrown, key) === "string";
  const names: string[] = [];
  for (const key of keys) {
    const at = theirs.indexOf(key);
    if (ours.includes(key) && isText(key)) names.push(theirs[ours.indexOf(key)]);
    // An error that pino has serialized has their names already.
    else if (at < 0 || (isText(key) && !isText(ours[at]))) names.push(key);
    else names.push(renamed(key, [...keys, ...names]));
  }
  return entries(names, thrown.values);
}

export function textAt(object: Entries | undefined, key: string): string | undefined {
  const value = object && valueAt(object, key);
  return typeof value === "string" ? value : undefined;
}
