// Secrets in the text that a failure leaves: a quoted body or object, headers, a command line. Each function takes time
// in proportion to the text.

import { censorValues, endOf, ifAtLeast, mayHaveSecret, type Secrets, type Stretch } from "./search.js";
import { censorCredentials, censorUrl } from "./urls.js";

/** As JSON writes one, also inside another JSON string; or as `util.inspect` or a header does. */
const PROPERTY = /(?:"([^"\\\n]{1,128})\\{0,3}"|'([^'\\\n]{1,128})'|(?<=^|[\s{,"'`])([\w$-]{1,128})) ?:\s{0,16}(?=\S)/g;
/** An option of a command line, and the space before its value. */
const OPTION = /\s(--[\w-]{1,64}|-u) +(?!-)/g;
const BEARER = /\b(Bearer )[\w.~+/=-]{16,}/g;
const SCHEME = /(?:Bearer|Basic|Digest|Token|Bot|ApiKey|AWS4-\w+)\\? |/iy;
const HEADER_LINE = /^([^\s:]{1,256})(:[ \t]*)(.*)/gm;
const QUOTES = "\"'`";
/** How each line of a stack starts, after its message. */
const FRAME = "\n    at ";
/** What stands among the frames of a stack only if it quotes an object, or has a "Caused by: " line. */
const SIGNS_OF_PROSE = ['"', "'", "`", "{", "by: "];
/** After "password: " a shorter word is more likely to be the rest of a sentence. */
const SHORTEST_BARE_SECRET = 16;
const MAX_HOLDERS = 64;

/** Every kind of secret that this folder knows the form of. */
export function censorText(text: string, secrets: Secrets): string {
  // Frames are most of a stack, and have at most the URL of a script.
  const frames = text.indexOf(FRAME);
  const endsInFrames =
    frames >= 0 &&
    text.startsWith(FRAME, text.lastIndexOf("\n")) &&
    !SIGNS_OF_PROSE.some((sign) => text.includes(sign, frames));
  const prose = endsInFrames ? text.slice(0, frames) : text;
  const censored = censorLink(censorCommand(censorProperties(prose, secrets), secrets), secrets);
  if (!endsInFrames) return censored;
  const rest = text.slice(frames);
  const censoredRest = censorCredentials(rest, secrets);
  return censored === prose && censoredRest === rest ? text : censored + censoredRest;
}

/** A URL, whose parameters may hold encoded JSON too. */
export function censorLink(text: string, secrets: Secrets): string {
  return censorUrl(text, secrets, (decoded) => censorProperties(decoded, secrets));
}

/** The strings, numbers, lists and objects under secret keys. */
function censorProperties(text: string, secrets: Secrets): string {
  if (!mayHaveSecret(text, ":", secrets)) return text;
  return censorValues(text, PROPERTY, secrets, (match, at) => {
    const minLength = secrets.minLengthOf(match[1] ?? match[2] ?? match[3]);
    if (minLength === Number.POSITIVE_INFINITY) return undefined;
    if (QUOTES.includes(text[at])) return ifAtLeast(minLength, [at + 1, closingQuote(text, at)]);
    const escaped = text.slice(at, endOf(/\\{1,3}"|/y, text, at));
    if (escaped) return ifAtLeast(minLength, [at + escaped.length, closingEscapedQuote(text, at, escaped)]);
    if ("[{".includes(text[at])) return minLength > 0 ? undefined : [at, closingBracket(text, at)];
    const header = match[3] === undefined ? undefined : headerValue(match, at);
    if (header) return ifAtLeast(minLength, header);
    const word: Stretch = [at, endOf(/[^\s,;"'`\\)\]}]*/y, text, at)];
    if (/^-?[\d.]+$/.test(text.slice(...word))) return minLength > 0 ? undefined : word;
    const isSure = /[\d-]/.test(text[at]) || match[3]?.includes("-");
    return ifAtLeast(Math.max(minLength, isSure ? 0 : SHORTEST_BARE_SECRET), word);
  });
}

/** If the match is a header's name, in quotes, at the start of a line or before a scheme: the rest of that header. */
function headerValue({ input: text, index, 3: name }: RegExpExecArray, at: number): Stretch | undefined {
  const before = text[index - 1] ?? "\n";
  const isQuoted = QUOTES.includes(before);
  // curl shows each header after one of these marks.
  const startsLine = before === "\n" || "<>".includes(text[index - 2]);
  const isHeader = (isQuoted || startsLine) && /-|^(?:authorization|cookie)$/i.test(name);
  if (!isHeader && endOf(SCHEME, text, at) === at) return undefined;
  const ends = before === '"' ? /[^"\r\n]*/y : before === "'" ? /[^'\r\n]*/y : /[^\r\n]*/y;
  return [at, isHeader ? endOf(ends, text, at) : endOf(/[^\s"']*/y, text, endOf(SCHEME, text, at))];
}

/** `--password VALUE`, curl's `-u user:password`, and a bearer token by itself. */
function censorCommand(given: string, secrets: Secrets): string {
  const text = given.includes("Bearer ") ? given.replace(BEARER, (_, start: string) => start + secrets.censor) : given;
  if (!text.includes("--") && !text.includes("-u")) return text;
  return censorValues(text, OPTION, secrets, ([, name], at) => {
    const isLogin = name === "-u" || name === "--user";
    const minLength = isLogin ? 0 : secrets.minLengthOf(name);
    if (minLength === Number.POSITIVE_INFINITY) return undefined;
    const [start, end] = QUOTES.includes(text[at]) ? [at + 1, closingQuote(text, at)] : [at, endOf(/\S*/y, text, at)];
    const user = isLogin ? text.slice(start, end).indexOf(":") + 1 : 0;
    return isLogin && user === 0 ? undefined : ifAtLeast(minLength, [start + user, end]);
  });
}

function closingQuote(text: string, at: number): number {
  let end = at + 1;
  while (end < text.length && text[end] !== text[at]) end += text[end] === "\\" ? 2 : 1;
  return Math.min(end, text.length);
}

/** A quote inside the value has more backslashes than `quote` has. */
function closingEscapedQuote(text: string, at: number, quote: string): number {
  let end = text.indexOf(quote, at + quote.length);
  while (end >= 0 && text[end - 1] === "\\") end = text.indexOf(quote, end + 1);
  return end < 0 ? text.length : end;
}

function closingBracket(text: string, at: number): number {
  let end = at;
  for (let open = 0; end < text.length && (open > 0 || end === at); end++) {
    if (QUOTES.includes(text[end])) end = closingQuote(text, end);
    else open += Number("[{".includes(text[end])) - Number("]}".includes(text[end]));
  }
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
      const hides = isSecret || secrets.minLengthOf(key) <= (typeof value === "string" ? value.length : 0);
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
  return text.replace(HEADER_LINE, (line, name: string, colon: string, value: string) =>
    secrets.minLengthOf(name) <= value.length ? name + colon + secrets.censor : line,
  );
}
