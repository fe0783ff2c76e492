// Secrets inside text whose form is known. Each function takes time in proportion to the text.

import { platform } from "#platform";

export interface Secrets {
  isSecret(name: string): boolean;
  readonly censor: string;
  /** It matches all text with a secret parameter, and little else. */
  readonly mayHaveParameter: RegExp;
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
const SIGNS_OF_PROPERTY = ['"', "'", "{", ": "];
const MAX_HOLDERS = 64;
const HEADER_LINE = /^([^\s:]{1,256})(:[ \t]*).*/gm;

/**
 * For `mayHaveParameter`. It goes by the last two characters of each key: "page=" and "sort=" end like none. A name that
 * ends in some other way than with those, as an encoded one may, always gets a closer look.
 */
export function parameterClue(keys: readonly string[]): RegExp {
  const endings = [...keys, "pwd"].map((key) => /[a-z\d]{2}$/i.exec(key)?.[0] ?? "");
  return new RegExp(`(?:${[...new Set(endings)].join("|")}|[^a-z\\d].?|%...?)=`, "is");
}

/** A URL's password, and the values of secret parameters. */
export function censorUrl(text: string, secrets: Secrets): string {
  const url = text.includes("@") ? text.replace(URL_PASSWORD, (_, start: string) => start + secrets.censor) : text;
  if (!url.includes("=") || !secrets.mayHaveParameter.test(url)) return url;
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
  if (!text.includes(":")) return text;
  // Frames are most of a stack, and are not worth a regex unless something else stands among them.
  const frames = text.indexOf("\n    at ");
  if (frames >= 0 && !SIGNS_OF_PROPERTY.some((sign) => text.includes(sign, frames))) {
    const head = text.slice(0, frames);
    if (censorProperties(head, secrets) === head) return text;
  }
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
