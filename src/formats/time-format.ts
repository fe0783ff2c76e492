// `time_format`, when it is made of tokens such as "YYYY-MM-DD HH:mm:ss.SSS Z". Both Day.js's and Java's are
// understood.

/** A time whose UTC members are what the clock shows, and that clock's offset in minutes. */
type Token = (clock: Date, offset: number) => string;

/** The text of one second: what stands before and after its fraction, which has so many digits. */
export interface Second {
  head: string;
  digits: number;
  tail: string;
}

const MONTHS = "January February March April May June July August September October November December".split(" ");
const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const two = (number: number): string => String(number).padStart(2, "0");
const zone = (offset: number, gap: string): string =>
  (offset < 0 ? "-" : "+") + two(Math.floor(Math.abs(offset) / 60)) + gap + two(Math.abs(offset) % 60);

/** By their spellings. */
const TOKENS: Record<string, Token> = {
  "YYYY yyyy": (clock) => String(clock.getUTCFullYear()).padStart(4, "0"),
  "YY yy": (clock) => two(clock.getUTCFullYear() % 100),
  MMMM: (clock) => MONTHS[clock.getUTCMonth()],
  MMM: (clock) => MONTHS[clock.getUTCMonth()].slice(0, 3),
  MM: (clock) => two(clock.getUTCMonth() + 1),
  M: (clock) => String(clock.getUTCMonth() + 1),
  "DD dd": (clock) => two(clock.getUTCDate()),
  "D d": (clock) => String(clock.getUTCDate()),
  "dddd EEEE": (clock) => DAYS[clock.getUTCDay()],
  "ddd EEE": (clock) => DAYS[clock.getUTCDay()].slice(0, 3),
  HH: (clock) => two(clock.getUTCHours()),
  H: (clock) => String(clock.getUTCHours()),
  hh: (clock) => two(clock.getUTCHours() % 12 || 12),
  h: (clock) => String(clock.getUTCHours() % 12 || 12),
  "A a": (clock) => (clock.getUTCHours() < 12 ? "AM" : "PM"),
  mm: (clock) => two(clock.getUTCMinutes()),
  ss: (clock) => two(clock.getUTCSeconds()),
  Z: (_, offset) => zone(offset, ":"),
  ZZ: (_, offset) => zone(offset, ""),
  XXX: (_, offset) => (offset === 0 ? "Z" : zone(offset, ":")),
  T: () => "T",
};
/** Text in quotes, words in brackets, a run of one letter, or anything else. */
const PIECE = /'([^']*)'|\[([a-zA-Z ]+)\]|(([a-zA-Z])\4*)|./gs;
export const ISO_TOKENS = { utc: "YYYY-MM-DDTHH:mm:ss.SSS[Z]", local: "YYYY-MM-DDTHH:mm:ss.SSSZ" };

/** Gives the function from the start of a second to its text. Throws a SyntaxError that says what is wrong. */
export function compileTimeFormat(format: string, isLocal: boolean): (time: number) => Second {
  if (/["\\\0-\x1f]/.test(format)) throw new SyntaxError("it has a double quote, a backslash or a control character");
  const halves: Token[][] = [[]];
  let digits = 0;

  for (const [whole, quoted, bracketed, run] of format.matchAll(PIECE)) {
    const token = run
      ? Object.entries(TOKENS).find(([names]) => names.split(" ").includes(run))?.[1]
      : () => quoted ?? bracketed ?? whole;
    if (token) {
      halves[halves.length - 1].push(token);
    } else if (run[0] === "S" && digits === 0) {
      digits = Math.min(run.length, 3);
      halves.push([() => "0".repeat(run.length - digits)]);
    } else {
      throw new SyntaxError(
        `"${run}" is not a token. Write "iso", "epoch_ms", or tokens as in "YYYY-MM-DD HH:mm:ss.SSS Z"`,
      );
    }
  }
  return (time) => {
    const offset = isLocal ? -new Date(time).getTimezoneOffset() : 0;
    const clock = new Date(time + offset * 60_000);
    const [head, tail = ""] = halves.map((tokens) => tokens.map((token) => token(clock, offset)).join(""));
    return { head, digits, tail };
  };
}
