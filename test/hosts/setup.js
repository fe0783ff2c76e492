// vitest's global set-up for the hosts: installs their packages, packs ours, and installs that in an application.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { exec, pack } from "./packing.js";

const here = fileURLToPath(new URL(".", import.meta.url));

/** Those of package.json in this folder, unless they are up to date. */
export function installPackages() {
  const changed = (name) => fs.statSync(here + name, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changed("node_modules/.package-lock.json") <= changed("package-lock.json"))
    exec(here, "npm", "ci", "--prefer-offline");
}

export default function setup({ provide }) {
  installPackages();
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-hosts-")));
  const tarball = pack(scratch);
  const app = `${scratch}/app`;
  fs.mkdirSync(app);
  fs.writeFileSync(`${app}/package.json`, '{ "name": "app" }');
  exec(app, "npm", "install", tarball);
  fs.symlinkSync(`${here}node_modules/fastify`, `${app}/node_modules/fastify`);
  for (const name of ["vitest", "@types"])
    fs.symlinkSync(`${here}../../node_modules/${name}`, `${app}/node_modules/${name}`);
  provide("scratch", scratch);
  provide("tarball", tarball);
  // This takes many seconds, and while it blocked, vitest would take its last worker for hung.
  return () => fs.promises.rm(scratch, { recursive: true, force: true });
}
