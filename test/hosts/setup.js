// vitest's global set-up: installs the packages in the package.json beside this file, unless they are up to date.
import { execFileSync } from "node:child_process";
import fs from "node:fs";

export default function install() {
  const changed = (name) => fs.statSync(new URL(name, import.meta.url), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changed("node_modules/.package-lock.json") > changed("package-lock.json")) return;
  execFileSync("npm", ["ci", "--prefer-offline", "--loglevel=error"], {
    cwd: new URL(".", import.meta.url),
    stdio: "inherit",
  });
}
