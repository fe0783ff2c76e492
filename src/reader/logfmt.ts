import { type Json, parseObject } from "./values.js";

const KEY = /([^\s="]+)=/y;
const NUMBER = /^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$/;
const LITERALS = new Map<string, unknown>([
  ["true", true],
  ["false", false],
  ["null", null],
]);
/** The values of these keys stay text, even if they look like a number. */
const TEXT_KEYS = /^(?:message|msg|target|span|span_id|trace_id|error\.message)$/;

/** Gives nothing unless all of the text is `key=value` pairs. */
export function parseLogfmt(text: string): Json | undefined {
  const pairs: [string, unknown][] = [];
  for (let at = 0; at < text.length; ) {
    KEY.lastIndex = at;
    const key = KEY.exec(text)?.[1];
    if (key === undefined) return undefined;
    const start = KEY.lastIndex;
    const isQuoted = text[start] === '"';
    let end = start + Number(isQuoted);
    while (end < text.length && text[end] !== (isQuoted ? '"' : " ")) end += isQuoted && text[end] === "\\" ? 2 : 1;
    const written = text.slice(start, end + Number(isQuoted));
    const value = isQuoted ? parseObject(`{"it":${written}}`)?.it : TEXT_KEYS.test(key) ? written : bareValue(written);
    if (value === undefined) return undefined;
    pairs.push([key, value]);
    for (at = start + written.length; text[at] === " "; ) at++;
  }
  return Object.fromEntries(pairs);
}

function bareValue(text: string): unknown {
  return NUMBER.test(text) ? Number(text) : LITERALS.has(text) ? LITERALS.get(text) : text;
}
