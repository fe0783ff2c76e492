import { platform } from "#platform";
import type { Entries, Value, ValueRules } from "../interop.js";
import { reason } from "../util/index.js";
import { builtInForm } from "./built-ins.js";
import { entries, isEntries, NO_FIELDS } from "./index.js";
import { EMPTY_SHAPE, type ShapeNode } from "./shapes.js";

/** What a value counts against the event's limit, apart from its text. */
const VALUE_COST = 4;
const NUMBER_COST = 12;
const LONGEST_KEY = 1024;
/** Room for so many values is made at once: an empty list would grow to 17 places with its first. */
const USUAL_KEYS = 6;
/** The key under which an object's cut is marked. */
const REST = "…";

/** What a key says of its value. */
const PLAIN = 0;
const SECRET = 1;
const HEADER = 2;

/**
 * Copies the values of one log call: the one serializer, behind every layer. It reads each property once, changes
 * nothing, and never throws. Each call has its own, so a getter that logs cannot disturb it.
 */
export class Snapshot {
  private readonly rules: ValueRules;
  private budget: number;
  /** The objects being read, outermost first. Made on demand: flat fields need none. */
  private path: object[] | undefined = undefined;
  private top: object | undefined = undefined;
  private inError = false;

  constructor(rules: ValueRules) {
    this.rules = rules;
    this.budget = rules.limits.event;
  }

  /** Reads whatever a caller gave as fields. What is not a record of them becomes the field `error`. */
  fields(source: unknown): Entries {
    if (source === undefined || source === null) return NO_FIELDS;
    try {
      const given: unknown = typeof source === "function" ? source() : source;
      if (given === undefined || given === null) return NO_FIELDS;
      // Nobody else has the promise of an async function for fields, and its rejection must not end the program.
      if (given !== source && platform.types.isPromise(given)) given.catch(() => {});
      if (typeof given === "object" && isLiteral(given)) {
        this.top = given;
        return this.own(given, 0);
      }
      const value = this.value(given, "error", 0);
      return isEntries(value) && !value.isError ? value : entries(["error"], [value]);
    } catch (error) {
      return entries(["error"], [this.unreadable(error)]);
    }
  }

  /** Redacts a string, and cuts it to what the limits leave. */
  text(given: string): string {
    const { rules } = this;
    const text = rules.redaction.patterns.length === 0 ? given : rules.censorPatterns(given);
    const room = Math.min(rules.limits.string, this.budget);
    // Measuring is slow. A short string far from the limit counts a byte a character, which is nearly always right.
    const size = text.length < 256 && text.length * 3 <= room ? text.length : platform.utf8Size(text);
    this.budget -= Math.min(size, room);
    return size <= room ? text : cutText(text, size, Math.max(room, 0));
  }

  private value(value: unknown, key: string, depth: number): Value {
    if (typeof value === "string") return this.string(value);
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

  private string(given: string): string {
    const text = given.length > 8 && given.includes("\r\n") ? this.rules.censorHeaders(given) : given;
    return this.text(this.inError ? this.rules.censorEmbedded(text) : text);
  }

  private object(object: object, key: string, depth: number): Value {
    this.path ??= this.top ? [this.top] : [];
    const { path } = this;
    if (path.includes(object)) return this.text("[Circular]");
    if (depth > this.rules.limits.depth) return this.text("[too deep]");
    path.push(object);
    try {
      if (Array.isArray(object)) return this.items(object, object.length, depth, key);
      return isLiteral(object) ? this.own(object, depth) : this.instance(object, key, depth);
    } catch (error) {
      return this.unreadable(error);
    } finally {
      path.pop();
    }
  }

  private instance(object: object, key: string, depth: number): Value {
    if (platform.types.isNativeError(object) || object instanceof Error) {
      const keys = new Set(["name", "message", "stack", ...Object.keys(object), "cause", "errors"]);
      // A failed `using` block keeps its two errors here.
      if ("suppressed" in object) keys.add("error").add("suppressed");
      const outer = this.inError;
      this.inError = true;
      const error = this.own(pick(object, keys), depth, true);
      this.inError = outer;
      return error;
    }
    if (platform.types.isTypedArray(object)) return this.items(object, object.length, depth, "");
    if (platform.types.isSet(object)) return this.items(this.head(object), object.size, depth, "");
    if (platform.types.isMap(object)) return this.map(object, depth);
    let replacement = builtInForm(object, this.rules);
    if (replacement === object) {
      const { toJSON } = object as { toJSON?: unknown };
      if (typeof toJSON === "function") replacement = toJSON.call(object, key);
    }
    if (replacement === object) return this.own(object, depth);
    // A toJSON that keeps giving objects with a toJSON would never get deeper.
    const endless = (this.path as object[]).length > 2 * depth + 8;
    return endless ? this.text("[too deep]") : this.value(replacement, key, depth);
  }

  /** The own enumerable properties. `depth` is that of the object, 0 for the fields; `more` were left out before. */
  private own(object: object, depth: number, isError = false, more = 0): Entries {
    const { rules } = this;
    const most = isError ? rules.limits.items + 3 : rules.limits.items;
    const values = new Array<Value>(USUAL_KEYS);
    let shape = EMPTY_SHAPE;
    let cut = more;
    // This form of loop lets V8 read each property by its index, and make no list of keys.
    for (const key in object) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: inside for-in V8 drops this form, and not Object.hasOwn
      if (!Object.prototype.hasOwnProperty.call(object, key)) continue;
      if (shape.size >= most || this.budget <= 0) {
        cut++;
        continue;
      }
      const next = shape.with(key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…[key ${shape.size} cut]` : key);
      if (next.classifiedBy !== rules.redaction) classifyKey(next, rules);
      let value: Value;
      try {
        const given = (object as Record<string, unknown>)[key];
        if (given === undefined) continue;
        value = next.kind === PLAIN ? this.value(given, key, depth + 1) : this.guarded(given, next, depth + 1);
      } catch (error) {
        value = this.unreadable(error);
      }
      this.budget -= next.key.length + VALUE_COST;
      values[shape.size] = value;
      shape = next;
    }
    while (values.length > shape.size) values.pop();
    if (cut > 0) {
      let key = REST;
      while (shape.keys.includes(key)) key += REST;
      shape = shape.with(key);
      values.push(`[${cut} more cut]`);
    }
    return { shape, values, isError };
  }

  private guarded(given: unknown, { kind, key }: ShapeNode, depth: number): Value {
    if (kind === SECRET) return this.rules.redaction.censor;
    return this.value(typeof given === "string" ? this.rules.censorHeaders(given) : given, key, depth);
  }

  /** `list` holds at least the first `limits.items` of `total` items. */
  private items(list: ArrayLike<unknown>, total: number, depth: number, key: string): Value[] {
    const { rules } = this;
    const values: Value[] = [];
    // Headers also come as [name, value, name, value], as [[name, value]] and as whole lines.
    const headers = isHeaderKey(key);
    let secret = false;
    for (let i = 0; i < total && i < rules.limits.items && this.budget > 0; i++) {
      this.budget -= VALUE_COST;
      try {
        const item = list[i];
        const isText = headers && typeof item === "string";
        if (secret) values.push(rules.redaction.censor);
        else values.push(this.value(isText ? rules.censorHeaders(item) : item, headers ? key : "", depth + 1));
        secret = isText && i % 2 === 0 && rules.isSecret(item);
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
    for (const item of iterable) if (head.push(item) >= this.rules.limits.items) break;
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
  return key.length >= 6 && /headers?$/i.test(key);
}

function classifyKey(shape: ShapeNode, rules: ValueRules): void {
  shape.classifiedBy = rules.redaction;
  shape.kind = rules.isSecret(shape.key) ? SECRET : isHeaderKey(shape.key) ? HEADER : PLAIN;
}

/** An object whose own properties read these keys of `source`, inherited or not, when they are read. */
function pick(source: object, keys: Iterable<string>): object {
  const picked = Object.create(null);
  for (const key of keys) Object.defineProperty(picked, key, { enumerable: true, get: () => Reflect.get(source, key) });
  return picked;
}

function cutText(text: string, size: number, room: number): string {
  const head = platform.allocate(Math.min(room, size));
  const kept = platform.writeUtf8(head, 0, text.slice(0, room + 1));
  return `${platform.readUtf8(head, 0, kept)}…[${size - kept} more bytes cut]`;
}
