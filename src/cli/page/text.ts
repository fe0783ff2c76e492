// How the page writes values.

import { stackText, valueText } from "../../formats/text/values.js";
import type { Entries, Value } from "../../interop.js";
import type { TracedLine, TracedSpan } from "../../reader/traces.js";
import { isError } from "../../values/index.js";

export const count = (number: number): string => number.toLocaleString("en");

export function duration(ms: number): string {
  const [amount, unit] = ms >= 120_000 ? [ms / 60_000, "min"] : ms >= 1000 ? [ms / 1000, "s"] : [ms, "ms"];
  return `${amount >= 100 ? Math.round(amount) : Number(amount.toPrecision(3))} ${unit}`;
}

/** Gives the date, the time to the second, and the milliseconds. */
export type Clock = (time: number) => [date: string, time: string, fraction: string];

export function clockOf(isLocal: boolean): Clock {
  return (time) => {
    const text = new Date(time - (isLocal ? new Date(time).getTimezoneOffset() * 60_000 : 0)).toJSON() ?? "";
    return [text.slice(0, 10), text.slice(11, 19), text.slice(19, 23)];
  };
}

export function nameOf(span: TracedSpan | undefined, { replayed, text }: TracedLine): string {
  if (span) return span.request ? `${span.request.method} ${span.request.path}` : span.name;
  return text ?? replayed?.event.message ?? "";
}

export function whole(value: Value): string {
  if (isError(value)) return stackText(value, "", "").trimEnd() || valueText(value);
  return typeof value === "string" ? value : valueText(value);
}

/** As much as a row can show. */
export function brief({ shape, values }: Entries): string {
  return shape.keys
    .slice(0, 12)
    .map((key, i) => `${key}=${valueText(values[i]).slice(0, 200)}`)
    .join(" ");
}
