import * as platform from "#platform";
import type { Entries, Trail, Value, ValuePolicy } from "../interop.js";
import { quietly, reason } from "../util/index.js";
import { builtInForm } from "./built-ins.js";
import { LONG_MESSAGE, LongMessages, propertiesOf } from "./errors.js";
import { CUT_KEY, entries, isEntries, isError, NO_FIELDS, toPlain, withShape } from "./index.js";
import {
  HEADERS,
  IN_PATH,
  isHeaderKey,
  kindOf,
  MAY_END_PATH,
  PLAIN,
  SECRET,
  SECRET_UNLESS_BOOLEAN,
  secrecyOf,
  URL_LIKE,
} from "./key-kinds.js";
import { redactedUrl } from "./policy.js";
import { describesItself, descriptionOf } from "./self-describing.js";
import { EMPTY_SHAPE, type ShapeNode } from "./shapes.js";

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
export class Snapshot {
  private readonly policy: ValuePolicy;
  private budget: number;
  /** The objects being read, outermost first. Made on demand: flat fields need none. */
  private path: object[] | undefined = undefined;
  private top: object | undefined = undefined;
  /** Whether strings are searched for the secrets that a failed request leaves in them, as those of an error are. */
  private searchesText: boolean;
  /** By depth, the keys that lead to the value being read. It is kept only if some secret keys are paths. */
  private trail: Trail[number][] | undefined = undefined;
  private messages: LongMessages | undefined = undefined;

  constructor(policy: ValuePolicy, searchesText = false) {
    this.policy = policy;
    this.budget = this.policy.limits.event;
    this.searchesText = searchesText;
  }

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
    return quietly(() => this.value(given, "", 0)) ?? null;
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

  /** Redacts a string, and cuts it to what the limits leave. */
  text(given: string): string {
    return this.limited(this.withoutPatterns(given));
  }

  private withoutPatterns(text: string): string {
    return this.policy.redaction.patterns.length === 0 ? text : this.policy.censorPatterns(text);
  }

  private limited(text: string): string {
    const { length } = text;
    // Measuring is slow. A short string far from the limits counts a byte a character, which is nearly always right.
    if (length < 4096 && length * 3 <= this.budget && length * 3 <= this.policy.limits.string) {
      this.budget -= length;
      return text;
    }
    return this.measured(text);
  }

  private measured(text: string): string {
    const room = Math.min(this.policy.limits.string, this.budget);
    const size = platform.utf8Size(text);
    this.budget -= Math.min(size, room);
    return size <= room ? text : cutText(text, size, Math.max(room, 0));
  }

  private value(value: unknown, key: string, depth: number): Value {
    if (typeof value === "string") return this.string(value, key);
    if (typeof value === "number") this.budget -= NUMBER_COST;
    if (typeof value === "number" || typeof value === "boolean") return value;
    if (value === null || value === undefined) return null;
    return typeof value === "object" ? this.object(value, key, depth) : this.rare(value);
  }

  private rare(value: unknown): Value {
    if (typeof value === "function") return this.text(`[Function ${value.name || "anonymous"}]`);
    const text = this.text(String(value));
    return typeof value === "bigint" && text === String(value) ? value : text;
  }

  private string(given: string, key: string): string {
    const text = mayHaveHeaders(given) ? this.policy.censorHeaders(given) : given;
    return this.searchesText ? this.searched(text, key) : this.text(text);
  }

  private searched(given: string, key: string): string {
    const text = this.withoutPatterns(this.policy.censorEmbedded(given));
    if (text.length <= LONG_MESSAGE || (key !== "message" && key !== "stack")) return this.limited(text);
    this.messages ??= new LongMessages();
    return this.limited(this.messages.once(text, key === "message"));
  }

  private object(object: object, key: string, depth: number): Value {
    this.path ??= this.top ? [this.top] : [];
    const path = this.path;
    if (path.includes(object)) return this.text("[Circular]");
    if (depth > this.policy.limits.depth) return this.text("[too deep]");
    path.push(object);
    try {
      if (Array.isArray(object)) return this.items(object, object.length, depth, key);
      const prototype = Object.getPrototypeOf(object);
      return isOrdinary(object, prototype) ? this.own(object, depth) : this.instance(object, key, depth);
    } catch (error) {
      return this.unreadable(error);
    } finally {
      path.pop();
    }
  }

  private instance(object: object, key: string, depth: number): Value {
    if (object instanceof Error || platform.types.isNativeError(object)) return this.error(object, depth);
    let replacement = builtInForm(object, this.policy);
    if (replacement === object && describesItself(object)) {
      const redact = (it: unknown): unknown =>
        typeof it === "object" ? toPlain(entries(["it"], [this.value(it, "", depth + 1)])).it : it;
      replacement = descriptionOf(object, this.policy, redact);
    }
    if (replacement === object) {
      if (platform.types.isTypedArray(object)) return this.items(object, object.length, depth, "");
      if (platform.types.isSet(object)) return this.items(this.head(object), object.size, depth, "");
      if (platform.types.isMap(object)) return this.map(object, depth);
      const { toJSON } = object as { toJSON?: unknown };
      if (typeof toJSON === "function") replacement = toJSON.call(object, key);
      else ordinaryClasses.add(Object.getPrototypeOf(object));
    }
    if (replacement === object) return this.own(object, depth);
    // A toJSON that keeps giving objects with a toJSON would never get deeper.
    const endless = (this.path as object[]).length > 2 * depth + 8;
    return endless ? this.text("[too deep]") : this.value(replacement, key, depth);
  }

  private error(error: Error, depth: number): Entries {
    if (depth === 0 && this.policy.secretKeys?.hasPaths) this.step("error", -1);
    const outer = this.searchesText;
    this.searchesText = true;
    try {
      const copy = this.own(propertiesOf(error, unreadableText), depth, true);
      // A stack may quote that of a cause, whose message has only now been seen.
      const at = copy.shape.keys.indexOf("stack");
      if (this.messages && typeof copy.values[at] === "string")
        copy.values[at] = this.messages.once(copy.values[at], false);
      return copy;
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
        value = next.kind === PLAIN ? this.value(given, key, depth + 1) : this.guarded(given, next, depth + 1);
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
    if (kind & MAY_END_PATH) kind |= secrecyOf(policy.secretKeys?.match((this.trail as Trail).slice(0, depth + 1)));
    if (kind & SECRET || (kind & SECRET_UNLESS_BOOLEAN && typeof given !== "boolean")) return policy.redaction.censor;
    if (typeof given !== "string") return this.value(given, key, depth);
    const text = kind & HEADERS ? policy.censorHeaders(given) : given;
    return this.string(kind & (HEADERS | URL_LIKE) ? redactedUrl(text, policy) : text, key);
  }

  /** Notes the key of a value inside an object of this depth. The first place is for the name of an argument. */
  private step(key: Trail[number], depth: number): void {
    this.trail ??= [null];
    this.trail[depth + 1] = key;
  }

  /** `list` holds at least the first `limits.items` of `total` items. */
  private items(list: ArrayLike<unknown>, total: number, depth: number, key: string): Value[] {
    const policy = this.policy;
    const values: Value[] = [];
    // Headers also come as [name, value, name, value], as [[name, value]] and as whole lines.
    const headers = isHeaderKey(key);
    let secret = false;
    for (let i = 0; i < total && i < policy.limits.items && this.budget > 0; i++) {
      this.budget -= VALUE_COST;
      if (policy.secretKeys?.hasPaths) this.step(null, depth);
      try {
        const item = list[i];
        const isText = headers && typeof item === "string";
        if (secret) values.push(policy.redaction.censor);
        else
          values.push(
            this.value(isText ? redactedUrl(policy.censorHeaders(item), policy) : item, headers ? key : "", depth + 1),
          );
        secret = isText && i % 2 === 0 && policy.isSecret(item);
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
    if (!pairs.every(([key]) => typeof key === "string")) return this.items(pairs, map.size, depth, "headers");
    return this.own(Object.fromEntries(pairs), depth, false, map.size - pairs.length);
  }

  private head<T>(iterable: Iterable<T>): T[] {
    const head: T[] = [];
    for (const item of iterable) if (head.push(item) >= this.policy.limits.items) break;
    return head;
  }

  private unreadable(error: unknown): string {
    return this.text(unreadableText(error));
  }
}

/** The prototypes of instances that have turned out to be no error, collection or other built-in kind. */
const ordinaryClasses = new WeakSet<object>();

/** Whether it is logged as its own properties. */
function isOrdinary(object: object, prototype: object | null): boolean {
  if (prototype === Object.prototype || prototype === null) return !hasToJson(object);
  return ordinaryClasses.has(prototype) && !hasToJson(object) && !describesItself(object) && !("pipe" in object);
}

/** Whether it could be raw HTTP header text. A search for one character is the quicker, and nearly always settles it. */
function mayHaveHeaders(text: string): boolean {
  return text.length > 8 && text.indexOf("\r") >= 0 && text.includes("\r\n");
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

function cutText(text: string, size: number, room: number): string {
  const head = platform.allocate(Math.min(room, size));
  const kept = platform.writeUtf8(head, 0, text.slice(0, room + 1));
  return `${platform.readUtf8(head, 0, kept)}…[${size - kept} more bytes cut]`;
}
