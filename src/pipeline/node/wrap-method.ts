export type Method = (this: object, ...args: unknown[]) => unknown;

/**
 * Puts a wrapper in the place of a method of an object or a prototype, and gives the function that undoes that. An
 * inherited method is looked up at each call, since others may wrap it later.
 */
export function wrapMethod(holder: object, name: string, wrap: (original: () => Method) => Method): () => void {
  const methods = holder as Record<string, Method>;
  const own = Object.hasOwn(holder, name) ? methods[name] : undefined;
  const inherited: typeof methods = Object.getPrototypeOf(holder);
  const wrapper = wrap(() => own ?? inherited[name]);
  methods[name] = wrapper;
  return () => {
    // If something has wrapped ours since, it keeps its place, and ours passes calls on.
    if (methods[name] !== wrapper) return;
    if (own) methods[name] = own;
    else delete methods[name];
  };
}
