// What urls.ts and text.ts search with: they find a name, ask whether it is secret, and censor the value after it.

export interface Secrets {
  /** How long a value of this name must be to be secret: 0 if any is, and infinite if none is. */
  minLengthOf(name: string): number;
  readonly censor: string;
  /** From `endingsOf`. */
  readonly endings: Uint8Array | undefined;
}

/** The start and the end of a stretch of text. */
export type Stretch = [number, number];

/** A table with 1 for the last two characters of each key, by `pairAt`; nothing if some key ends in others. */
export function endingsOf(keys: readonly string[]): Uint8Array | undefined {
  const endings = new Uint8Array(1 << 14);
  for (const key of [...keys, "pwd"]) endings[pairAt(key, key.length)] = 1;
  return endings[0] === 1 ? undefined : endings;
}

/** The two letters or digits before `end`, without their case; 0 if there are others. */
function pairAt(text: string, end: number): number {
  const first = plainAt(text, end - 2);
  const second = plainAt(text, end - 1);
  return first && second && (first << 7) | second;
}

function plainAt(text: string, at: number): number {
  const code = at < 0 ? 0 : text.charCodeAt(at);
  return (code >= 0x30 && code <= 0x39) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) ? code | 0x20 : 0;
}

/** Whether some name before a `separator` could be secret. Most end like no key, as "page=" does, and need no regex. */
export function mayHaveSecret(text: string, separator: string, { endings }: Secrets): boolean {
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
    const pair = pairAt(text, at);
    const isEncoded = (at > 2 && text[at - 3] === "%") || (at > 3 && text[at - 4] === "%");
    // No name of a property ends in a dot and one character, as an address does before its port.
    if (pair === 0 ? separator === "=" || text[at - 2] !== "." : isEncoded || !endings || endings[pair] === 1)
      return true;
  }
  return false;
}

/**
 * `locate` gives the value that follows a match of `names`, if that is to be censored. `at` is the end of the match.
 */
export function censorValues(
  text: string,
  names: RegExp,
  { censor }: Secrets,
  locate: (name: RegExpExecArray, at: number) => Stretch | undefined,
): string {
  let result = "";
  let copied = 0;
  names.lastIndex = 0;
  for (let name = names.exec(text); name; name = names.exec(text)) {
    const [start, end] = locate(name, names.lastIndex) ?? [0, 0];
    if (end <= start) continue;
    result += text.slice(copied, start) + censor;
    names.lastIndex = copied = end;
  }
  return copied === 0 ? text : result + text.slice(copied);
}

export function ifAtLeast(minLength: number, value: Stretch): Stretch | undefined {
  return value[1] - value[0] >= minLength ? value : undefined;
}

/** The regex must be sticky, and match the empty text. */
export function endOf(sticky: RegExp, text: string, at: number): number {
  sticky.lastIndex = at;
  sticky.test(text);
  return sticky.lastIndex;
}
