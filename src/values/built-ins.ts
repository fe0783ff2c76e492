import type { ValuePolicy } from "../interop.js";
import { dateText } from "./dates.js";
import { redactedUrl } from "./policy.js";

type Loose = Record<string, unknown>;

/**
 * What to log in place of an object whose own properties are empty, huge or unsafe to show; otherwise the object
 * itself. Kinds are told by shape or tag, so they hold across realms and need no import of `node:http`.
 */
export function builtInForm(object: object, policy: ValuePolicy): unknown {
  const loose = object as Loose;
  if (typeof loose.pipe === "function" && typeof loose.on === "function") return stream(loose);
  const tag = Object.prototype.toString.call(object).slice(8, -1);
  switch (tag) {
    case "Date":
      if (Number.isNaN((object as Date).getTime())) return "Invalid Date";
      return dateText(object as Date);
    case "URL":
      return redactedUrl((object as URL).href, policy);
    case "RegExp":
      return String(object);
    case "Number":
    case "String":
    case "Boolean":
    case "BigInt":
    case "Symbol":
      return object.valueOf();
    case "ArrayBuffer":
    case "SharedArrayBuffer":
      return new Uint8Array(object as ArrayBuffer);
    case "DataView": {
      const { buffer, byteOffset, byteLength } = object as DataView;
      return new Uint8Array(buffer, byteOffset, byteLength);
    }
    case "Headers":
    case "URLSearchParams":
    case "FormData":
      return byName(object as Iterable<[string, unknown]>);
    case "Request":
      return { method: loose.method, url: loose.url };
    case "Response":
      return { status: loose.status, url: loose.url };
    case "Blob":
    case "File":
      return { name: loose.name, type: loose.type, size: loose.size };
    case "AbortSignal":
      return { aborted: loose.aborted, reason: loose.reason };
    case "Promise":
    case "WeakMap":
    case "WeakSet":
    case "WeakRef":
    case "Generator":
    case "AsyncGenerator":
      return `[${tag}]`;
    default:
      return isEvent(loose) ? event(loose) : object;
  }
}

/** The DOM's class, or another of that name, such as the one in the package `ws`. */
function isEvent(object: Loose): boolean {
  for (let it = Object.getPrototypeOf(object); it !== null; it = Object.getPrototypeOf(it)) {
    if (it.constructor?.name === "Event") return typeof object.type === "string" && typeof object.toJSON !== "function";
  }
  return false;
}

/** An event keeps its details behind getters, which the snapshot would not list. */
function event(it: Loose): unknown {
  const { isTrusted: _, ...own } = it;
  const details = ["error", "message", "code", "reason"]
    .map((key) => [key, it[key] ?? ""])
    .filter(([, value]) => value !== "");
  return { type: it.type, ...own, ...Object.fromEntries(details) };
}

function stream(it: Loose): unknown {
  const { remoteAddress, remotePort } = (it.socket ?? it) as Loose;
  if (Array.isArray(it.rawHeaders)) {
    return it.method
      ? { method: it.method, url: it.originalUrl ?? it.url, remoteAddress, remotePort }
      : { statusCode: it.statusCode, statusMessage: it.statusMessage };
  }
  if (typeof it.setHeader === "function") {
    return { method: it.method, host: it.host, path: it.path, statusCode: it.statusCode };
  }
  const type = it.constructor?.name ?? "Stream";
  if (!("remoteAddress" in it)) return `[${type}]`;
  return { type, remoteAddress, remotePort, localAddress: it.localAddress, localPort: it.localPort };
}

/** A name that comes more than once gets a list. */
function byName(pairs: Iterable<[string, unknown]>): Map<string, unknown> {
  const names = new Map<string, unknown>();
  for (const [name, value] of pairs) {
    const earlier = names.get(name);
    if (Array.isArray(earlier)) earlier.push(value);
    else names.set(name, names.has(name) ? [earlier, value] : value);
  }
  return names;
}
