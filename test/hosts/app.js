import fs from "node:fs";
import path from "node:path";
import { inject } from "vitest";
import { deadPort, launch, PROJECT, until, writeFiles } from "../helpers.js";
import { exec } from "./packing.js";

export const TOOLS = `${PROJECT}test/hosts/node_modules`;

/** No tool may report usage, or look for updates. */
export const QUIET = {
  NEXT_TELEMETRY_DISABLED: "1",
  PM2_DISCRETE_MODE: "true",
  PM2_DISABLE_VERSION_CHECK: "true",
  DENO_NO_UPDATE_CHECK: "1",
  BUN_ENABLE_CRASH_REPORTING: "0",
  DO_NOT_TRACK: "1",
  NO_COLOR: "1",
};

/** A new folder of the application that has the tarball installed. */
export function project(files) {
  const dir = fs.mkdtempSync(`${inject("scratch")}/app/case-`);
  writeFiles(dir, { "package.json": "{}", ...files });
  return dir;
}

/** Such a folder, with a copy of one of apps/, and links to these packages. */
export function application(name, packages = []) {
  const dir = project({});
  fs.cpSync(`${PROJECT}test/hosts/apps/${name}`, dir, { recursive: true });
  for (const it of packages) {
    fs.mkdirSync(path.dirname(`${dir}/node_modules/${it}`), { recursive: true });
    fs.symlinkSync(`${TOOLS}/${it}`, `${dir}/node_modules/${it}`);
  }
  return dir;
}

/** Compiles the folder's TypeScript, and throws with its errors. */
export function compile(dir) {
  try {
    exec(dir, `${PROJECT}node_modules/.bin/tsc`);
  } catch (error) {
    throw new Error(error.stdout);
  }
}

/** Starts a program that listens on the loopback port in PORT. `get` waits for it to do so. */
export async function serve(dir, args, { env, ...options } = {}) {
  const port = await deadPort();
  const server = launch(dir, args, { env: { ...QUIET, PORT: port, HOSTNAME: "127.0.0.1", ...env }, ...options });
  const url = `http://127.0.0.1:${port}`;
  const get = async (route, headers) => {
    for (;;) {
      const response = await fetch(url + route, { headers }).catch(() => undefined);
      if (response) return { status: response.status, text: await response.text() };
      if (server.child.exitCode !== null) throw new Error(server.output.stderr);
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  };
  const lines = () => jsonLines(server.output.stdout);
  const line = async (test) => {
    await until(() => lines().some(test), `${test} in ${server.output.stdout} ${server.output.stderr}`);
    return lines().find(test);
  };
  return { ...server, url, get, lines, line };
}

/** The whole lines of a text that are JSON objects. */
export const jsonLines = (text) => (text.match(/^\{".*\}$/gm) ?? []).map((it) => JSON.parse(it));
