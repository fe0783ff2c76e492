import { LONGEST_LINE } from "../../reader/values.js";

/**
 * Cuts a stream of bytes into lines, and joins those of an indented JSON object. Memory is bounded: what goes past the
 * longest line is dropped, and the cut is marked.
 */
export class LineSplitter {
  /** How many of the bytes so far belong to no finished line. */
  pending = 0;
  private readonly longest: number;
  private pieces: Buffer[] = [];
  /** The size of the unfinished line, with the bytes that were dropped. */
  private size = 0;
  /** The lines so far of an indented JSON object. */
  private block: string[] | undefined;

  constructor(longest = LONGEST_LINE) {
    this.longest = longest;
  }

  push(chunk: Buffer): string[] {
    const lines: string[] = [];
    let at = 0;
    for (let end = chunk.indexOf(0x0a); end >= 0; end = chunk.indexOf(0x0a, at)) {
      const isWhole = this.size === 0 && end - at <= this.longest;
      if (isWhole) this.pending += end - at;
      else this.keep(chunk.subarray(at, end));
      this.pending++;
      this.add(isWhole ? withoutCr(chunk.toString("utf8", at, end)) : this.takeLine(), lines);
      at = end + 1;
    }
    this.keep(chunk.subarray(at));
    return lines;
  }

  /** What is left at the end of the stream. */
  end(): string[] {
    const lines: string[] = [];
    if (this.size > 0) this.add(this.takeLine(), lines);
    this.abandonBlock(lines);
    this.pending = 0;
    return lines;
  }

  private keep(piece: Buffer): void {
    if (piece.length > 0 && this.size < this.longest) this.pieces.push(piece.subarray(0, this.longest - this.size));
    this.size += piece.length;
    this.pending += piece.length;
  }

  private takeLine(): string {
    const text = (this.pieces.length === 1 ? this.pieces[0] : Buffer.concat(this.pieces)).toString();
    const over = this.size - this.longest;
    this.pieces = [];
    this.size = 0;
    return over > 0 ? `${text}…[${over} more bytes cut]` : withoutCr(text);
  }

  private add(line: string, lines: string[]): void {
    if (this.block && (line === "}" || line === "},")) {
      lines.push(`${this.block.join("\n")}\n${line}`);
      this.block = undefined;
    } else if (this.block && line.startsWith(" ") && this.pending <= this.longest) {
      this.block.push(line);
    } else {
      this.abandonBlock(lines);
      if (line === "{") this.block = [line];
      else lines.push(line);
    }
    if (!this.block) this.pending = 0;
    else if (line === "{") this.pending = 2;
  }

  private abandonBlock(lines: string[]): void {
    for (const line of this.block ?? []) lines.push(line);
    this.block = undefined;
  }
}

function withoutCr(line: string): string {
  return line.endsWith("\r") ? line.slice(0, -1) : line;
}
