import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  launch,
  messagesIn,
  numbersIn,
  ONE_FILE,
  parseLines,
  program,
  range,
  readLogs,
  run,
  sandbox,
  toml,
} from "../helpers.js";

const stdout = (nonBlocking, keys = "") => `type = "standard_output"\nnon_blocking = ${nonBlocking}\n${keys}`;
const ALSO_A_FILE = `[layer.disk]\ntype = "fmt"\nformatter = "json"\nwriter = "disk"\n[writer.disk]\n${ONE_FILE}\n`;
const SHORT_TIMEOUT = '[shutdown]\ntimeout = "300ms"\n';

/** Runs a program with a real pipe for its stdout, which `reader` reads. */
async function piped(dir, body, reader) {
  await run(dir, `if (process.argv[2]) { ${body} }`);
  return launch(dir, ["-c", `set -o pipefail; "${process.execPath}" main.mjs go | ${reader}`], { command: "bash" })
    .done;
}

describe.each([false, true])("stdout with non_blocking = %s", (nonBlocking) => {
  test("piped to head, it switches off quietly, and the other writers go on", async () => {
    const dir = sandbox({ "tracing.toml": toml(stdout(nonBlocking), ALSO_A_FILE) });
    const result = await piped(dir, "init(); burst(50_000);", "head -1");
    expect([result.status, result.stderr, numbersIn(result.stdout)]).toEqual([0, "", [0]]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(50_000));
  });

  test("megabytes to a slow pipe all arrive before process.exit(), with their bytes intact", async () => {
    const dir = sandbox({
      "tracing.toml": toml(stdout(nonBlocking, 'buffer_size = "100KB"')),
      "slow.cjs": `const fs = require("fs"), buffer = Buffer.alloc(9001), nap = new Int32Array(new SharedArrayBuffer(4));
        for (let size; (size = fs.readSync(0, buffer)) > 0; Atomics.wait(nap, 0, 0, 1)) fs.appendFileSync("out", buffer.subarray(0, size));`,
    });
    const body = 'init(); for (let n = 0; n < 600; n++) log.info("世🚀".repeat(n * 3), { n }); process.exit();';
    expect(await piped(dir, body, `"${process.execPath}" slow.cjs`)).toMatchObject({ status: 0, stderr: "" });
    const lines = parseLines(fs.readFileSync(`${dir}/out`, "utf8"));
    expect(lines.map(({ fields }) => fields.message === "世🚀".repeat(fields.n * 3) && fields.n)).toEqual(range(600));
  });

  test("a reader that pauses for longer than the timeout makes the program wait, and loses nothing", async () => {
    const dir = sandbox({ "tracing.toml": toml(stdout(nonBlocking, 'buffer_size = "16KB"'), SHORT_TIMEOUT) });
    const { said, readStdout, done } = program(dir, "const guard = init(); burst(20_000); while (!guard.flush());", {
      readStdout: false,
    });
    await said("is taking no lines");
    readStdout();
    expect(numbersIn((await done).stdout)).toEqual(range(20_000));
  });

  test("a reader that never reads cannot hold up the exit, or the other writers", async () => {
    const dir = sandbox({ "tracing.toml": toml(stdout(nonBlocking), ALSO_A_FILE + SHORT_TIMEOUT) });
    const { exited, said } = program(
      dir,
      "const guard = init(); burst(20_000); say([guard.flush()]); process.exitCode = 5;",
      { readStdout: false },
    );
    expect(await exited).toEqual([5, null]);
    await said("[false]");
    await said('writer "out" gave up');
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
  });
});

describe.each(['buffer_size = "16KB"', "buffered_lines_limit = 100"])("a lossy queue with %s", (limit) => {
  const config = (formatter) =>
    toml(stdout(true, `lossy = true\n${limit}`), ALSO_A_FILE).replace(/"json"(?=\nwriter = "out")/, `"${formatter}"`);

  test("drops while nobody reads; written plus dropped is what was logged, and the log has the count", async () => {
    const dir = sandbox({ "tracing.toml": config("json") });
    const body = `const guard = init(); await threadReady(); burst(20_000);
      say(guard.stats().out.queuedBytes <= 16 * 1024 ? "capped" : "over");
      guard.close();
      say(guard.stats().out);`;
    const { said, readStdout, done } = program(dir, body, { readStdout: false });
    await said("capped");
    readStdout();
    const result = await done;
    const { written, dropped } = JSON.parse(result.stderr.split("\n")[1]);
    const told = parseLines(result.stdout).reduce((sum, { fields }) => sum + (fields.dropped ?? 0), 0);
    expect(dropped).toBeGreaterThan(0);
    expect([written + dropped, numbersIn(result.stdout).length, told]).toEqual([20_000, written, dropped]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
  });

  test("gives the count in the layer's own format, though nothing more is logged", async () => {
    const dir = sandbox({ "tracing.toml": config("compact") });
    const { said, readStdout, output } = program(dir, 'init(); burst(20_000); say("logged"); stayAlive();', {
      readStdout: false,
    });
    await said("logged");
    readStdout();
    await said("tracing_config");
    expect(output.stdout).toMatch(/Z {2}WARN tracing_config: dropped (\d+) lines dropped=\1\n/);
  });
});

test("two writers on one pipe never split each other's lines", async () => {
  const second = `[layer.two]\ntype = "fmt"\nformatter = "json"\nwriter = "two"\n[writer.two]\n${stdout(true)}`;
  const dir = sandbox({ "tracing.toml": toml(stdout(false), second) });
  const result = await piped(dir, "init(); await threadReady(); burst(20_000);", "cat");
  expect(numbersIn(result.stdout).sort((a, b) => a - b)).toEqual(range(20_000).flatMap((n) => [n, n]));
});

test("a named pipe as the log file gets every line in one go, and one with no reader does not block", async () => {
  const dir = sandbox({ "tracing.toml": toml(ONE_FILE), "logs/x": "" });
  execFileSync("mkfifo", [`${dir}/logs/app.log`]);
  const { said, done } = program(
    dir,
    "const guard = init(); burst(10); await until(() => guard.stats().out.written > 0); burst(20_000, 10);",
  );
  await said("ENXIO");
  expect(numbersIn(await fs.promises.readFile(`${dir}/logs/app.log`, "utf8"))).toEqual(range(20_010));
  expect(messagesIn((await done).stderr)).toHaveLength(1);
});

test.runIf(process.platform === "linux")("a child that inherits an unread pipe does not make it block us", async () => {
  const dir = sandbox({ "tracing.toml": toml(stdout(true, "lossy = true"), ALSO_A_FILE + SHORT_TIMEOUT) });
  const body = `init();
    (await import("node:child_process")).spawnSync("true", { stdio: "inherit" });
    burst(5000);
    process.on("exit", () => fs.writeFileSync("ended", ""));`;
  await piped(dir, body, "until [ -e ended ]; do sleep 0.05; done");
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(5000));
});
