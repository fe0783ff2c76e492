/**
 * For a regex with a Unicode property, such as `\p{L}`. As a literal, each would add about half a millisecond to every
 * start of a program, used or not: V8 looks the property up while it parses the file.
 */
export function lazyRegExp(source: string, flags: string): () => RegExp {
  let made: RegExp | undefined;
  return () => {
    made ??= new RegExp(source, flags);
    return made;
  };
}
