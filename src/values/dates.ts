const DAY_MS = 86_400_000;
const { toISOString } = Date.prototype;

/**
 * `toISOString`, which takes ten times as long, and so is left for subclasses and for years before 1970 or past 9999.
 */
export function dateText(date: Date): string {
  const time = date.getTime();
  if (!(time >= 0 && time < 2.5e14) || date.toISOString !== toISOString) return date.toISOString();
  const days = Math.floor(time / DAY_MS);
  const ms = (time - days * DAY_MS) | 0;
  // Counted from 1 March of the year 0, a leap day is the last of its year, and months follow a formula.
  const quarters = 4 * (days + 719_468) + 3;
  const inCentury = (quarters % 146_097) | 3;
  const inYear = (inCentury % 1461) >> 2;
  const month = ((5 * inYear + 461) / 153) | 0;
  const day = inYear - (((153 * month - 457) / 5) | 0) + 1;
  const year = 100 * ((quarters / 146_097) | 0) + ((inCentury / 1461) | 0) + (month > 12 ? 1 : 0);
  const inCalendar = month > 12 ? month - 12 : month;
  // biome-ignore format: a row for each part
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 0x2d,
    digit(inCalendar, 10), digit(inCalendar, 1), 0x2d,
    digit(day, 10), digit(day, 1), 0x54,
    digit(ms, 36_000_000), digit(ms, 3_600_000), 0x3a,
    digit(ms % 3_600_000, 600_000), digit(ms, 60_000), 0x3a,
    digit(ms % 60_000, 10_000), digit(ms, 1000), 0x2e,
    digit(ms, 100), digit(ms, 10), digit(ms, 1), 0x5a,
  );
}

/** The character of the digit that counts these units. */
function digit(number: number, unit: number): number {
  return 0x30 + (((number / unit) | 0) % 10);
}
