import { once } from "./index.js";

/**
 * Compiles a regex when it is first used. A literal with a Unicode property, such as `\p{L}`, would add about half a
 * millisecond to every start of a program, because V8 looks the property up while it parses the file.
 */
export function lazyRegExp(source: string, flags: string): () => RegExp {
  return once(() => new RegExp(source, flags));
}
