import { type Rotation, stampOf } from "./names.js";

/** A count, and one of `s`, `m`, `h`, `d` and `M`. Less than a day divides the next larger unit evenly. */
export type Interval = string;

export interface Period {
  start: number;
  end: number;
}

/** The period of a `rotating_file` that holds `time`. One of several days starts on the day of `time`. */
export function periodOf(time: number, interval: Interval, local: boolean): Period {
  const count = Number.parseInt(interval, 10);
  const unit = interval.at(-1);
  if (unit === "s" || unit === "m") {
    const length = count * (unit === "s" ? 1000 : 60_000);
    const start = Math.floor(time / length) * length;
    return { start, end: start + length };
  }
  const [year, month, today, now] = stampOf(time, "hourly", local).split("-").map(Number);
  const day = unit === "M" ? 1 : today;
  const hour = unit === "h" ? now - (now % count) : 0;
  const after = (periods: number): number => {
    const more = (of: string): number => (unit === of ? periods * count : 0);
    const parts = [year, month - 1 + more("M"), day + more("d"), hour + more("h")] as const;
    return local ? new Date(...parts).getTime() : Date.UTC(...parts);
  };
  return { start: after(0), end: after(1) };
}

/** How much of the date a part's name has. */
export function precisionOf(interval: Interval = "1d"): Rotation {
  return /[sm]$/.test(interval) ? "minutely" : interval.endsWith("h") ? "hourly" : "daily";
}
