import { createHash } from "node:crypto";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { fileError } from "../../config/read/decode.js";
import type { Item } from "../../reader/index.js";
import type { Replayed } from "../../reader/span-tracker.js";
import { quietly, reason } from "../../util/index.js";
import { MAX_EVENTS, MAX_LINES, MAX_TEXT, type PageData, type PageLine, type PageSettings } from "../page/data.js";
import type { Display } from "./printer.js";

/** The build bundles cli/page/ into this constant. */
declare const PAGE: { style: string; script: string };

/** The policy allows only the page's own script and style, so logged text cannot load or run anything. */
export function pageWith(data: PageData): string {
  const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const policy = `default-src 'none'; script-src ${hash(PAGE.script)}; style-src ${hash(PAGE.style)}; img-src data:`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}${data.lines ? "" : "; connect-src 'self'"}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Logs</title>
<style>${PAGE.style}</style>
<div id="app"></div>
<script type="application/json" id="data">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${PAGE.script}</script>
</html>
`;
}

/** The page names a service after its file, without the marks of rotation. */
export function pageLineOf({ raw, input = "" }: Item): PageLine {
  const [, directory, name] =
    /([^/\\]*)[/\\]?([^/\\.]*)[^/\\]*$/.exec(input.includes("/") || input.includes("\\") ? input : `/${input}`) ?? [];
  return [
    raw,
    input === "-" ? "" : directory && directory !== "logs" && directory !== "." ? `${directory}/${name}` : name,
  ];
}

/** Gathers lines for one self-contained page. */
export class HtmlFile implements Display {
  private readonly file: string;
  private readonly lines: PageLine[] = [];
  private events = 0;
  private size = 0;

  /** `--html app.log`, with the page's name forgotten, must not cost the log. */
  constructor(file: string) {
    this.file = file;
    if (/\.html?$/i.test(file) || !existsSync(file) || !statSync(file).isFile() || statSync(file).size === 0) return;
    if (quietly(() => readFileSync(file).subarray(0, 15).toString()) === "<!doctype html>") return;
    throw fileError(
      "WRITER",
      file,
      "it exists and is not a page, so it is left as it is. --html takes the file to write.",
    );
  }

  show(item: Item, replayed: Replayed | undefined): void {
    if (!replayed?.phase) this.events++;
    // These say nothing that the page shows.
    else if (replayed.phase === "enter" || replayed.phase === "exit") return;
    this.size += item.raw.length;
    if (this.lines.push(pageLineOf(item)) <= MAX_LINES && this.events <= MAX_EVENTS && this.size <= MAX_TEXT) return;
    const limit = `${MAX_EVENTS.toLocaleString("en")} events, ${MAX_LINES.toLocaleString("en")} lines or ${MAX_TEXT / 1e6} MB`;
    const advice = "Choose fewer with --since, --until, --filter, --where or --trace.";
    throw fileError("INVALID", this.file, `not written: a page holds at most ${limit}. ${advice}`);
  }

  async flush(): Promise<void> {}

  write(settings: PageSettings): void {
    try {
      writeFileSync(this.file, pageWith({ ...settings, lines: this.lines }));
    } catch (error) {
      throw fileError("WRITER", this.file, `cannot write it: ${reason(error)}`);
    }
  }
}
