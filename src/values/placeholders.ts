// `%s` and its kin in a message. The values have been copied and redacted, so no text is made from an original.
import type { Entries, Value, ValuePolicy } from "../interop.js";
import { headline } from "./errors.js";
import { isEntries, isError, valueAt } from "./index.js";
import { Snapshot } from "./snapshot.js";

const PLACEHOLDER = /%[sdifjoO%]/g;

/** The letters of a message's placeholders, in order. */
export function placeholdersIn(message: string, values: readonly unknown[]): string[] {
  if (!message.includes("%")) return [];
  // With no number to print, "%d0" and "%f0" are parts of an encoded path.
  if (values.every((it) => typeof it === "object") && !/%[sijoO]|%[df](?![\da-f])/.test(message)) return [];
  return (message.match(PLACEHOLDER) ?? []).flatMap((it) => (it === "%%" ? [] : it[1]));
}

/** A placeholder that has no value stays. The result is redacted and cut as any message is. */
export function fill(template: string, values: readonly Value[], snapshot: Snapshot): string {
  let next = 0;
  const text = template.replace(PLACEHOLDER, (placeholder) => {
    if (placeholder === "%%") return "%";
    return next < values.length ? show(values[next++], placeholder[1]) : placeholder;
  });
  return snapshot.text(text);
}

/** `fill`, from the fields of a `MessageFormat`. */
export function refill(template: string, fields: Entries, policy: ValuePolicy): string {
  const values = valueAt(fields, "args");
  return fill(template, Array.isArray(values) ? values : [], new Snapshot(policy, true));
}

/** A value that does not fit its placeholder is shown as by `%s`. Objects are JSON, as pino has them. */
function show(value: Value, letter: string): string {
  if (letter === "i" && typeof value === "number") return String(Math.trunc(value));
  if (letter === "j") return jsonText(value);
  if (isError(value)) return headline(value);
  return typeof value === "object" ? jsonText(value) : String(value);
}

/** All of a value, with the stacks of its errors. */
export function jsonText(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  if (isEntries(value)) return `{${value.shape.keys.map((key, i) => `${jsonText(key)}:${jsonText(value.values[i])}`)}}`;
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
