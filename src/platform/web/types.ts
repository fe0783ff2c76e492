import { quietly } from "../../util/index.js";
import type { Types } from "../index.js";

/** Goes by the object's tag, which holds across realms. An object that throws, such as a revoked Proxy, fails. */
function tagged<T>(...tags: string[]): (value: unknown) => value is T {
  return (value): value is T => tags.includes(quietly(() => Object.prototype.toString.call(value).slice(8, -1)) ?? "");
}

/** A subclass may have a tag of its own, and another class may borrow this one. Only a real one has a size to read. */
function collection<T>(type: MapConstructor | SetConstructor): (value: unknown) => value is T {
  const isTagged = tagged(type.name);
  return (value): value is T =>
    quietly(() => (value instanceof type || isTagged(value)) && Reflect.get(type.prototype, "size", value) >= 0) ===
    true;
}

export const types: Types = {
  isNativeError: tagged<Error>("Error", "DOMException"),
  // A lazy thenable, such as a Prisma query, may borrow the tag.
  isPromise: (value): value is Promise<unknown> => quietly(() => value instanceof Promise) === true,
  isMap: collection<Map<unknown, unknown>>(Map),
  isSet: collection<Set<unknown>>(Set),
  isTypedArray: (value): value is Uint8Array => ArrayBuffer.isView(value) && "length" in value,
  isAsyncFunction: tagged("AsyncFunction", "AsyncGeneratorFunction"),
  isGeneratorFunction: tagged("GeneratorFunction", "AsyncGeneratorFunction"),
};
