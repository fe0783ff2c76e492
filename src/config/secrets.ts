import { isTable } from "./document.js";

/** An error's text, without the strings of the options that it may quote. */
export function withoutValues(message: string, options: unknown): string {
  if (typeof options === "string") return options.length > 3 ? message.replaceAll(options, "[redacted]") : message;
  const inner = Array.isArray(options) || isTable(options) ? Object.values(options) : [];
  return inner.reduce<string>(withoutValues, message);
}
