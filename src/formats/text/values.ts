import type { Entries, Value } from "../../interop.js";
import { escapeControls, quote } from "../../util/escape.js";
import { lazyRegExp } from "../../util/lazy-regexp.js";
import { abbreviated, headline, LONG_MESSAGE, REPEATED } from "../../values/errors.js";
import { isError, valueAt } from "../../values/index.js";

const INDENT = "    ";
const BARE_KEY = lazyRegExp("^[\\p{L}\\p{N}_$.-]+$", "u");

/** A value on one line. Errors met on the way are added to `errors`, for their stacks to follow the event. */
export function valueText(value: Value, errors: Entries[] = []): string {
  if (typeof value === "string") return quote(value);
  if (typeof value !== "object" || value === null) return `${value}`;
  if (Array.isArray(value)) return `[${value.map((item) => valueText(item, errors)).join(", ")}]`;
  if (!value.isError) return objectText(value.shape.keys, value, errors);
  errors.push(value);
  return quote(headline(value)) + details(value, errors);
}

/** Indented lines, each with its newline: an error's stack, then those of its causes. */
export function stackText(error: Entries, label = "", indent = INDENT): string {
  const inner: Entries[] = [];
  // The details of an outermost error are on the event's own line, and so is all of its message.
  const whole = headline(error);
  const heading = label === "" && whole.length > LONG_MESSAGE ? abbreviated(whole) : whole;
  let text = `${indent}${label}${escapeControls(heading)}${label && details(error, inner)}\n`;
  for (const frame of frames(error)) text += `${indent}${INDENT}${escapeControls(frame)}\n`;
  for (const it of inner) text += stackText(it, "", indent + INDENT);
  const members = valueAt(error, "errors");
  for (const [i, it] of (areErrors(members) ? members : []).entries()) {
    text += stackText(it, `errors[${i}]: `, indent + INDENT);
  }
  const cause = valueAt(error, "cause");
  return isError(cause) ? text + stackText(cause, "caused by: ", indent) : text;
}

function objectText(keys: readonly string[], object: Entries, errors: Entries[]): string {
  const member = (key: string, i: number): string => {
    const value = keys === object.shape.keys ? object.values[i] : (valueAt(object, key) as Value);
    return `${BARE_KEY().test(key) ? key : quote(key)}: ${valueText(value, errors)}`;
  };
  return `{${keys.map(member).join(", ")}}`;
}

/** The properties that neither the headline nor the stack lines show. */
function details(error: Entries, errors: Entries[]): string {
  const shown = (key: string, value: Value): boolean =>
    key === "cause"
      ? isError(value)
      : key === "errors"
        ? areErrors(value)
        : typeof value === "string" && (key === "name" || key === "message" || key === "stack");
  const keys = error.shape.keys.filter((key, i) => !shown(key, error.values[i]));
  return keys.length > 0 ? objectText(keys, error, errors) : "";
}

/** The stack without its first lines, which repeat the name and the message. */
function frames(error: Entries): string[] {
  const stack = valueAt(error, "stack");
  if (typeof stack !== "string") return [];
  const message = valueAt(error, "message");
  const [first] = stack.split("\n", 1);
  const colon = first.indexOf(": ");
  let rest = stack.replace(/^\w+(?=\n|$)/, "");
  if (first.endsWith(REPEATED)) rest = stack.slice(first.length);
  else if (typeof message === "string" && message !== "" && colon >= 0) {
    const at = stack.indexOf(`: ${message.slice(0, LONG_MESSAGE)}`);
    if (at >= 0 && at < first.length && stack.startsWith(message, at + 2)) rest = stack.slice(at + 2 + message.length);
  }
  return rest
    .split("\n")
    .map((frame) => frame.trim())
    .filter((frame) => frame !== "");
}

function areErrors(value: Value | undefined): value is Entries[] {
  return Array.isArray(value) && value.length > 0 && value.every(isError);
}
