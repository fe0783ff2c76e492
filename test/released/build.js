// Builds the released commits from git history, for the tests that hold today's package to them.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { PROJECT } from "../helpers.js";

export const RELEASES = {
  // Version 1 of tracing.toml, of the log files and of saved tunnel state.
  0.1: "51be41a",
  // Version 2 of tracing.toml, with the short form, and of the log files, with the back ends' shapes.
  0.2: "250e637",
};

const missing = Object.values(RELEASES).find(
  (commit) => spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: PROJECT }).status !== 0,
);

/** Why the releases cannot be built here, if they cannot. */
export const whyUnavailable =
  missing && `git has no commit ${missing} here. These tests need git and a full clone: try \`git fetch --unshallow\``;

/** A built release is kept here for next time. */
export const directoryOf = (version) => `${PROJECT}node_modules/.cache/released/${RELEASES[version]}`;

/** Builds it with the tools and libraries in today's node_modules. */
export function buildRelease(version) {
  if (whyUnavailable) throw new Error(whyUnavailable);
  const directory = directoryOf(version);
  if (fs.existsSync(directory)) return;
  // Not in its final place, since esbuild ignores a tsconfig.json that lies inside node_modules.
  const cwd = fs.mkdtempSync(`${os.tmpdir()}/tracing-config-release-`);
  // Test files may build at the same time, so the directory gets its name only once it is whole.
  const copy = `${directory}-${path.basename(cwd)}`;
  try {
    const input = execFileSync("git", ["archive", RELEASES[version]], { cwd: PROJECT, maxBuffer: 2 ** 26 });
    execFileSync("tar", ["-x", "--exclude=test", "--exclude=*.test.js"], { cwd, input });
    fs.symlinkSync(`${PROJECT}node_modules`, `${cwd}/node_modules`);
    execFileSync(process.execPath, ["scripts/build.mjs"], { cwd });
    fs.unlinkSync(`${cwd}/node_modules`);
    fs.cpSync(cwd, copy, { recursive: true });
    fs.renameSync(copy, directory);
  } catch (error) {
    if (!fs.existsSync(directory)) throw error;
  } finally {
    for (const it of [cwd, copy]) fs.rmSync(it, { recursive: true, force: true });
  }
}
