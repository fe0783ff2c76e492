// One suite with the set-up files, under the real runners. It stands beside a production file, in a hostile shell.
import fs from "node:fs";
import { expect, test } from "vitest";
import { launch, PROJECT } from "../helpers.js";
import { compile, project, QUIET, TOOLS } from "./app.js";

const SUITE = `
const log = logger("shop");
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
let server;
const call = (path) => new Promise((resolve) => http.get({ host: "127.0.0.1", port: server.address().port, path, agent: false }, (res) => res.resume().on("end", resolve)));
configure({ failOn: "error" });
beforeAll(() => new Promise((resolve) => {
  server = express().get("/:id", (req, res) => res.end(log.debug("serving " + req.params.id))).listen(0, "127.0.0.1", resolve);
}));
afterAll(() => void server.close());

test("passes quietly", () => {
  for (let n = 0; n < 5; n++) log.span("job", () => log.trace("hush", { pin: 1 }));
  expect(logs().find({ fields: { pin: "[redacted]" } })).toHaveLength(5);
  expect(logs()).toHaveSpan("job");
  expect(logs()).not.toHaveLogged({ level: "warn" });
});
test("waits under fake timers", async () => {
  runner.useFakeTimers();
  await expect(logs().waitFor("never", { timeout: 10 })).rejects.toThrow("came in 10 ms");
  runner.useRealTimers();
});
test("may start a pipeline of its own", () => {
  initTest({ config: { level: "off" }, verbosity: "none" }).close();
});
for (const id of ["a", "b", "c"]) test.concurrent("sees its own request " + id, async () => {
  await pause(id === "a" ? 30 : 1);
  await call("/" + id);
  await logs().waitFor({ target: "http" });
  await pause(40);
  expect(logs().events.map((it) => it.message)).toEqual(["serving " + id, "request completed"]);
});
test("fails on a matcher", () => {
  log.info("charged", { cents: 1200 });
  expect(logs()).toHaveLogged({ message: "charged", fields: { cents: 1250 } });
});
test("fails on an error", () => {
  log.debug("the hint");
  log.error("stray");
});`;

const ESM = `import http from "node:http"; import express from "express"; import { initTest, logger } from "tracing-config";
import { configure, logs } from "tracing-config/vitest"; import { afterAll, beforeAll, expect, test, vi as runner } from "vitest";${SUITE}`;
const CJS = `const http = require("node:http"); const { initTest, logger } = require("tracing-config");
const { configure, logs } = require("tracing-config/jest"); const runner = jest;
Object.assign(globalThis, { TextEncoder: require("node:util").TextEncoder, setImmediate: require("node:timers").setImmediate });
const express = require("express");${SUITE}`;

async function outputOf(files, args) {
  const dir = project({
    "tracing.toml":
      'level = "${LOG_LEVEL}"\nrate_limit = 1\nfile = "app.log"\nredact.extra_keys = ["pin"]\n[http]\nclient = false',
    "home/tracing-test.toml": 'level = "off"',
    ...files,
  });
  fs.mkdirSync(`${dir}/node_modules`);
  for (const it of ["express", "jest-environment-jsdom"]) fs.symlinkSync(`${TOOLS}/${it}`, `${dir}/node_modules/${it}`);
  const { stdout, stderr } = await launch(dir, args, { env: { ...QUIET, TRACING_LOG: "off", TRACING_PROFILE: "x" } })
    .done;
  const output = stdout + stderr;
  for (const part of [
    "fields.cents is 1200, not 1250",
    "INFO shop: charged cents=1200",
    "DEBUG shop: the hint",
    "1 event at error",
  ])
    expect(output).toContain(part);
  expect([/shop: (?:hush|serving)|\[tracing-config\]/.test(output), fs.existsSync(`${dir}/app.log`)], output).toEqual([
    false,
    false,
  ]);
  return output;
}

test.each([{ pool: "threads" }, { pool: "forks" }, { pool: "forks", isolate: false, maxWorkers: 1 }])(
  "vitest with %o",
  async (options) => {
    const config = `export default ${JSON.stringify({ test: { setupFiles: ["tracing-config/vitest"], ...options } })}`;
    const files = { "vitest.config.mjs": config, "a.test.mjs": ESM, "b.test.mjs": ESM };
    expect(await outputOf(files, [`${PROJECT}node_modules/vitest/vitest.mjs`, "run"])).toContain(
      "4 failed | 12 passed",
    );
  },
);

test.each(["node", "jsdom"])("Jest in %s", async (testEnvironment) => {
  const config = JSON.stringify({ setupFilesAfterEnv: ["tracing-config/jest"], testEnvironment, transform: {} });
  const files = { "jest.config.json": config, "a.test.js": CJS };
  expect(await outputOf(files, [`${TOOLS}/jest/bin/jest.js`, "--no-watchman"])).toContain("2 failed, 6 passed");
});

test.each([
  ["vitest", "vitest"],
  ["jest", "@jest/globals"],
])("the matchers are typed under %s", (entry, runner) => {
  const dir = project({
    "tsconfig.json": JSON.stringify({
      compilerOptions: { strict: true, module: "nodenext", noEmit: true, skipLibCheck: true, types: [] },
    }),
    "a.mts": `import { logs } from "tracing-config/${entry}"; import { expect } from "${runner}";
      expect(logs()).not.toHaveLogged({ level: "warn", message: /x/, fields: { order: 17 } });
      expect(logs()).toHaveSpan({ parent: { name: "request" } });
      // @ts-expect-error: not a level
      expect(logs()).toHaveLogged({ level: "loud" });`,
  });
  fs.mkdirSync(`${dir}/node_modules`);
  fs.symlinkSync(`${TOOLS}/@jest`, `${dir}/node_modules/@jest`);
  if (!fs.existsSync(`${dir}/../node_modules/expect`))
    fs.symlinkSync(`${TOOLS}/expect`, `${dir}/../node_modules/expect`);
  expect(() => compile(dir)).not.toThrow();
});
