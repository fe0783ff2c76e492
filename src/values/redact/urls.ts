// Secrets in URLs, form bodies and connection strings. Each function takes time in proportion to the text.

import * as platform from "#platform";
import { censorValues, endOf, ifAtLeast, mayHaveSecret, type Secrets } from "./search.js";

/**
 * What follows the colon is a port, and no password, if a query, a web address's path or a space follows that. A
 * password that has a slash or a space in it is taken up to the first "@".
 */
const PASSWORD =
  /(:\/\/[^\s/:[]{0,256}:)(?!\d{1,5}(?:\/[^\s?@]{0,128})?\?|(?<=(?:http|ws)s?:\/\/[^/]{0,258})\d{1,5}\/|\d{1,5}[^\w@]?\s)(?:[^\s/]+|[^\s@]{1,128}|[^\s"'@/][^\r\n"'@/]{0,127})(?=@)/g;
/** Of a query, a form body or a connection string. */
const PARAMETER = /(^|[?&;#\s"'])([^\s?&;#=/"']{1,128})=/g;
/**
 * The paths in which Telegram, Slack, Discord and Teams take a token. Each is matched with its token, which is last.
 */
const TOKEN_IN_PATH =
  /\/(bot\d+(?::|%3[aA])|services\/T\w+\/B\w+\/|(?:workflows|triggers)\/[TE][A-Z\d]{8,}\/(?:A\w+\/)?\d+\/|(?:webhooks|interactions)\/(?:\d{15,}\/|\d+\/(?=[\w-]{30}))|IncomingWebhook\/)[\w-]+/g;
/** An encoded `=`, `:` or `@`, which may have been encoded again. */
const ENCODED_SIGN = /%(?:25){0,2}(?:3[ad]|40)/i;
const MOST_ENCODINGS = 3;

/** A URL's password, the token in a well-known path, and the values of secret parameters, at any depth of encoding. */
export function censorUrl(text: string, secrets: Secrets, censorDecoded: (text: string) => string, depth = 0): string {
  let url = censorCredentials(text, secrets);
  // Most paths are too short to be one of those.
  if (url.length > 14 && url.includes("/") && url.search(TOKEN_IN_PATH) >= 0)
    url = url.replace(TOKEN_IN_PATH, (_, start: string) => `/${start}${secrets.censor}`);
  if (depth === MOST_ENCODINGS || !url.includes("%")) return url;
  return url.replace(/=([^&#\s]+)/g, (whole, value: string) => {
    if (!ENCODED_SIGN.test(value)) return whole;
    const plain = decoded(value);
    const censored = censorUrl(censorDecoded(plain), secrets, censorDecoded, depth + 1);
    if (censored === plain) return whole;
    const parts = secrets.censor === "" ? [censored] : censored.split(secrets.censor);
    return `=${parts.map((it) => encodeURIComponent(it.toWellFormed())).join(secrets.censor)}`;
  });
}

/** A URL's password, and the values of secret parameters. */
export function censorCredentials(text: string, secrets: Secrets): string {
  const url = text.includes("@") ? text.replace(PASSWORD, (_, start: string) => start + secrets.censor) : text;
  if (!mayHaveSecret(url, "=", secrets)) return url;
  return censorValues(url, PARAMETER, secrets, ([, before, name], at) => {
    // `user[password]` is a path, and ODBC has a word of its own.
    const key = decoded(name)
      .replace(/\[(?=[^\]])/g, ".")
      .replace(/\[?\]/g, "");
    const minLength = secrets.minLengthOf(/^pwd$/i.test(key) ? "password" : key);
    if (minLength === Number.POSITIVE_INFINITY) return undefined;
    if (url[at] === '"' || url[at] === "'") {
      // A quote that is never closed ends the text around the URL.
      const end = endOf(/"[^"\n]{0,256}"|'[^'\n]{0,256}'|/y, url, at);
      if (end > at) return ifAtLeast(minLength && minLength + 2, [at, end]);
    }
    // In a connection string, spaces belong to the value.
    const follows = /; *$/.test(url.slice(Math.max(at - name.length - 5, 0), at - name.length - 1));
    const leads = before === "" && /^[^&#\n]{0,256};/.test(url);
    return ifAtLeast(minLength, [at, endOf(follows || leads ? /[^;\r\n]*/y : /[^&#\s]*/y, url, at)]);
  });
}

/** Unlike `decodeURIComponent` it never throws, which is slow. */
function decoded(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    const bytes = platform.allocate(run.length / 3);
    for (let i = 0; i < bytes.length; i++) bytes[i] = Number.parseInt(run.slice(i * 3 + 1, i * 3 + 3), 16);
    return platform.readUtf8(bytes, 0, bytes.length);
  });
}
