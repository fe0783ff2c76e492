// Megabytes to a pipe whose reader is slow, stuck or shared.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { numbersIn, parseLines, program, range, readLogs, sandbox, toml } from "../helpers.js";
import { ALSO_A_FILE, piped, SHORT_TIMEOUT, stdout } from "./pipes.js";

describe.each([false, true])("stdout with non_blocking = %s", (nonBlocking) => {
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

test("two writers on one pipe never split each other's lines", async () => {
  const second = `[layer.two]\ntype = "fmt"\nformatter = "json"\nwriter = "two"\n[writer.two]\n${stdout(true)}`;
  const dir = sandbox({ "tracing.toml": toml(stdout(false), second) });
  const result = await piped(dir, "init(); await threadReady(); burst(20_000);", "cat");
  expect(numbersIn(result.stdout).sort((a, b) => a - b)).toEqual(range(20_000).flatMap((n) => [n, n]));
});
