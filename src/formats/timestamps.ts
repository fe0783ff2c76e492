import type { Line } from "../core/line.js";
import { type Piece, piece, putPiece, putThreeDigits } from "./bytes.js";

/** RFC 3339 with milliseconds, in UTC or with the local offset; or milliseconds since the epoch. */
export type TimeStyle = "utc" | "local" | "epoch";

/** Writes times. All but the milliseconds is worked out once a second. */
export class Timestamps {
  private readonly style: TimeStyle;
  private readonly before: string;
  private readonly after: string;
  /** The time at which the current second began. */
  private start = Number.NaN;
  /** What stands before and after the milliseconds in that second. */
  private head = "";
  private zone = "";
  private headBytes!: Piece;
  private tailBytes!: Piece;

  /** `write` puts each time between `before` and `after`. */
  constructor(style: TimeStyle, before = "", after = "") {
    this.style = style;
    this.before = before;
    this.after = after;
  }

  text(time: number): string {
    const milliseconds = this.millisecondsOf(time);
    return this.head + String(milliseconds).padStart(this.head === "" ? 0 : 3, "0") + this.zone;
  }

  write(line: Line, time: number): void {
    const milliseconds = this.millisecondsOf(time);
    const { headBytes, tailBytes } = this;
    // In the first second of a fake clock, the milliseconds are the whole number, and take no leading zeros.
    if (this.head === "") {
      line.text(this.before + milliseconds + this.after);
      return;
    }
    line.reserve(headBytes.room + 3 + tailBytes.room);
    const at = putThreeDigits(line.bytes, putPiece(line.view, line.end, headBytes), milliseconds);
    line.end = putPiece(line.view, at, tailBytes);
  }

  private millisecondsOf(time: number): number {
    if (!(time >= this.start && time < this.start + 1000)) this.startSecond(Math.floor(time / 1000));
    return (time - this.start) | 0;
  }

  private startSecond(second: number): void {
    this.start = second * 1000;
    [this.head, this.zone] = this.style === "epoch" ? [`${second || ""}`, ""] : calendarParts(this.start, this.style);
    this.headBytes = piece(this.before + this.head);
    this.tailBytes = piece(this.zone + this.after);
  }
}

/** The date and time up to the decimal point, and the zone. */
function calendarParts(time: number, style: TimeStyle): [string, string] {
  const minutes = style === "local" ? -new Date(time).getTimezoneOffset() : 0;
  const offset = (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  return [new Date(time + minutes * 60_000).toISOString().slice(0, -4), style === "local" ? offset : "Z"];
}

/** Three digits and a unit, as Rust prints `time.busy`. */
export function formatDuration(ms: number): string {
  let amount = Math.max(ms, 0) * 1e6;
  let unit = 0;
  for (; amount >= 999.5 && unit < 3; unit++) amount /= 1000;
  return amount.toFixed(amount < 9.995 ? 2 : amount < 99.95 ? 1 : 0) + ["ns", "µs", "ms", "s"][unit];
}
