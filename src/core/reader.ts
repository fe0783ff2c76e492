import { types } from "node:util";
import { type Limits, Policy } from "./policy.js";
import { reason } from "./report.js";
import { standIn } from "./stand-ins.js";
import { type Entries, entries, isEntries, NO_FIELDS, toPlain, type Value } from "./values.js";

/** What a value counts against the event's limit, apart from its text. */
const VALUE_COST = 4;
const NUMBER_COST = 12;
const LONGEST_KEY = 1024;
/** The key under which an object's cut is marked. */
const REST = "…";

/**
 * Copies the values of one log call: the one serializer, behind every layer. It reads each property once, changes
 * nothing, and never throws. Each call has its own, so a getter that logs cannot disturb it.
 */
export class Reader {
  private readonly policy: Policy;
  private budget: number;
  /** The objects being read, outermost first. Made on demand: flat fields need none. */
  private path: object[] | undefined;
  private top: object | undefined;
  private inError = false;

  constructor(policy: Policy) {
    this.policy = policy;
    this.budget = policy.limits.event;
    this.path = undefined;
    this.top = undefined;
  }

  /** Reads whatever a caller gave as fields. What is not a record of them becomes the field `error`. */
  fields(source: unknown): Entries {
    if (source === undefined || source === null) return NO_FIELDS;
    try {
      const given: unknown = typeof source === "function" ? source() : source;
      if (given === undefined || given === null) return NO_FIELDS;
      // Nobody else has the promise of an async function for fields, and its rejection must not end the program.
      if (given !== source && types.isPromise(given)) given.catch(() => {});
      if (typeof given === "object" && isLiteral(given)) {
        this.top = given;
        return this.properties(given, Object.keys(given), 0, false);
      }
      const value = this.value(given, "error", 0);
      return isEntries(value) && !value.isError ? value : entries(["error"], [value]);
    } catch (error) {
      return entries(["error"], [this.unreadable(error)]);
    }
  }

  /** Redacts a string, and cuts it to what the limits leave. */
  text(given: string): string {
    const { policy } = this;
    const text = policy.redaction.patterns.length === 0 ? given : policy.censorPatterns(given);
    const room = Math.min(policy.limits.string, this.budget);
    // Measuring is slow. A short string far from the limit counts a byte a character, which is nearly always right.
    const size = text.length < 256 && text.length * 3 <= room ? text.length : Buffer.byteLength(text);
    this.budget -= Math.min(size, room);
    return size <= room ? text : cutText(text, size, Math.max(room, 0));
  }

  private value(value: unknown, key: string, depth: number): Value {
    switch (typeof value) {
      case "string":
        return this.string(value);
      case "number":
        this.budget -= NUMBER_COST;
        return value;
      case "boolean":
        return value;
      case "bigint":
        this.budget -= String(value).length;
        return value;
      case "object":
        return value === null ? null : this.object(value, key, depth);
      case "function":
        return this.text(`[Function ${value.name || "anonymous"}]`);
      case "symbol":
        return this.text(value.toString());
      default:
        return null;
    }
  }

  private string(given: string): string {
    const text = given.length > 8 && given.includes("\r\n") ? this.policy.censorHeaders(given) : given;
    return this.text(this.inError ? this.policy.censorEmbedded(text) : text);
  }

  private object(object: object, key: string, depth: number): Value {
    this.path ??= this.top ? [this.top] : [];
    const { path } = this;
    if (path.includes(object)) return this.text("[Circular]");
    if (depth > this.policy.limits.depth) return this.text("[too deep]");
    path.push(object);
    try {
      if (isLiteral(object)) return this.properties(object, Object.keys(object), depth, false);
      if (!Array.isArray(object)) return this.instance(object, key, depth);
      return this.items(object, object.length, depth, key);
    } catch (error) {
      return this.unreadable(error);
    } finally {
      path.pop();
    }
  }

  private instance(object: object, key: string, depth: number): Value {
    if (types.isNativeError(object) || object instanceof Error) {
      const keys = new Set(["name", "message", "stack", ...Object.keys(object), "cause", "errors"]);
      // A failed `using` block keeps its two errors here.
      if ("suppressed" in object) keys.add("error").add("suppressed");
      const outer = this.inError;
      this.inError = true;
      const error = this.properties(object, [...keys], depth, true);
      this.inError = outer;
      return error;
    }
    if (types.isTypedArray(object)) return this.items(object, object.length, depth, "");
    if (types.isSet(object)) return this.items(this.head(object), object.size, depth, "");
    if (types.isMap(object)) return this.map(object, depth);
    let replacement = standIn(object, this.policy);
    if (replacement === object) {
      const { toJSON } = object as { toJSON?: unknown };
      if (typeof toJSON === "function") replacement = toJSON.call(object, key);
    }
    if (replacement === object) return this.properties(object, Object.keys(object), depth, false);
    // A toJSON that keeps giving objects with a toJSON would never get deeper.
    const endless = (this.path as object[]).length > 2 * depth + 8;
    return endless ? this.text("[too deep]") : this.value(replacement, key, depth);
  }

  /** Takes over `keys`. `depth` is that of the object, 0 for the fields themselves. */
  private properties(object: object, keys: string[], depth: number, isError: boolean): Entries {
    const { policy } = this;
    const values: Value[] = [];
    const most = policy.limits.items + (isError ? 3 : 0);
    const total = keys.length;
    let next = 0;
    for (; next < total && next < most && this.budget > 0; next++) {
      const key = keys[next];
      let value: Value;
      try {
        const given = (object as Record<string, unknown>)[key];
        if (given === undefined) continue;
        if (policy.isSecret(key)) value = policy.redaction.censor;
        else if (typeof given === "string" && isHeaderKey(key)) value = this.text(policy.censorHeaders(given));
        else value = this.value(given, key, depth + 1);
      } catch (error) {
        value = this.unreadable(error);
      }
      const name = key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…[key ${next} cut]` : key;
      this.budget -= name.length + VALUE_COST;
      keys[values.length] = name;
      values.push(value);
    }
    if (keys.length !== values.length) keys.length = values.length;
    const result = entries(keys, values, isError);
    if (next < total) markRest(result, total - next);
    return result;
  }

  /** `list` holds at least the first `limits.items` of `total` items. */
  private items(list: ArrayLike<unknown>, total: number, depth: number, key: string): Value[] {
    const { policy } = this;
    const values: Value[] = [];
    // Headers also come as [name, value, name, value], as [[name, value]] and as whole lines.
    const headers = isHeaderKey(key);
    let secret = false;
    for (let i = 0; i < total && i < policy.limits.items && this.budget > 0; i++) {
      this.budget -= VALUE_COST;
      try {
        const item = list[i];
        const isText = headers && typeof item === "string";
        if (secret) values.push(policy.redaction.censor);
        else values.push(this.value(isText ? policy.censorHeaders(item) : item, headers ? key : "", depth + 1));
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
    const keys = pairs.map(([key]) => key as string);
    const result = this.properties(Object.fromEntries(pairs), keys, depth, false);
    if (map.size > pairs.length) markRest(result, map.size - pairs.length);
    return result;
  }

  private head<T>(iterable: Iterable<T>): T[] {
    const head: T[] = [];
    for (const item of iterable) if (head.push(item) >= this.policy.limits.items) break;
    return head;
  }

  private unreadable(error: unknown): string {
    return this.text(`[unreadable: ${reason(error)}]`);
  }
}

function isLiteral(object: object): boolean {
  const prototype = Object.getPrototypeOf(object);
  return (
    (prototype === Object.prototype || prototype === null) &&
    typeof (object as { toJSON?: unknown }).toJSON !== "function"
  );
}

/** Whether the key ends in "header" or "headers", as `_header` and `rawHeaders` do. */
function isHeaderKey(key: string): boolean {
  const { length } = key;
  if (length < 6) return false;
  const h = 104;
  return ((key.charCodeAt(length - 6) | 32) === h || (key.charCodeAt(length - 7) | 32) === h) && /headers?$/i.test(key);
}

function markRest(object: Entries, count: number): void {
  let key = REST;
  while (object.keys.includes(key)) key += REST;
  object.keys.push(key);
  object.values.push(`[${count} more cut]`);
}

function cutText(text: string, size: number, room: number): string {
  const head = Buffer.allocUnsafe(Math.min(room, size));
  const kept = head.write(text.slice(0, room + 1));
  return `${head.toString("utf8", 0, kept)}…[${size - kept} more bytes cut]`;
}

/** A reader for values that were read under `earlier`. Limits that they already meet are lifted, so marks stay true. */
export function rereader(earlier: Policy, now: Policy): Reader {
  const limits = { ...now.limits };
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    if (limits[name] >= earlier.limits[name]) limits[name] = Number.POSITIVE_INFINITY;
  }
  return new Reader(new Policy(limits, now.redaction));
}

/** Brings fields that outlived a configuration, or came before the first, under the present one. */
export function reread(fields: Entries, earlier: Policy, now: Policy): Entries {
  return fields.keys.length === 0 ? fields : rereader(earlier, now).fields(toPlain(fields, Error.prototype));
}
