// From the arguments of a log call to its message and fields. docs/api.md has the forms. No argument is dropped.

import type { Entries, MessageFormat, Value, ValuePolicy } from "../interop.js";
import { quietly } from "../util/index.js";
import { avoiding, entries, isEntries, isError, merge, NO_FIELDS, renamed } from "./index.js";
import { hasSecret } from "./message-argument.js";
import { fill, placeholdersIn } from "./placeholders.js";
import { isUnconfigured } from "./policy.js";
import { isPlainObject, Snapshot } from "./snapshot.js";

export interface Call {
  message: string | undefined;
  fields: Entries;
  format: MessageFormat | undefined;
}

/**
 * `rest` are the arguments after the second, if there are any. `isTrouble` says that the level is `warn` or `error`. A
 * lone value may then be what a `catch` caught, and any string may quote an error.
 */
export function readCall(
  first: unknown,
  second: unknown,
  rest: unknown[] | false,
  policy: ValuePolicy,
  isTrouble: boolean,
): Call {
  const text = typeof first === "string" ? first : second;
  const given = typeof first === "string" ? second : first;
  if (rest !== false || typeof text !== "string" || (given !== undefined && !isPlainObject(given)))
    return readArguments([first, second, ...(rest || [])], policy, isTrouble);
  // The usual call, a message and an object of fields in either order, needs no sorting out.
  const snapshot = new Snapshot(policy, isTrouble);
  const message = snapshot.text(text);
  return { message, fields: given === undefined ? NO_FIELDS : snapshot.plainObject(given), format: undefined };
}

/** `readCall`, for arguments of any number and kind. */
export function readArguments(args: readonly unknown[], policy: ValuePolicy, isTrouble: boolean): Call {
  const snapshot = new Snapshot(policy, isTrouble);
  const [first, second] = args;
  const at = typeof first === "string" ? 0 : typeof second === "string" ? 1 : -1;
  const template = args[at] as string | undefined;
  // The message comes first, so that large fields cannot use up its room.
  const call: Call = { message: template && snapshot.text(template), fields: NO_FIELDS, format: undefined };
  const sorter = new Sorter(snapshot, policy);
  // pino's callers write `null` where they have no fields.
  if (at === 1 && first !== undefined && first !== null) sorter.add(first);
  const mayBeLone = isTrouble && sorter.others.length === 0;
  const values = args.slice(at + 1);
  const letters = template === undefined ? [] : placeholdersIn(template, values);
  const filling: Value[] = [];
  if (args.length === 2 && at === 0) {
    // Beside a lone object, function or Error, a "%" is text, as it is in an encoded path.
    if (second !== undefined) sorter.add(second);
    if (letters.length > 0) filling.push(...sorter.others.splice(0));
  } else {
    for (const letter of letters.slice(0, values.length)) filling.push(sorter.forPlaceholder(values.shift(), letter));
    while (values.length > 0 && values.at(-1) === undefined) values.pop();
    for (const value of values) sorter.add(value);
  }
  const isThrown = mayBeLone && letters.length === 0 && sorter.error === undefined && sorter.others.length === 1;
  if (isThrown) sorter.setError(sorter.others.pop() as Value);
  if (template !== undefined && (filling.length > 0 || (at === 0 && sorter.others.length > 0))) {
    call.message = fill(template, filling, new Snapshot(policy, isTrouble));
    if (isUnconfigured(policy) && filling.length > 0) call.format = { template, fields: entries(["args"], [filling]) };
  }
  call.fields = sorter.result();
  return call;
}

/** Finds each argument its place: among the fields, as the error, or in `args`. */
class Sorter {
  error: Value | undefined;
  readonly others: Value[] = [];
  readonly #snapshot: Snapshot;
  readonly #policy: ValuePolicy;
  #fields = NO_FIELDS;

  constructor(snapshot: Snapshot, policy: ValuePolicy) {
    this.#policy = policy;
    this.#snapshot = snapshot;
  }

  add(argument: unknown): void {
    const isLazy = typeof argument === "function";
    const given = isLazy ? this.#snapshot.resultOf(argument) : argument;
    if (isLazy && (given === undefined || given === null)) return;
    const value = this.#copy(given, false);
    if (isEntries(value) && !value.isError) this.#fields = joined(this.#fields, value, this.error !== undefined);
    else if (isError(value) && this.error === undefined) this.setError(value);
    else this.others.push(value);
  }

  /** An Error in a message is the event's error too, so that its stack is kept. */
  forPlaceholder(given: unknown, letter: string): Value {
    if (given === undefined) return "undefined";
    const value = this.#copy(given, !"joO".includes(letter) && !isUnconfigured(this.#policy));
    if (isError(value) && this.error === undefined) this.setError(value);
    return value;
  }

  /**
   * An object is logged as its `toString` if the caller prefers text, or if it has no field to show, like some id
   * classes.
   */
  #copy(given: unknown, prefersText: boolean): Value {
    const policy = this.#policy;
    const value = this.#snapshot.argument(given);
    if (!isEntries(value) || value.isError || !(prefersText || value.values.length === 0)) return value;
    const text = quietly(() => String(given));
    const isFit = text && !text.startsWith("[object ") && !hasSecret(value, policy);
    return isFit ? this.#snapshot.text(policy.censorEmbedded(text)) : value;
  }

  /** It takes its place among the fields now, so that they stay in the order of the arguments. */
  setError(error: Value): void {
    this.error = error;
    this.#fields = withField(this.#fields, "error", error);
  }

  result(): Entries {
    return this.others.length > 0 ? withField(this.#fields, "args", this.others) : this.#fields;
  }
}

/** Of two fields with one name the later keeps it, unless the earlier is the event's error. */
function joined(earlier: Entries, later: Entries, hasError: boolean): Entries {
  if (!later.shape.keys.some((key) => earlier.shape.keys.includes(key))) return merge(earlier, later);
  const nameFor = (key: string): string => (hasError && key === "error" ? renamed(key, earlier.shape.keys) : key);
  return later.shape.keys.reduce((fields, key, i) => withField(fields, nameFor(key), later.values[i]), earlier);
}

/** A field that has this name already is renamed. */
function withField(fields: Entries, key: string, value: Value): Entries {
  return merge(avoiding(fields, [key]), entries([key], [value]));
}
