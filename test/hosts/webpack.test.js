// The packed tarball, through webpack's production build and its minifier.
import fs from "node:fs";
import { promisify } from "node:util";
import vm from "node:vm";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import webpack from "webpack";
import { launch, numbersIn, ROTATING, range, readLogs, sandbox, toml } from "../helpers.js";
import { project } from "./app.js";

/** Gives the bundle. A warning fails the test. */
async function build(name, code, target) {
  const dir = project({ [name]: code });
  const output = { path: dir, filename: "bundle.js" };
  const stats = await promisify(webpack)({ mode: "production", context: dir, entry: `./${name}`, target, output });
  expect(stats.toString("errors-warnings")).toBe("webpack compiled successfully");
  return fs.readFileSync(`${dir}/bundle.js`, "utf8");
}

describe.each([
  ["main.mjs", (names) => `import { ${names} } from "tracing-config";`],
  ["main.cjs", (names) => `const { ${names} } = require("tracing-config");`],
])("%s", (name, load) => {
  test("for Node, it reads its file and has its thread, with no node_modules", async () => {
    const main = `${load("init, logger")} init(); for (let n = 0; n < 20_000; n++) logger("app").info("line", { n });`;
    const writer = `${ROTATING}\nmax_size = "100KB"\ncompress = true`;
    const dir = sandbox({
      "bundle.js": await build(name, main, "node"),
      "tracing.toml": toml(writer, "[shutdown]\nsignals = true"),
    });
    fs.rmSync(`${dir}/node_modules`, { recursive: true });
    expect(await launch(dir, ["bundle.js"]).done).toMatchObject({ status: 0, stderr: "" });
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
    expect(fs.readdirSync(`${dir}/logs`).length).toBeGreaterThan(10);
  });

  test("for the web, it checks its configuration and prints", async () => {
    const main = `${load("init, logger")} init({ config: { filter: { root: { level: "INFO" } } } }); logger("app").info("hi");`;
    const printed = [];
    vm.runInNewContext(await build(name, main, "web"), {
      TextEncoder,
      TextDecoder,
      performance,
      console: { info: (it) => printed.push(it) },
    });
    expect(printed).toEqual([expect.stringMatching(/ INFO app: hi$/)]);
  });
});

test.each(["tracing-config", "tracing-config/api"])("logger alone from %s is at most 14 KB gzipped", async (entry) => {
  const code = await build("main.mjs", `import { logger } from "${entry}"; logger("a").info("b");`, "web");
  expect(code).toContain("tracing-config.root");
  expect(gzipSync(code).length).toBeLessThanOrEqual(14_000);
});
