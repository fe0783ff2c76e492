// Secrets inside text whose form is known. Each function takes time in proportion to the text.
import { quietly } from "../util/index.js";

export interface Secrets {
  isSecret(name: string): boolean;
  readonly censor: string;
}

/** What follows the colon is no password if it is a port. One that has a slash in it is taken up to the first "@". */
const URL_PASSWORD = /(:\/\/[^\s/:[]{0,256}:)(?!\d{1,5}[/?])(?:[^\s/]+|[^\s@]{1,128})(?=@)/g;
/** Of a query, a form body or a connection string. */
const PARAMETER = /(^|[?&;#\s])([^\s?&;#=/]{1,128})=/g;
/** As JSON writes one, or as `util.inspect` does. */
const PROPERTY = /(?:"([^"\\\n]{1,128})"|'([^'\\\n]{1,128})'|[\s{,]([\w$]{1,128})): ?(?=["'`\d-])/g;
const HEADER_LINE = /^([^\s:]{1,256})(:[ \t]*).*/gm;

/** A URL's password, and the values of secret parameters. */
export function censorUrl(text: string, secrets: Secrets): string {
  const url = text.includes("@") ? text.replace(URL_PASSWORD, (_, start: string) => start + secrets.censor) : text;
  if (!url.includes("=")) return url;
  return censorValues(url, PARAMETER, secrets, ([, before, name], at) => {
    // `user[password]` is a path, and ODBC has a word of its own.
    const key = (quietly(() => decodeURIComponent(name)) ?? name).replace(/\[(?=[^\]])/g, ".").replace(/\[?\]/g, "");
    if (!secrets.isSecret(/^pwd$/i.test(key) ? "password" : key)) return undefined;
    return [at, endOf(before === ";" ? /[^;\r\n]*/y : /[^&#\s]*/y, url, at)];
  });
}

/** The strings and numbers under secret keys. */
export function censorProperties(text: string, secrets: Secrets): string {
  if (!text.includes(":")) return text;
  return censorValues(text, PROPERTY, secrets, ([, double, single, bare], at) => {
    if (!secrets.isSecret(double ?? single ?? bare)) return undefined;
    const quote = text[at];
    if (!"\"'`".includes(quote)) return [at, endOf(/[-\d.]*/y, text, at)];
    let end = at + 1;
    while (end < text.length && text[end] !== quote) end += text[end] === "\\" ? 2 : 1;
    return [at + 1, end];
  });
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
