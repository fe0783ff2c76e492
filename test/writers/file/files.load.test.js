// Files with many parts, large parts and several busy writers.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  filesIn,
  launch,
  numbersIn,
  ONE_FILE,
  ROTATING,
  range,
  readLogs,
  readText,
  run,
  sandbox,
  toml,
} from "../../helpers.js";
import { indexes, line, setUp } from "./rotating.js";

test("numbers go on rising past 999, after pruning and across a restart", async () => {
  const dir = setUp("max_size = 1\nmax_log_files = 4\ncompress = true");
  await run(dir, "init(); burst(1000);");
  await run(dir, "init(); burst(2, 1000);");
  expect(indexes(dir)).toEqual([1000, 1001, 1002]);
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual([999, 1000, 1001]);
  expect(filesIn(`${dir}/logs`)).toHaveLength(4);
});

test("killed during compression, the part is whole, and the next start compresses it", async () => {
  const text = range(400_000).map(line).join("");
  const dir = setUp('max_size = "1MB"\ncompress = true', { "logs/app.2025-01-01.1.log": text });
  const part = `${dir}/logs/app.2025-01-01.1.log`;
  await run(dir, `init(); while (!fs.existsSync("${part}.gz")); process.kill(process.pid, "SIGKILL");`);
  expect(readText(fs.statSync(part, { throwIfNoEntry: false })?.size ? part : `${part}.gz`) === text).toBe(true);
  expect((await run(dir, "init()")).stderr).toBe("");
  expect(filesIn(`${dir}/logs`)).toEqual(["app.2025-01-01.1.log.gz"]);
  expect(readText(`${part}.gz`) === text).toBe(true);
});

test("max_size holds through the interval's cuts", async () => {
  const dir = setUp('interval = "1s"\nmax_size = "50KB"');
  await run(dir, "init(); for (const end = Date.now() + 2200; Date.now() < end; block(1)) burst(50);");
  const sizes = filesIn(`${dir}/logs`).map((name) => fs.statSync(`${dir}/logs/${name}`).size);
  expect(Math.max(...sizes)).toBeLessThan(50 * 1024 + 120);
});

test("truncation from outside, in the middle of writing, drops nothing", async () => {
  const dir = setUp('max_size = "1GB"\nbuffer_size = "64KB"');
  const body = `const guard = init();
    for (let i = 0; i < 200; i++) { burst(500); if (fs.existsSync("logs/app.log")) fs.truncateSync("logs/app.log"); }
    guard.flush();
    say(guard.stats().out.dropped);`;
  expect((await run(dir, body)).stderr).toBe("0\n");
});

describe.each([
  ["file", ONE_FILE],
  ["blocking file", `${ONE_FILE}\nnon_blocking = false`],
  ["rotating_file", `${ROTATING}\nmax_size = "100MB"`],
])("%s", (name, writer) => {
  test("four processes write every line once and whole", async () => {
    const dir = sandbox({
      "tracing.toml": toml(writer.replace("100MB", "200KB")),
      "one.cjs": `const { init, logger } = require("tracing-config");
        init();
        const log = logger("app");
        process.stdin.on("end", () => { for (let i = 0; i < 10_000; i++) log.info("line", { n: process.argv[2] * 10_000 + i }); }).resume();
        console.log("ready");`,
    });
    const children = range(4).map((i) => launch(dir, ["one.cjs", i]));
    for (const { said } of children) await said("ready");
    for (const { child } of children) child.stdin.end();
    const results = await Promise.all(children.map(({ done }) => done));
    expect(numbersIn(readLogs(`${dir}/logs`)).sort((a, b) => a - b)).toEqual(range(40_000));
    expect(results.filter(({ stderr }) => stderr.includes("another process")).length).toBe(
      name === "rotating_file" ? 3 : 0,
    );
    expect(filesIn(`${dir}/logs`).filter((it) => !it.endsWith(".log"))).toEqual([]);
  });
});
