// C0 and C1 controls, the Unicode line breaks, and the marks that reorder text on a terminal.
const CONTROL = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
const CONTROLS = new RegExp(CONTROL, "g");
const QUOTABLE = /["\\\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
const QUOTABLES = /* @__PURE__ */ new RegExp(QUOTABLE, "g");
const SHORT: Record<string, string> = { "\0": "\\0", "\t": "\\t", "\n": "\\n", "\r": "\\r", '"': '\\"', "\\": "\\\\" };

/** Escapes one character as Rust does. */
export function escapeOne(character: string): string {
  return SHORT[character] ?? `\\u{${character.charCodeAt(0).toString(16)}}`;
}

/** Escapes the text so that it cannot start a line of its own or drive a terminal. */
export function escapeControls(text: string): string {
  return CONTROL.test(text) ? text.replace(CONTROLS, escapeOne) : text;
}

/** Escapes text that is shown as a block, and so keeps its line breaks and tabs. */
export function escapeWithinLines(text: string): string {
  return text.replace(/[^\n\t]+/g, escapeControls);
}

/** Escapes the text and puts it in double quotes, as Rust prints a string. */
export function quote(text: string): string {
  return `"${QUOTABLE.test(text) ? text.replace(QUOTABLES, escapeOne) : text}"`;
}

/** A URL as messages may show it: without its user, password and query. */
export function withoutSecrets(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}
