// vitest's global set-up for the real back ends: installs them. Each test file starts its own, on loopback.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import { installFromApt } from "../apt.js";
import { installPackages } from "../hosts/setup.js";

/** Outside the project, since OpenSearch does not run as root, and its user may not be able to get in there. */
const CACHE = `${os.tmpdir()}/tracing-config-back-ends`;

export default function setup({ provide }) {
  installPackages();
  installFromApt("/usr/sbin/rsyslogd", "rsyslog");
  installFromApt("journalctl", "systemd");
  installFromApt("redis-server", "redis-server", "postgresql");
  provide("mlflow", fromCondaForge("mlflow=3.10"));
  provide("opensearch", fromCondaForge("opensearch=3.5"));
}

/** Gives the prefix that the package is in. */
function fromCondaForge(spec) {
  const prefix = `${CACHE}/${spec.replace("=", "-")}`;
  if (fs.existsSync(`${prefix}/installed`)) return prefix;
  const args = [
    "create",
    "--yes",
    "--quiet",
    "--prefix",
    prefix,
    "--override-channels",
    "--channel",
    "conda-forge",
    spec,
  ];
  if (spawnSync("micromamba", args, { stdio: "inherit" }).status !== 0)
    throw new Error(`${spec} could not be installed. These tests need micromamba on the PATH.`);
  fs.writeFileSync(`${prefix}/installed`, "");
  return prefix;
}
