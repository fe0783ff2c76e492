// `view`: inputs.ts and follow.ts give lines, src/reader/ parses them, span-tracker.ts finds their spans, query.ts
// chooses among them, and printer.ts or html.ts shows them.

import { existsSync, fstatSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { constants } from "node:os";
import { Readable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { fileError } from "../../config/read/decode.js";
import { quietly, reason } from "../../util/index.js";
import { type Command, UsageError } from "../command.js";
import { StoppableReader, signalled } from "../stopping.js";
import { decoded } from "./decode.js";
import { Follower } from "./follow.js";
import { HtmlPage } from "./html.js";
import { fileInput, type Input, linesOf, listFiles, mergeByTime } from "./inputs.js";
import { FORMAT_OPTION, Printer } from "./printer.js";
import { QUERY_OPTIONS } from "./query.js";
import { Selector } from "./selector.js";

const POLL_MS = 200;

export const view: Command = {
  operands: "[files]",
  maxOperands: Number.POSITIVE_INFINITY,
  summary: "Show our logs or those of other loggers, from files, directories or standard input as a tree of spans",
  options: {
    ...QUERY_OPTIONS,
    ...FORMAT_OPTION,
    follow: { summary: "Go on showing new lines, across rotations" },
    html: { value: "FILE", summary: "Write one self-contained page instead" },
  },
  async run(operands, flags): Promise<number> {
    const target = flags.html as string | undefined;
    if (target !== undefined && (flags.follow || flags.format))
      throw new UsageError("--html goes with neither --follow nor --format");
    if (operands.length === 0 && process.stdin.isTTY)
      throw new UsageError("name files or directories, or pipe a log in");
    const page = target === undefined ? undefined : new HtmlPage(target);
    const display = page ?? new Printer(flags);
    const selector = new Selector(flags, display);
    const paths = operands.filter((it) => it !== "-");
    const files = listFiles(paths);
    if (target !== undefined) refuseToOverwrite(target);
    const show = async (inputs: Input[], canReread: boolean): Promise<void> => {
      for await (const items of mergeByTime(inputs, canReread)) {
        for (const item of items) selector.offer(item);
        await display.flush();
      }
    };
    const inputs = files.map(fileInput);
    const readsStdin = paths.length === 0 || paths.length < operands.length;
    if (readsStdin) inputs.push({ name: "-", lines: () => linesOf("standard input", decoded(standardInput())) });
    const areFiles = !readsStdin && files.every((file) => statSync(file).isFile());
    if (flags.follow && areFiles) {
      for (const follower = new Follower(paths); ; await delay(follower.hasBacklog ? 0 : POLL_MS)) {
        await follower.round((fresh) => show(fresh, true));
        selector.reportUnjudged({ isFinal: false });
      }
    }
    if (inputs.length === 0) throw fileError("NOT_FOUND", paths.join(", "), "there is no log file there.");
    await show(inputs, areFiles);
    selector.reportUnjudged({ isFinal: true });
    if (page) write(target as string, page.html(paths.join(" ") || "standard input"));
    return Number(process.exitCode ?? 0);
  },
};

/** If it is a pipe, a signal lets us show what the program at its other end has sent. A second one ends us at once. */
function standardInput(): Readable {
  const { stdin } = process;
  if (!(stdin instanceof Socket) || stdin.isTTY) return stdin;
  const reader = new StoppableReader(stdin);
  void signalled(["SIGINT", "SIGTERM"]).then(async (signal) => {
    // Ctrl-C reaches that program too, and its last lines are still to come.
    if (signal === "SIGINT" && fstatSync(0).isFIFO()) return;
    process.exitCode = 128 + constants.signals[signal];
    await reader.stop();
  });
  return Readable.from(reader.chunks());
}

/** `--html app.log`, with the page's name forgotten, must not cost the log. */
function refuseToOverwrite(file: string): void {
  if (/\.html?$/i.test(file) || !existsSync(file) || !statSync(file).isFile() || statSync(file).size === 0) return;
  if (quietly(() => readFileSync(file).subarray(0, 15).toString()) === "<!doctype html>") return;
  throw fileError(
    "WRITER",
    file,
    "it exists and is not a page, so it is left as it is. --html takes the file to write.",
  );
}

function write(file: string, html: string): void {
  try {
    writeFileSync(file, html);
  } catch (error) {
    throw fileError("WRITER", file, `cannot write it: ${reason(error)}`);
  }
}
