import fs from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

const names = ["chromium", "chromium-browser", "google-chrome"];
const executablePath = process.env.PATH.split(path.delimiter)
  .flatMap((dir) => names.map((name) => path.join(dir, name)))
  .find(fs.existsSync);

/** Without a browser its tests are skipped, except under CI. */
export const testsBrowser = Boolean(executablePath || process.env.CI);

export const launchChromium = () => chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
