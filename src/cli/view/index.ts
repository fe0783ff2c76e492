// `view`: read.ts gives the chosen lines, which printer.ts shows on stdout, html.ts puts in a page, or serve.ts serves.

import { type Command, type Flags, UsageError } from "../command.js";
import { signalled } from "../stopping.js";
import { HtmlFile } from "./html.js";
import { PRINT_OPTIONS, Printer } from "./printer.js";
import { QUERY_OPTIONS } from "./query.js";
import { Reading } from "./read.js";
import { LivePage } from "./serve.js";

/** By option, those that it cannot go with. */
const EXCLUDES = { html: ["follow", "format", "hide", "serve"], serve: ["format", "hide"] };

export const view: Command = {
  operands: "[files]",
  maxOperands: Number.POSITIVE_INFINITY,
  summary: "Show our logs or those of other loggers, from files, directories or standard input as a tree of spans",
  options: {
    ...QUERY_OPTIONS,
    ...PRINT_OPTIONS,
    follow: { summary: "Go on showing new lines, across rotations" },
    html: { value: "FILE", summary: "Write one self-contained page instead" },
    serve: { summary: "Serve that page on loopback, and keep it up to date" },
    port: { value: "N", summary: "For --serve. Default: a free one" },
  },
  async run(operands, flags): Promise<number> {
    for (const [option, others] of Object.entries(EXCLUDES)) {
      const other = flags[option] !== undefined && others.find((it) => flags[it] !== undefined);
      if (other) throw new UsageError(`--${option} does not go with --${other}`);
    }
    if (flags.port !== undefined && !flags.serve) throw new UsageError("--port is for --serve");
    await (flags.serve ? serve : flags.html === undefined ? print : writePage)(operands, flags);
    return Number(process.exitCode ?? 0);
  },
};

function print(operands: string[], flags: Flags): Promise<void> {
  const reading = new Reading(operands, flags, new Printer(flags));
  return flags.follow ? reading.follow() : reading.toEnd({ showsProgress: false });
}

async function writePage(operands: string[], flags: Flags): Promise<void> {
  const page = new HtmlFile(flags.html as string);
  const reading = new Reading(operands, flags, page);
  await reading.toEnd({ showsProgress: true });
  page.write({ title: reading.title, isLocal: flags.local === true });
}

async function serve(operands: string[], flags: Flags): Promise<void> {
  const page = new LivePage();
  const reading = new Reading(operands, flags, page);
  const stopped = reading.areFiles || signalled(["SIGINT", "SIGTERM"]);
  console.log(await page.listen(String(flags.port ?? 0), { title: reading.title, isLocal: flags.local === true }));
  // The lines of a program that has crashed are the ones to look at, so the page outlives its input.
  await reading.follow();
  await stopped;
  page.close();
}
