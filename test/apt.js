import { spawnSync } from "node:child_process";

/** Installs these Debian packages, unless the program is there. */
export function installFromApt(program, ...packages) {
  if (spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0) return;
  const apt = (...args) =>
    spawnSync("apt-get", args, { stdio: "inherit", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } });
  apt("update", "-qq");
  if (apt("install", "-y", "-qq", "--no-install-recommends", ...packages).status !== 0)
    throw new Error(`${program} could not be installed. Try: sudo apt-get install ${packages.join(" ")}`);
}
