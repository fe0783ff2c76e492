// Builds a released commit from git history, for the tests that hold today's package to it.
import { execFileSync, spawnSync } from "node:child_process";
import fs from "node:fs";
import { PROJECT } from "../helpers.js";

/** Release 0.1.0, and version 1 of tracing.toml, of the log files and of saved tunnel state. */
export const COMMIT = "51be41a";

/** Why the release cannot be built here, if it cannot. */
export const whyUnavailable =
  spawnSync("git", ["cat-file", "-e", `${COMMIT}^{commit}`], { cwd: PROJECT }).status === 0
    ? undefined
    : `git has no commit ${COMMIT} here. These tests need git and a full clone: try \`git fetch --unshallow\``;

/**
 * Gives the directory of the built package. It lies in node_modules, whose tools build it, and is kept for next time.
 */
export function buildRelease() {
  if (whyUnavailable) throw new Error(whyUnavailable);
  const directory = `${PROJECT}node_modules/.cache/release-${COMMIT}`;
  // The build writes this file last.
  if (fs.existsSync(`${directory}/dist/THIRD-PARTY-LICENSES.txt`)) return directory;
  fs.mkdirSync(directory, { recursive: true });
  const input = execFileSync("git", ["archive", COMMIT], { cwd: PROJECT, maxBuffer: 2 ** 26 });
  execFileSync("tar", ["-x", "--exclude=test", "--exclude=*.test.js"], { cwd: directory, input });
  execFileSync(process.execPath, ["scripts/build.mjs"], { cwd: directory });
  return directory;
}
