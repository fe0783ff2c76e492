import type { Line } from "../core/line.js";
import { type Piece, piece, putPiece, putThreeDigits } from "./bytes.js";
import type { Second } from "./time-format.js";
import { compileTimeFormat, ISO_TOKENS } from "./time-format.js";

/** The keys of a layer that say how its times look. */
export interface TimeStyle {
  timezone: "utc" | "local";
  /** `"iso"`, which is the default, `"epoch_ms"`, or tokens. */
  time_format?: string | undefined;
}

export const EPOCH = "epoch_ms";

/** Writes times. All but the milliseconds is worked out once a second. */
export class Timestamps {
  private readonly secondAt: (time: number) => Second;
  private readonly isNumber: boolean;
  private readonly before: string;
  private readonly after: string;
  /** The time at which the current second began. */
  private start = Number.NaN;
  private second!: Second;
  private headBytes!: Piece;
  private tailBytes!: Piece;

  /** `write` puts each time between `before` and `after`. */
  constructor({ timezone, time_format: format = "iso" }: TimeStyle, before = "", after = "") {
    this.secondAt =
      format === EPOCH
        ? (time) => ({ head: `${time / 1000 || ""}`, digits: 3, tail: "" })
        : compileTimeFormat(format === "iso" ? ISO_TOKENS[timezone] : format, timezone === "local");
    this.isNumber = format === EPOCH;
    this.before = before;
    this.after = after;
  }

  text(time: number): string {
    const milliseconds = String(this.millisecondsOf(time));
    const { head, digits, tail } = this.second;
    return head + milliseconds.padStart(this.isNumber && head === "" ? 0 : 3, "0").slice(0, digits) + tail;
  }

  write(line: Line, time: number): void {
    const milliseconds = this.millisecondsOf(time);
    const { headBytes, tailBytes } = this;
    // In the first second of a fake clock, the milliseconds are the whole number, and take no leading zeros.
    if (this.start === 0) {
      line.text(this.before + this.text(time) + this.after);
      return;
    }
    line.reserve(headBytes.room + 3 + tailBytes.room);
    const at = putPiece(line.view, line.end, headBytes);
    putThreeDigits(line.bytes, at, milliseconds);
    line.end = putPiece(line.view, at + this.second.digits, tailBytes);
  }

  private millisecondsOf(time: number): number {
    if (!(time >= this.start && time < this.start + 1000)) this.startSecond(Math.floor(time / 1000) * 1000);
    return (time - this.start) | 0;
  }

  /** A stack overflow or a `vm` timeout may stop it anywhere, so `start` is valid only once all the rest is. */
  private startSecond(start: number): void {
    this.start = Number.NaN;
    this.second = this.secondAt(start);
    this.headBytes = piece(this.before + this.second.head);
    this.tailBytes = piece(this.second.tail + this.after);
    this.start = start;
  }
}

/** Three digits and a unit, as Rust prints `time.busy`. */
export function formatDuration(ms: number): string {
  let amount = Math.max(ms, 0) * 1e6;
  let unit = 0;
  for (; amount >= 999.5 && unit < 3; unit++) amount /= 1000;
  return amount.toFixed(amount < 9.995 ? 2 : amount < 99.95 ? 1 : 0) + ["ns", "µs", "ms", "s"][unit];
}
