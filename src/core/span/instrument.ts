import * as platform from "#platform";
import type { AnyFunction, Span } from "../../types.js";

type Steps = Record<"next" | "return" | "throw", (value: unknown) => unknown>;

const wrappers = new WeakSet<object>();

/**
 * Wraps `fn` so that each call runs in the span that `open` gives. A thenable that is not a promise is returned
 * untouched: it may be a query builder that the caller has not finished with.
 */
export function instrument<F extends AnyFunction>(
  fn: F,
  open: (self: unknown, args: Parameters<F>, caller: AnyFunction) => Span & { runAndEnd<T>(fn: () => T): T },
): F {
  const isGenerator = platform.types.isGeneratorFunction(fn);
  function wrapper(this: unknown, ...args: Parameters<F>): unknown {
    const span = open(this, args, wrapper);
    const call = (): unknown => fn.apply(this, args);
    return isGenerator ? stepInside(span, span.run(call) as Steps) : span.runAndEnd(call);
  }
  wrappers.add(wrapper);
  return imitate(fn, wrapper as AnyFunction as F);
}

/** Runs each step of a generator in the span, which ends with the last. */
function stepInside(span: Span, generator: Steps): Steps {
  const after = (result: unknown): unknown => {
    if ((result as IteratorResult<unknown>).done) span.end();
    return result;
  };
  const fail = (error: unknown): never => {
    span.record({ error });
    span.end();
    throw error;
  };
  for (const name of ["next", "return", "throw"] as const) {
    const step = generator[name].bind(generator);
    generator[name] = (value) => {
      try {
        const result = span.run(() => step(value));
        return platform.types.isPromise(result) ? result.then(after, fail) : after(result);
      } catch (error) {
        return fail(error);
      }
    };
  }
  return generator;
}

/**
 * The object's methods that are not instrumented yet: its own, and those that it inherits short of Object, Function
 * and EventEmitter. Getters are not run.
 */
export function methodsOf(object: object): Map<string, PropertyDescriptor> {
  const methods = new Map<string, PropertyDescriptor>();
  const seen = new Set(["constructor"]);
  const bases: readonly object[] = [Function.prototype, ...platform.basePrototypes()];
  const isBase = (it: object | null): boolean =>
    it === null || bases.includes(it) || Object.getPrototypeOf(it) === null;
  for (let it = object; it === object || !isBase(it); it = Object.getPrototypeOf(it)) {
    for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(it))) {
      const { value, enumerable } = descriptor;
      const isMethod = typeof value === "function" && !wrappers.has(value) && !/^class\b/.test(String(value));
      if (isMethod && !seen.has(key)) methods.set(key, { ...descriptor, enumerable: enumerable && it === object });
      seen.add(key);
    }
  }
  return methods;
}

/** What the package reflect-metadata adds to `Reflect`. */
interface Metadata {
  getOwnMetadataKeys(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/**
 * Gives a wrapper the properties and metadata of what it wraps: Express goes by `length`, `promisify` by a symbol, and
 * NestJS by metadata.
 */
export function imitate<F extends AnyFunction>(original: F, wrapper: F): F {
  for (const key of Reflect.ownKeys(original)) {
    if (key === "prototype" || key === "arguments" || key === "caller") continue;
    Object.defineProperty(wrapper, key, Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  }
  const metadata = Reflect as Partial<Metadata>;
  for (const key of metadata.getOwnMetadataKeys?.(original) ?? [])
    metadata.defineMetadata?.(key, metadata.getOwnMetadata?.(key, original), wrapper);
  return wrapper;
}

export function isModule(object: object): boolean {
  return Reflect.get(object, Symbol.toStringTag) === "Module" || "__esModule" in object;
}
