import * as platform from "#platform";
import type { Entries, SecretKeys, Trail, Value, ValuePolicy } from "../interop.js";
import { quietly, reason } from "../util/index.js";
import { builtInForm } from "./built-ins.js";
import { isErrorObject, propertiesOf } from "./errors.js";
import { CUT_KEY, entries, isEntries, isError, NO_FIELDS, toPlain, withShape } from "./index.js";
import { BODY, ERROR_LIKE, HEADERS, hides, IN_PATH, kindAt, kindOf, MAY_END_PATH, PLAIN, URLS } from "./key-kinds.js";
import { describesItself, descriptionOf } from "./self-describing.js";
import { EMPTY_SHAPE, type ShapeNode } from "./shapes.js";
import { StringCopier } from "./strings.js";

/** What a value counts against the event's limit, apart from its text. */
const VALUE_COST = 4;
const NUMBER_COST = 12;
const LONGEST_KEY = 1024;
/** A list of values starts at this size. V8 would give an empty one 17 places with its first item. */
const USUAL_KEYS = 6;

/**
 * Copies the values of one log call: the one serializer, behind every layer. It reads each property once, changes
 * nothing, and never throws. Each call has its own, so a getter that logs cannot disturb it.
 */
export class Snapshot extends StringCopier {
  /** The objects being read, outermost first. Made on demand: flat fields need none. */
  private path: object[] | undefined = undefined;
  private top: object | undefined = undefined;

  /** By depth, the keys that lead to the value being read. It is kept only if some secret keys are paths. */
  private trail: Trail[number][] | undefined = undefined;

  /** The fields of a span or a child logger. What is not an object of fields goes under `error` or `args`. */
  fields(source: unknown): Entries {
    if (isPlainObject(source)) return this.plainObject(source);
    const given = typeof source === "function" ? this.resultOf(source) : source;
    if (given === undefined || given === null) return NO_FIELDS;
    const value = this.argument(given);
    if (isEntries(value) && !value.isError) return value;
    // Anything may have been thrown, but a list or a date hardly ever is.
    return isError(value) || typeof given !== "object" ? entries(["error"], [value]) : entries(["args"], [[value]]);
  }

  /** `fields`, for what `isPlainObject` says yes to. */
  plainObject(source: object): Entries {
    this.top = source;
    try {
      return this.own(source, 0);
    } catch (error) {
      return entries(["error"], [this.unreadable(error)]);
    }
  }

  /** One argument of a call, of any kind. */
  argument(given: unknown): Value {
    this.top = this.path = this.trail = undefined;
    return quietly(() => this.value(given, "", PLAIN, 0)) ?? null;
  }

  /** Calls a function that was given in place of fields. */
  resultOf(source: unknown): unknown {
    try {
      const result = (source as () => unknown)();
      // Nobody else has the promise of an async function for fields, and its rejection must not end the program.
      if (platform.types.isPromise(result)) result.catch(() => {});
      return result;
    } catch (error) {
      return { error: unreadableText(error) };
    }
  }

  /** `kind` is that of the key. */
  private value(value: unknown, key: string, kind: number, depth: number): Value {
    if (typeof value === "string") return this.string(value, key, kind);
    if (typeof value === "number") this.budget -= NUMBER_COST;
    if (typeof value === "number" || typeof value === "boolean") return value;
    if (value === null || value === undefined) return null;
    return typeof value === "object" ? this.object(value, key, kind, depth) : this.rare(value);
  }

  private rare(value: unknown): Value {
    if (typeof value === "function") return this.text(`[Function ${value.name || "anonymous"}]`);
    const text = this.text(String(value));
    return typeof value === "bigint" && text === String(value) ? value : text;
  }

  private object(object: object, key: string, kind: number, depth: number): Value {
    this.path ??= this.top ? [this.top] : [];
    const path = this.path;
    if (path.includes(object)) return this.text("[Circular]");
    if (depth > this.policy.limits.depth) return this.text("[too deep]");
    path.push(object);
    try {
      if (Array.isArray(object)) return this.items(object, object.length, kind, depth);
      const prototype = Object.getPrototypeOf(object);
      return isOrdinary(object, prototype) ? this.own(object, depth) : this.instance(object, key, kind, depth);
    } catch (error) {
      return this.unreadable(error);
    } finally {
      path.pop();
    }
  }

  private instance(object: object, key: string, kind: number, depth: number): Value {
    if (isErrorObject(object)) return this.error(object, depth);
    let replacement = builtInForm(object, this.policy);
    if (replacement === object && describesItself(object)) {
      const redact = (it: unknown): unknown =>
        typeof it === "object" ? toPlain(entries(["it"], [this.value(it, "", PLAIN, depth + 1)])).it : it;
      replacement = descriptionOf(object, this.policy, redact);
    }
    if (replacement === object) {
      if (platform.types.isTypedArray(object)) return this.items(object, object.length, PLAIN, depth);
      if (platform.types.isSet(object)) return this.items(this.head(object), object.size, kind, depth);
      if (platform.types.isMap(object)) return this.map(object, depth);
      const { toJSON } = object as { toJSON?: unknown };
      if (typeof toJSON === "function") replacement = toJSON.call(object, key);
      else ordinaryClasses.add(Object.getPrototypeOf(object));
    }
    if (replacement === object) return this.own(object, depth);
    // A toJSON that keeps giving objects with a toJSON would never get deeper.
    const endless = (this.path as object[]).length > 2 * depth + 8;
    return endless ? this.text("[too deep]") : this.value(replacement, key, kind, depth);
  }

  private error(error: Error, depth: number): Entries {
    if (depth === 0 && this.policy.secretKeys?.hasPaths) this.step("error", -1);
    const copy = this.searching(() => this.own(propertiesOf(error, unreadableText), depth, true));
    // A stack may quote that of a cause, whose message has only now been seen.
    const at = copy.shape.keys.indexOf("stack");
    if (this.messages && typeof copy.values[at] === "string")
      copy.values[at] = this.messages.once(copy.values[at], false);
    return copy;
  }

  /** Runs `copy` with every string searched, as those of an error are. */
  private searching<T>(copy: () => T): T {
    const outer = this.searchesText;
    this.searchesText = true;
    try {
      return copy();
    } finally {
      this.searchesText = outer;
    }
  }

  /** The own enumerable properties. `depth` is that of the object, 0 for the fields; `more` were left out before. */
  private own(object: object, depth: number, isError = false, more = 0): Entries {
    const policy = this.policy;
    const { redaction, limits } = policy;
    const most = isError ? limits.items + 3 : limits.items;
    const values = new Array<Value>(USUAL_KEYS);
    let shape = EMPTY_SHAPE;
    let count = 0;
    let cut = more;
    // This form of loop lets V8 read each property by its index, and make no list of keys.
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in V8 drops this form, and not Object.hasOwn
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (count >= most || this.budget <= 0) {
        cut++;
        continue;
      }
      let next = shape.with(key);
      if (next.classifiedBy !== redaction) next = classified(shape, next, object, policy);
      let value: Value;
      try {
        const given = (object as Record<string, unknown>)[key];
        if (given === undefined) continue;
        value = next.kind === PLAIN ? this.value(given, key, PLAIN, depth + 1) : this.guarded(given, next, depth + 1);
      } catch (error) {
        value = this.unreadable(error);
      }
      this.budget -= next.key.length + VALUE_COST;
      values[count++] = value;
      shape = next;
    }
    while (values.length > count) values.pop();
    if (cut > 0) {
      let key = CUT_KEY;
      while (shape.keys.includes(key)) key += CUT_KEY;
      shape = shape.with(key);
      values.push(`[${cut} more cut]`);
    }
    return withShape(shape, values, isError);
  }

  private guarded(given: unknown, { kind: own, key }: ShapeNode, depth: number): Value {
    const policy = this.policy;
    let kind = own;
    if (kind & IN_PATH) this.step(key, depth - 1);
    if (kind & MAY_END_PATH)
      kind = kindAt(kind, policy.secretKeys as SecretKeys, (this.trail as Trail).slice(0, depth + 1));
    if (hides(kind, given)) return policy.redaction.censor;
    if (kind & ERROR_LIKE) return this.searching(() => this.value(given, key, kind, depth));
    return this.value(given, key, kind, depth);
  }

  /** Notes the key of a value inside an object of this depth. The first place is for the name of an argument. */
  private step(key: Trail[number], depth: number): void {
    this.trail ??= [null];
    this.trail[depth + 1] = key;
  }

  /** `list` holds at least the first `limits.items` of `total` items. */
  private items(list: ArrayLike<unknown>, total: number, kind: number, depth: number): Value[] {
    const policy = this.policy;
    const values: Value[] = [];
    /** The kind of the key that the item before this one has named, if it has. */
    let named = PLAIN;
    for (let i = 0; i < total && i < policy.limits.items && this.budget > 0; i++) {
      this.budget -= VALUE_COST;
      if (policy.secretKeys?.hasPaths) this.step(null, depth);
      try {
        const item = list[i];
        values.push(hides(named, item) ? policy.redaction.censor : this.value(item, "", kind, depth + 1));
        // Headers also come as [name, value, name, value], and a command that failed as ["--name", value].
        const isName =
          typeof item === "string" && (kind & HEADERS ? i % 2 === 0 : this.searchesText && item[0] === "-");
        named = isName && policy.isSecret(item) ? kindOf(item, policy) : PLAIN;
      } catch (error) {
        values.push(this.unreadable(error));
      }
    }
    if (values.length < total) values.push(`[${total - values.length} more cut]`);
    return values;
  }

  /** An object if every key is a string, else a list of pairs. */
  private map(map: Map<unknown, unknown>, depth: number): Value {
    const pairs = this.head(map);
    if (!pairs.every(([key]) => typeof key === "string")) return this.items(pairs, map.size, HEADERS | URLS, depth);
    return this.own(Object.fromEntries(pairs), depth, false, map.size - pairs.length);
  }

  private head<T>(iterable: Iterable<T>): T[] {
    const head: T[] = [];
    for (const item of iterable) if (head.push(item) >= this.policy.limits.items) break;
    return head;
  }

  private unreadable(error: unknown): string {
    return this.string(unreadableText(error), "", BODY);
  }
}

/** The prototypes of instances that have turned out to be no error, collection or other built-in kind. */
const ordinaryClasses = new WeakSet<object>();

/** Whether it is logged as its own properties. */
function isOrdinary(object: object, prototype: object | null): boolean {
  if (prototype === Object.prototype || prototype === null) return !hasToJson(object);
  return ordinaryClasses.has(prototype) && !hasToJson(object) && !describesItself(object) && !("pipe" in object);
}

function hasToJson(object: object): boolean {
  return typeof (object as { toJSON?: unknown }).toJSON === "function";
}

/** Whether it is an object literal, as the fields of nearly every call are. */
export function isPlainObject(value: unknown): value is object {
  try {
    if (typeof value !== "object" || value === null) return false;
    const prototype = Object.getPrototypeOf(value);
    return (prototype === Object.prototype || prototype === null) && !hasToJson(value);
  } catch {
    return false;
  }
}

function unreadableText(error: unknown): string {
  return `[unreadable: ${reason(error)}]`;
}

/**
 * Gives `next`, the shape that follows `shape`, with its key classified. A key that cannot be written as it is gets
 * another name, which depends on the object's other keys, and so is worked out each time.
 */
function classified(shape: ShapeNode, next: ShapeNode, object: object, policy: ValuePolicy): ShapeNode {
  const { key } = next;
  let name = (key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…[key ${shape.size} cut]` : key).toWellFormed();
  // Two keys that differ only in their lone surrogates must not become one.
  while (name !== key && (shape.keys.includes(name) || Object.hasOwn(object, name))) name = `_${name}`;
  const result = name === key ? next : shape.with(name);
  result.classifiedBy = policy.redaction;
  result.kind = kindOf(name, policy);
  return result;
}
