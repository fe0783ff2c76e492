// apps/pm2, under a daemon of its own.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { launch, range, readLogs, sandbox, until } from "../helpers.js";
import { application, jsonLines, QUIET, TOOLS } from "./app.js";

const PM2 = `${TOOLS}/pm2/bin/pm2`;

test.each([
  ["cluster", ["ecosystem.config.cjs"], 2],
  ["fork", ["shop/server.mjs"], 1],
])("in %s mode, the file beside the script is found, and pm2 logs has every line", async (_, args, count) => {
  const dir = application("pm2");
  // The path of its socket must be short.
  const env = { ...QUIET, PM2_HOME: sandbox() };
  const pm2 = (...all) => launch(dir, [PM2, ...all], { env });
  onTestFinished(() => void spawnSync(process.execPath, [PM2, "kill"], { env: { ...env, PATH: process.env.PATH } }));
  expect((await pm2("start", ...args).done).status).toBe(0);
  const onDisk = () => jsonLines(readLogs(`${env.PM2_HOME}/logs`));
  await until(() => onDisk().length === count);

  const live = pm2("logs", "--raw", "--lines", "0");
  const [{ pid }] = onDisk();
  let saved = 0;
  const save = () => {
    saved = Date.now();
    fs.writeFileSync(`${dir}/shop/tracing.toml`, `level = "loud" # ${saved}`);
  };
  // A line of the library's own, which also shows that `pm2 logs` is listening.
  await until(() => {
    if (!`${live.output.stdout}${live.output.stderr}`.includes("[tracing-config]") && Date.now() - saved > 1500) save();
    return `${live.output.stdout}${live.output.stderr}`.includes("[tracing-config] the configuration was not reloaded");
  });
  process.kill(pid, "SIGUSR2");
  await until(() => jsonLines(live.output.stdout).some(({ n }) => n === 199));
  await until(() => readLogs(`${env.PM2_HOME}/logs`).includes("Error: boom\n"));
  const history = jsonLines((await pm2("logs", "--raw", "--nostream", "--lines", "1000").done).stdout);
  expect(history.flatMap((it) => (it.pid === pid ? (it.n ?? []) : []))).toEqual(range(200));
  expect(history).toContainEqual(expect.objectContaining({ message: "uncaught exception" }));
});
