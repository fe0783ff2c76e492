import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { messagesIn, numbersIn, ONE_FILE, parseLines, program, range, readLogs, sandbox, toml } from "../helpers.js";
import { ALSO_A_FILE, piped, SHORT_TIMEOUT, stdout } from "./pipes.js";

describe.each([false, true])("stdout with non_blocking = %s", (nonBlocking) => {
  test("piped to head, it switches off quietly, and the other writers go on", async () => {
    const dir = sandbox({ "tracing.toml": toml(stdout(nonBlocking), ALSO_A_FILE) });
    const result = await piped(dir, "init(); burst(50_000);", "head -1");
    expect([result.status, result.stderr, numbersIn(result.stdout)]).toEqual([0, "", [0]]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(50_000));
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
