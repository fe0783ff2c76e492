import type { Line } from "../core/line.js";
import { type Piece, piece, putPiece, putThreeDigits } from "./bytes.js";

/** Gives the start of a line, in ASCII, and where its three digits of milliseconds are; 0 if it has none. */
type Compose = (time: number, level: number) => [text: string, millisecondsAt: number];

/** The start of a line, with its time and level. It is encoded once a second for each level. */
export class Openings {
  private readonly compose: Compose;
  private known: ({ text: Piece; millisecondsAt: number } | undefined)[] = [];
  private second = 0;

  constructor(compose: Compose) {
    this.compose = compose;
  }

  write(line: Line, time: number, level: number): void {
    const known = time >= this.second && time < this.second + 1000 ? this.known[level] : undefined;
    const { text, millisecondsAt } = known === undefined ? this.learn(time, level) : known;
    line.reserve(text.room);
    const start = line.end;
    line.end = putPiece(line.view, start, text);
    if (millisecondsAt > 0) putThreeDigits(line.bytes, start + millisecondsAt, (time - this.second) | 0);
  }

  private learn(time: number, level: number): { text: Piece; millisecondsAt: number } {
    const second = Math.floor(time / 1000) * 1000;
    if (second !== this.second) this.known = [];
    this.second = second;
    const [text, millisecondsAt] = this.compose(Math.floor(time), level);
    const opening = { text: piece(text), millisecondsAt };
    // In the first second of a fake clock, the number of milliseconds since the epoch has no fixed width.
    if (second >= 1000 || millisecondsAt > 0) this.known[level] = opening;
    return opening;
  }
}
