import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const PROJECT = fileURLToPath(new URL("../..", import.meta.url));

export const exec = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8", stdio: "pipe" });

/**
 * Makes `scratch/source` a git repository with the project's files, packs it, and gives the tarball. It is a copy
 * because packing runs the build, which would take dist/ from under the other tests.
 */
export function pack(scratch) {
  const source = `${scratch}/source`;
  const tracked = exec(PROJECT, "git", "ls-files", "--cached", "--others", "--exclude-standard").trim().split("\n");
  for (const file of tracked.filter((it) => fs.existsSync(path.join(PROJECT, it)))) {
    fs.cpSync(path.join(PROJECT, file), path.join(source, file));
  }
  exec(source, "git", "init");
  exec(source, "git", "add", ".");
  exec(
    source,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "--no-gpg-sign",
    "-m",
    "copy",
  );
  fs.symlinkSync(`${PROJECT}/node_modules`, `${source}/node_modules`);
  exec(source, "npm", "pack", "--pack-destination", scratch);
  return path.join(
    scratch,
    fs.readdirSync(scratch).find((name) => name.endsWith(".tgz")),
  );
}
