// Secrets inside text whose form is known. Each function takes time in proportion to the text.

import * as platform from "#platform";

export interface Secrets {
  isSecret(name: string): boolean;
  readonly censor: string;
  /** From `endingsOf`. */
  readonly endings: Uint8Array | undefined;
}

/**
 * What follows the colon is a port, and no password, if a query or a web address's path follows that. A password that
 * has a slash in it is taken up to the first "@".
 */
const URL_PASSWORD =
  /(:\/\/[^\s/:[]{0,256}:)(?!\d{1,5}(?:\/[^\s?@]{0,128})?\?|(?<=(?:http|ws)s?:\/\/[^/]{0,258})\d{1,5}\/)(?:[^\s/]+|[^\s@]{1,128})(?=@)/g;
/** Of a query, a form body or a connection string. */
const PARAMETER = /(^|[?&;#\s])([^\s?&;#=/]{1,128})=/g;
/** As JSON writes one, or as `util.inspect` does. */
const PROPERTY = /(?:"([^"\\\n]{1,128})"|'([^'\\\n]{1,128})'|[\s{,]([\w$]{1,128})) ?:\s{0,16}(?=["'`\d[{-])/g;
const QUOTES = "\"'`";
/** How each line of a stack starts, after its message. */
const FRAME = "\n    at ";
/** What stands among the frames of a stack only if it quotes an object, or has a "Caused by: " line. */
const SIGNS_OF_PROPERTY = ['"', "'", "`", "{", "by: "];
const MAX_HOLDERS = 64;
const HEADER_LINE = /^([^\s:]{1,256})(:[ \t]*).*/gm;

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
function mayHaveSecret(text: string, separator: string, { endings }: Secrets): boolean {
  for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
    const pair = pairAt(text, at);
    const isEncoded = (at > 2 && text[at - 3] === "%") || (at > 3 && text[at - 4] === "%");
    // No name of a property ends in a dot and one character, as an address does before its port.
    if (pair === 0 ? separator === "=" || text[at - 2] !== "." : isEncoded || !endings || endings[pair] === 1)
      return true;
  }
  return false;
}

/** A URL's password, and the values of secret parameters. */
export function censorUrl(text: string, secrets: Secrets): string {
  const url = text.includes("@") ? text.replace(URL_PASSWORD, (_, start: string) => start + secrets.censor) : text;
  if (!mayHaveSecret(url, "=", secrets)) return url;
  return censorValues(url, PARAMETER, secrets, ([, before, name], at) => {
    // `user[password]` is a path, and ODBC has a word of its own.
    const key = decoded(name)
      .replace(/\[(?=[^\]])/g, ".")
      .replace(/\[?\]/g, "");
    if (!secrets.isSecret(/^pwd$/i.test(key) ? "password" : key)) return undefined;
    if (url[at] === '"' || url[at] === "'") {
      // A quote that is never closed ends the text around the URL.
      const end = endOf(/"[^"\n]{0,256}"|'[^'\n]{0,256}'|/y, url, at);
      if (end > at) return [at, end];
    }
    // In a connection string, spaces belong to the value.
    const follows = /; *$/.test(url.slice(Math.max(at - name.length - 5, 0), at - name.length - 1));
    const leads = before === "" && /^[^&#\n]{0,256};/.test(url);
    return [at, endOf(follows || leads ? /[^;\r\n]*/y : /[^&#\s]*/y, url, at)];
  });
}

/** Unlike `decodeURIComponent` it never throws, which is slow. */
function decoded(name: string): string {
  if (!name.includes("%")) return name;
  return name.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    const bytes = run
      .slice(1)
      .split("%")
      .map((hex) => Number.parseInt(hex, 16));
    return bytes.every((byte) => byte < 0x80)
      ? String.fromCharCode(...bytes)
      : platform.readUtf8(Uint8Array.from(bytes), 0, bytes.length);
  });
}

/** The strings, numbers, lists and objects under secret keys. */
export function censorProperties(text: string, secrets: Secrets): string {
  const frames = text.indexOf(FRAME);
  // Frames are most of a stack, and are not worth searching unless something else stands among them.
  const isStack =
    frames >= 0 &&
    text.startsWith(FRAME, text.lastIndexOf("\n")) &&
    !SIGNS_OF_PROPERTY.some((sign) => text.includes(sign, frames));
  if (!mayHaveSecret(isStack ? text.slice(0, frames) : text, ":", secrets)) return text;
  return censorValues(text, PROPERTY, secrets, ([, double, single, bare], at) => {
    if (!secrets.isSecret(double ?? single ?? bare)) return undefined;
    if (QUOTES.includes(text[at])) return [at + 1, closingQuote(text, at)];
    if (!"[{".includes(text[at])) return [at, endOf(/[-\d.]*/y, text, at)];
    let end = at;
    for (let open = 0; end < text.length && (open > 0 || end === at); end++) {
      if (QUOTES.includes(text[end])) end = closingQuote(text, end);
      else open += Number("[{".includes(text[end])) - Number("]}".includes(text[end]));
    }
    return [at, end];
  });
}

function closingQuote(text: string, at: number): number {
  let end = at + 1;
  while (end < text.length && text[end] !== text[at]) end += text[end] === "\\" ? 2 : 1;
  return end;
}

/** The values that `object` holds under secret keys, wherever they stand in the text. It runs no getter. */
export function censorHeld(text: string, object: object, secrets: Secrets): string {
  const held = new Set<string>();
  const holders = new Map([[object, false]]);
  // The nearest come first, since a Map's loop takes in what is added on the way.
  for (const [holder, isSecret] of holders) {
    const keys = ArrayBuffer.isView(holder) ? [] : Object.getOwnPropertyNames(holder).slice(0, MAX_HOLDERS);
    for (const key of keys.filter((it) => it !== "length")) {
      const value: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
      const hides = isSecret || secrets.isSecret(key);
      if (hides && /^(?:string|number|bigint)$/.test(typeof value)) held.add(String(value));
      else if (typeof value === "object" && value && holders.size < MAX_HOLDERS && !holders.has(value))
        holders.set(value, hides);
    }
  }
  const pieces = [...held].filter((it) => it !== "" && text.includes(it)).sort((a, b) => b.length - a.length);
  return pieces.reduce(
    (result, piece) =>
      result.replaceAll(piece, (_, at: number) => {
        // So short a secret inside a word is only a part of that word.
        const isInWord = piece.length < 4 && /\w/.test((result[at - 1] ?? "") + (result[at + piece.length] ?? ""));
        return isInWord ? piece : secrets.censor;
      }),
    text,
  );
}

export function censorHeaderLines(text: string, secrets: Secrets): string {
  return text.replace(HEADER_LINE, (line, name: string, colon: string) =>
    secrets.isSecret(name) ? name + colon + secrets.censor : line,
  );
}

/** `locate` gives the start and end of the value that follows a name, if that is to be censored. */
function censorValues(
  text: string,
  names: RegExp,
  { censor }: Secrets,
  locate: (name: RegExpExecArray, at: number) => [number, number] | undefined,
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

function endOf(sticky: RegExp, text: string, at: number): number {
  sticky.lastIndex = at;
  sticky.test(text);
  return sticky.lastIndex;
}
