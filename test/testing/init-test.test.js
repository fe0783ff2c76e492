import fs from "node:fs";
import { setImmediate as tick } from "node:timers/promises";
import { init, init_test, initTest, logger } from "tracing-config";
import { afterEach, expect, test, vi } from "vitest";
import { collect, FILE, filesIn, numbersIn, range, readLogs, run, sandbox, toml } from "../helpers.js";

const log = logger("app");
const CONSOLE =
  '[layer.console]\ntype = "fmt"\ntime = false\nwriter = "stdout"\n[writer.stdout]\ntype = "standard_output"';

afterEach(() => {
  initTest().close();
  vi.restoreAllMocks();
});

test("with no file it prints nothing and captures every level", async () => {
  const body = 'const guard = initTest(); log.trace("t"); log.error("e"); say(guard.events.map((it) => it.level));';
  const result = await run(sandbox(), body, { env: { TRACING_LOG: "off" } });
  expect(result).toMatchObject({ stdout: "", stderr: '["trace","error"]\n' });
});

test("events hold values and spans as they were when logged, until clear()", () => {
  const guard = init_test();
  const user = { tags: ["a"] };
  log.span("job", { step: 1 }, (span) => {
    log.warn("hi", { user });
    user.tags.push("b");
    span.record({ step: 2 });
  });
  const spans = [{ name: "job", fields: { step: 1 } }];
  expect(guard.events).toStrictEqual([
    { level: "warn", target: "app", message: "hi", fields: { user: { tags: ["a"] } }, spans },
  ]);
  guard.clear();
  expect(guard.events).toEqual([]);
});

test("it replaces a live pipeline, and init() under test gives its guard", () => {
  const lines = collect();
  const first = initTest();
  const second = initTest();
  log.info("hi");
  expect([lines, first.events, second.events.length, init()]).toEqual([[], [], 1, second]);
});

test("capture() tells concurrent work apart, nests, and outlives the next initTest()", async () => {
  const guard = initTest();
  const work = (name) => async () => {
    await tick();
    log.info(name);
  };
  const messages = (events) => events.map(({ message }) => message);
  const outer = guard.capture(async () => {
    expect(messages(await guard.capture(work("inner")))).toEqual(["inner"]);
    await work("outer")();
  });
  const other = initTest().capture(work("other"));
  log.info("nobody's");
  expect((await Promise.all([outer, other])).map(messages)).toEqual([["inner", "outer"], ["other"]]);
});

test("a production file keeps its filter and console, but writes no file", async () => {
  const dir = sandbox({ "tracing.toml": toml(FILE, CONSOLE) });
  const { stdout, stderr } = await run(
    dir,
    'const guard = initTest(); log.debug("no"); log.info("hi"); say([guard.events.length, guard.files]);',
  );
  expect([stdout, stderr, fs.existsSync(`${dir}/logs`)]).toEqual([" INFO app: hi\n", "[1,[]]\n", false]);
});

test("a test file comes first, is written synchronously, and starts no thread, timer or signal handler", async () => {
  const rest = '[shutdown]\nsignals = true\n[reload]\nsignal = "SIGHUP"';
  const dir = sandbox({ "tracing.toml": "broken", "tracing-test.toml": toml(FILE, rest) });
  const { stderr } = await run(
    dir,
    `const made = new Set();
    (await import("node:async_hooks")).createHook({ init: (_, type) => made.add(type) }).enable();
    const guard = initTest();
    burst(500);
    const lines = fs.readFileSync(guard.files[0], "utf8").split("\\n").length - 1;
    say([lines, [...made].filter((type) => /Timeout|WORKER|SIGNAL/.test(type))]);`,
  );
  expect(stderr).toBe("[500,[]]\n");
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(500));
});

test("tracing_config_test names a test file of any name", async () => {
  const dir = sandbox({ "tracing.toml": "broken", "any.toml": toml(FILE) });
  await run(dir, "initTest(); burst(1);", { env: { tracing_config_test: "any.toml" } });
  expect(filesIn(`${dir}/logs`)).toHaveLength(1);
});

test("console writers go through the console, where the runner sees them", () => {
  const printed = vi.spyOn(console, "log").mockImplementation(() => {});
  initTest({ path: sandbox({ "tracing-test.toml": `[filter.root]\n${CONSOLE}` }) });
  log.info("100%s");
  expect(printed.mock.calls).toEqual([[" INFO app: 100%s"]]);
});

test("a production file's paths and custom entries ask nothing of a test", () => {
  const custom =
    '[layer.alerts]\ntype = "custom"\n[layer.lines]\ntype = "fmt"\nwriter = "mine"\n[writer.mine]\ntype = "custom"';
  const guard = initTest({
    path: sandbox({ "tracing.toml": toml('type = "file"\ndirectory_path = "${env:NOT_SET}"', custom) }),
  });
  log.info("hi");
  expect(guard.events).toHaveLength(1);
});
