// Reads files, directories and standard input through the options that choose lines, for `view` and `stats`.

import { statSync } from "node:fs";
import { Socket } from "node:net";
import { constants } from "node:os";
import { Readable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { fileError } from "../../config/read/decode.js";
import { statDescriptor } from "../../platform/node/stats.js";
import { type Flags, UsageError } from "../command.js";
import { StoppableReader, signalled } from "../stopping.js";
import { decoded } from "./decode.js";
import { Follower } from "./follow.js";
import { fileInput, type Input, linesOf, listFiles, mergeByTime } from "./inputs.js";
import type { Display } from "./printer.js";
import { Selector } from "./selector.js";

const POLL_MS = 200;

/** Making one checks the operands and the options. */
export class Reading {
  readonly title: string;
  /** If not, they can be read only once, and following them means reading them to their end. */
  readonly areFiles: boolean;
  private readonly paths: string[];
  private readonly inputs: Input[];
  private readonly display: Display;
  private readonly selector: Selector;

  constructor(operands: string[], flags: Flags, display: Display) {
    if (operands.length === 0 && process.stdin.isTTY)
      throw new UsageError("name files or directories, or pipe a log in");
    this.display = display;
    this.selector = new Selector(flags, display);
    this.paths = operands.filter((it) => it !== "-");
    this.title = this.paths.join(" ") || "standard input";
    const files = listFiles(this.paths);
    this.inputs = files.map(fileInput);
    const readsStdin = this.paths.length === 0 || this.paths.length < operands.length;
    if (readsStdin) this.inputs.push({ name: "-", lines: () => linesOf("standard input", decoded(standardInput())) });
    this.areFiles = !readsStdin && files.every((file) => statSync(file).isFile());
  }

  /** With `showsProgress`, a long read counts its lines on a terminal's stderr. */
  async toEnd({ showsProgress }: { showsProgress: boolean }): Promise<void> {
    const { inputs, selector, areFiles } = this;
    if (inputs.length === 0) throw fileError("NOT_FOUND", this.paths.join(", "), "there is no log file there.");
    const progress = showsProgress && process.stderr.isTTY ? new Progress() : undefined;
    if (selector.takesWholeTraces && areFiles) await selector.survey(mergeByTime(inputs, true));
    await this.show(inputs, progress).finally(() => progress?.clear());
    selector.reportUnjudged({ isFinal: true });
  }

  /** Files are followed for ever. */
  async follow(): Promise<void> {
    if (!this.areFiles) return this.toEnd({ showsProgress: false });
    for (const follower = new Follower(this.paths); ; await delay(follower.hasBacklog ? 0 : POLL_MS)) {
      await follower.round((fresh) => this.show(fresh));
      this.selector.reportUnjudged({ isFinal: false });
    }
  }

  private async show(inputs: Input[], progress?: Progress): Promise<void> {
    for await (const items of mergeByTime(inputs, this.areFiles)) {
      for (const item of items) this.selector.offer(item);
      progress?.add(items.length);
      await this.display.flush();
    }
  }
}

class Progress {
  private lines = 0;
  private dueAt = performance.now() + 500;

  add(lines: number): void {
    this.lines += lines;
    if (performance.now() < this.dueAt) return;
    this.dueAt = performance.now() + 100;
    process.stderr.write(`\r${this.lines.toLocaleString("en")} lines read\x1b[K`);
  }

  clear(): void {
    process.stderr.write("\r\x1b[K");
  }
}

/** If it is a pipe, a signal lets us show what the program at its other end has sent. A second one ends us at once. */
function standardInput(): Readable {
  const { stdin } = process;
  if (!(stdin instanceof Socket) || stdin.isTTY) return stdin;
  const reader = new StoppableReader(stdin);
  void signalled(["SIGINT", "SIGTERM"]).then(async (signal) => {
    // Ctrl-C reaches that program too, and its last lines are still to come.
    if (signal === "SIGINT" && statDescriptor(0).isFIFO()) return;
    process.exitCode = 128 + constants.signals[signal];
    await reader.stop();
  });
  return Readable.from(reader.chunks());
}
