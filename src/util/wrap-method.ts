export type Method = (this: object, ...args: unknown[]) => unknown;

/** An object that has the wrapped method under its name. */
type Base = Readonly<Record<string, Method>>;

/**
 * Puts a wrapper in the place of a method of an object or a prototype, and gives the function that undoes that. The
 * wrapper should look the method up in `base` at each call, since others may wrap an inherited one later.
 */
export function wrapMethod(holder: object, name: string, wrap: (base: Base) => Method): () => void {
  const methods = holder as Record<string, Method>;
  const own = Object.hasOwn(holder, name) ? methods[name] : undefined;
  const wrapper = wrap(own ? { [name]: own } : Object.getPrototypeOf(holder));
  // An instance must not gain a key that `Object.keys` or a copy would show.
  if (own || Object.hasOwn(holder, "constructor")) methods[name] = wrapper;
  else Object.defineProperty(holder, name, { value: wrapper, writable: true, configurable: true });
  return () => {
    // If something has wrapped ours since, it keeps its place, and ours passes calls on.
    if (methods[name] !== wrapper) return;
    if (own) methods[name] = own;
    else delete methods[name];
  };
}
