// An event's fields as the flat formats have them: those of its spans and its own in one list, and its error apart.

import type { Entries, Event, SpanData, SpanPhase, Value } from "../../interop.js";
import { avoiding, entries, filterEntries, isError, merge, NO_FIELDS, renamed, valueAt } from "../../values/index.js";
import { Planner, type Syntax } from "../plan.js";
import { asObject, textAt, withCausesInStack, withObjectCauses } from "./errors.js";
import type { LineKeys } from "./keys.js";
import type { Layout } from "./layouts.js";

interface Gathered {
  fields: Entries;
  error: Entries | undefined;
}

export class FlatFields {
  /** Writes the fields that `of` gives. */
  readonly planner: Planner;
  private readonly layout: Layout;
  private readonly keys: LineKeys;

  /** `respell` makes names fit the syntax. */
  constructor(layout: Layout, keys: LineKeys, syntax: Syntax, respell = (names: Names): Names => names) {
    this.layout = layout;
    this.keys = keys;
    this.planner = new Planner(syntax, {
      names: (given) => respell(keys.suffixes ? given : keys.namesFor(given)),
      inspects: (key) => key === "error" || key === "err" || keys.mayMisfit(key),
    });
  }

  of(event: Event, spans: readonly SpanData[], phase: SpanPhase | undefined): Gathered {
    const fitted = this.fitted(this.gather(event, spans, phase));
    const { suffixes } = this.keys;
    if (suffixes === undefined) return fitted;
    const { fields, error } = fitted;
    // What ECS says of the error's members depends on the name that it has on the line.
    const named = error && suffixes.suffix(entries([this.keys.parts.error ?? "error"], [error]), []);
    return { fields: this.keys.withSuffixes(fields, suffixes), error: named?.values[0] as Entries | undefined };
  }

  private fitted(fields: Entries): Gathered {
    const { mapping } = this.keys;
    if (!this.planner.planFor(fields.shape).needsInspection && !(mapping && fields.values.some(mapping.mindsValue)))
      return { fields, error: undefined };
    const at = errorIndex(fields, this.layout);
    if (at < 0) return { fields: this.keys.withoutMisfits(fields), error: undefined };
    const others = filterEntries(fields, (_, i) => i !== at);
    const error = errorObject(fields.values[at], this.layout);
    return { fields: this.keys.withoutMisfits(others), error: mapping?.fitError(error) ?? error };
  }

  private gather(event: Event, spans: readonly SpanData[], phase: SpanPhase | undefined): Entries {
    let fields = NO_FIELDS;
    for (let i = 0; i < spans.length; i++) fields = merge(fields, spans[i].fields);
    if (phase === "close") {
      const { duration = 0 } = spans[spans.length - 1];
      return adding(fields, entries(["duration_ms"], [Math.round(duration * 1000) / 1000]));
    }
    fields = merge(fields, event.fields);
    const { access } = this.layout;
    return access !== undefined && event.traits?.isAccessLine ? asAccessLine(fields, access) : fields;
  }
}

/** A field that is left out has no name. */
export type Names = readonly (string | undefined)[];

/** `merge`, in which a field of `fields` whose name is wanted gets a leading `_`. */
function adding(fields: Entries, added: Entries): Entries {
  return merge(avoiding(fields, added.shape.keys), added);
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
  const rest = filterEntries(fields, (key) => !present.some(([field]) => field === key));
  return adding(rest, under ? entries([under], [moved]) : moved);
}

/**
 * The index of the field that is the line's error, or -1. That is `error`, unless it only says that there was none; or
 * else `err`, as pino's users write it.
 */
function errorIndex({ shape: { keys }, values }: Entries, layout: Layout): number {
  const isSet = (at: number): boolean => at >= 0 && values[at] !== null && typeof values[at] !== "boolean";
  const error = keys.indexOf("error");
  if (isSet(error)) return error;
  const err = keys.indexOf("err");
  return isSet(err) && (isError(values[err]) || layout.keys.error === "err") ? err : -1;
}

const ERROR_PARTS = ["name", "message", "stack"];

/** Whatever was thrown, as an object. Its name, message and stack have the layout's keys, which hold only strings. */
function errorObject(given: Value, { errorKeys, showsCauses, isUntyped }: Layout): Entries {
  let thrown = isUntyped ? asObject(given) : withObjectCauses(asObject(given));
  if (showsCauses) thrown = withCausesInStack(thrown);
  const { keys } = thrown.shape;
  const partKeys = [errorKeys?.name ?? "name", "message", errorKeys?.stack ?? "stack"];
  const names: string[] = [];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const isText = typeof thrown.values[i] === "string";
    const part = ERROR_PARTS.indexOf(key);
    const claimed = partKeys.indexOf(key);
    if (part >= 0 && isText) names.push(partKeys[part]);
    // An error that pino has serialized has the layout's keys already.
    else if (claimed < 0 || (isText && textAt(thrown, ERROR_PARTS[claimed]) === undefined)) names.push(key);
    else names.push(renamed(key, [...keys, ...names]));
  }
  return entries(names, thrown.values);
}
