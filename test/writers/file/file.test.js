import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { logger } from "tracing-config";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import {
  FILE,
  filesIn,
  messagesIn,
  numbersIn,
  ONE_FILE,
  parseLines,
  program,
  ROTATING,
  range,
  readLogs,
  readText,
  run,
  sandbox,
  start,
  startWriter,
  thrownBy,
  toml,
  until,
  writeFiles,
} from "../../helpers.js";

const log = logger("app");
const isLinux = process.platform === "linux";
const contents = (directory) =>
  Object.fromEntries(filesIn(directory).map((name) => [name, numbersIn(readText(`${directory}/${name}`))]));

describe.each([true, false])("file with non_blocking = %s", (nonBlocking) => {
  /** Logs line n at times[n], in a program whose clock says `times[0]` at init(). */
  async function logAt(dir, keys, times, env) {
    writeFiles(dir, { "tracing.toml": toml(`${FILE}\nnon_blocking = ${nonBlocking}\n${keys}`) });
    const { stderr } = await run(
      dir,
      `const times = ${JSON.stringify(times)}.map(Date.parse);
      let now = times[0];
      Date.now = () => now;
      const guard = init();
      ${nonBlocking ? "await threadReady();" : ""}
      for (const [n, time] of times.entries()) { now = time; burst(1, n); }
      say(guard.files[0]);`,
      { env },
    );
    expect(messagesIn(stderr)).toEqual([]);
    return stderr.trim();
  }

  test.each([
    ["minutely", "2026-12-19-23-59", "2026-12-20-00-00"],
    ["hourly", "2026-12-19-23", "2026-12-20-00"],
    ["daily", "2026-12-19", "2026-12-20"],
    ["weekly", "2026-12-13", "2026-12-20"],
  ])(
    "%s: lines 4 ms either side of a boundary, and after the clock steps back, go by their own time",
    async (rotation, before, after) => {
      const dir = sandbox();
      const times = [
        "2026-12-19T23:59:59.996Z",
        "2026-12-20T00:00:00.004Z",
        "2026-12-19T23:59:30Z",
        "2026-12-20T00:00:00Z",
      ];
      expect(await logAt(dir, `rotation = "${rotation}"`, times)).toBe(`${dir}/logs/app.${after}.log`);
      expect(contents(`${dir}/logs`)).toEqual({ [`app.${before}.log`]: [0, 2], [`app.${after}.log`]: [1, 3] });
    },
  );

  test("23- and 25-hour local days and a jump of the clock give no empty or mixed file", async () => {
    const dir = sandbox();
    const spring = ["2026-03-08T00:00:00-05:00", "2026-03-08T23:59:59-04:00", "2026-03-09T00:00:00-04:00"];
    const autumn = ["2026-11-01T00:00:00-04:00", "2026-11-01T23:59:59-05:00", "2026-11-02T00:00:00-05:00"];
    await logAt(dir, 'timezone = "local"\nfile_ext = ""', [...spring, ...autumn], { TZ: "America/New_York" });
    expect(contents(`${dir}/logs`)).toEqual({
      "app.2026-03-08": [0, 1],
      "app.2026-03-09": [2],
      "app.2026-11-01": [3, 4],
      "app.2026-11-02": [5],
    });
  });

  test("a restart appends in the same period, on a fresh line; per_run starts a file each time", async () => {
    const dir = sandbox({ "logs/app.2026-01-01.log": "torn" });
    for (const _ of range(2)) await logAt(dir, "", ["2026-01-01T10:00:00Z"]);
    expect(readLogs(`${dir}/logs`)).toMatch(/^torn\n(\{.*\}\n){2}$/);
    const runs = sandbox();
    await logAt(runs, 'rotation = "per_run"', ["2026-01-01T10:00:00.001Z", "2026-01-02T10:00:00Z"]);
    await logAt(runs, 'rotation = "per_run"', ["2026-01-01T10:00:00.002Z"]);
    expect(contents(`${runs}/logs`)).toEqual({
      "app.2026-01-01-10-00-00-001.log": [0, 1],
      "app.2026-01-01-10-00-00-002.log": [0],
    });
  });

  test("retention keeps exactly max_log_files of this writer's, and touches nothing else", async () => {
    const strangers = [
      "app-notes.txt",
      "app.error.2025-01-01.log",
      "app.log",
      "app.2025-01-01.log.bak",
      "app.2025-01-01.1.log",
      "app.2025-01-02.log/x",
    ];
    const earlier = range(5, 3).map((day) => `app.2025-01-0${day}.log`);
    const dir = sandbox(Object.fromEntries([...strangers, ...earlier].map((name) => [`logs/${name}`, "x"])));
    fs.symlinkSync("app-notes.txt", `${dir}/logs/app.2024-01-01.log`);
    await logAt(dir, "max_log_files = 3", ["2026-01-01T10:00:00Z", "2026-01-02T10:00:00Z"]);
    const kept = ["app.2025-01-07.log", "app.2026-01-01.log", "app.2026-01-02.log", "app.2024-01-01.log"];
    expect(filesIn(`${dir}/logs`).sort()).toEqual([...strangers.map((name) => name.split("/")[0]), ...kept].sort());
  });
});

test("a start finishes overdue pruning, and makes no file until there is a line", () => {
  const day = (ago) => `app.${new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10)}.log`;
  const dir = sandbox({ [`logs/${day(9)}`]: "x", [`logs/${day(2)}`]: "x" });
  startWriter({ type: "file", directory_path: `${dir}/logs`, file_name: "app", max_age: "7d" }).close();
  expect(filesIn(`${dir}/logs`)).toEqual([day(2)]);
});

test("a relative directory stays where it was at init()", async () => {
  const dir = sandbox({ "tracing.toml": toml(ONE_FILE) });
  await run(dir, 'const guard = init(); process.chdir("node_modules"); guard.reload(); burst(1);');
  expect(contents(`${dir}/logs`)).toEqual({ "app.log": [0] });
});

describe.each([
  ["file", ONE_FILE],
  ["blocking file", `${ONE_FILE}\nnon_blocking = false`],
  ["rotating_file", `${ROTATING}\nmax_size = "100MB"`],
])("%s", (name, writer) => {
  const warmUp = name === "blocking file" ? "" : "await threadReady();";

  test("mode is exact, whatever the umask", async () => {
    const dir = sandbox({ "tracing.toml": toml(`${writer}\nmode = 0o660`) });
    await run(dir, "process.umask(0o077); init(); burst(1);");
    expect(fs.statSync(`${dir}/logs/app.log`).mode & 0o777).toBe(0o660);
  });

  test.each([
    'fs.rmSync("logs/app.log")',
    'fs.renameSync("logs/app.log", "moved")',
    'fs.rmSync("logs", { recursive: true })',
    'fs.renameSync("logs", "moved")',
    'fs.truncateSync("logs/app.log")',
  ])("after %s the next lines are in a new file", async (action) => {
    const dir = sandbox({ "tracing.toml": toml(writer) });
    const { stderr } = await run(
      dir,
      `const guard = init(); ${warmUp} burst(5); guard.flush(); ${action}; block(5); burst(5, 5);`,
    );
    expect([stderr, contents(`${dir}/logs`)]).toEqual(["", { "app.log": range(5, 5) }]);
  });

  // A limit on file size gives the same short write and then error as a full disk, and needs no root.
  test.runIf(isLinux)("a full disk is reported once, and writing resumes on a fresh line with the count", async () => {
    const dir = sandbox({ "tracing.toml": toml(`${writer}\nbuffer_size = "32KB"`) });
    const { child, done, said } = program(
      dir,
      `const guard = init(); ${warmUp}
      const step = (text) => { say(text); return new Promise((resolve) => process.stdin.once("data", resolve)); };
      await step("ready");
      burst(5000);
      const full = [guard.flush(), guard.stats().out];
      await step("full");
      guard.flush();
      burst(100, 5000);
      guard.flush();
      console.log(JSON.stringify([full, guard.stats().out]));
      process.exit();`,
    );
    for (const [step, limit] of [
      ["ready", 10_007],
      ["full\n", "unlimited"],
    ]) {
      await said(step);
      execFileSync("prlimit", [`--pid=${child.pid}`, `--fsize=${limit}:unlimited`]);
      child.stdin.write("go");
    }
    const { stdout, stderr, status } = await done;
    const [[flushed, whileFull], after] = JSON.parse(stdout);
    expect([status, flushed, messagesIn(stderr)]).toEqual([
      0,
      false,
      [expect.stringContaining('writer "out" cannot write')],
    ]);
    expect(whileFull.queuedBytes).toBeLessThanOrEqual(32 * 1024);
    expect(whileFull.errors).toBeGreaterThan(0);
    const text = readLogs(`${dir}/logs`);
    expect(text[10_007]).toBe("\n");
    const whole = text.slice(0, text.lastIndexOf("\n", 10_006) + 1) + text.slice(10_008);
    expect(numbersIn(whole)).toEqual([...range(after.written - 100), ...range(100, 5000)]);
    expect(after.written + after.dropped).toBe(5100);
    expect(parseLines(whole).flatMap(({ fields }) => fields.dropped ?? [])).toEqual([after.dropped]);
  });

  test.each([
    ["a file in place of the directory", { logs: "" }, "logs"],
    ["a directory in place of the file", { "logs/app.log/x": "" }, "logs"],
    ...(isLinux
      ? [
          ["a directory that takes no files", {}, "/proc/self"],
          ["a parent that takes no directories", {}, "/proc/self/a/b"],
        ]
      : []),
  ])("%s makes init() throw, naming the key", async (_, files, directory) => {
    const dir = sandbox({ ...files, "tracing.toml": toml(writer.replace('"logs"', `"${directory}"`)) });
    const { stderr } = await run(
      dir,
      "try { init() } catch ({ code, issues }) { say([code, issues[0].key, issues[0].line]) }",
    );
    expect(stderr).toBe('["WRITER","writer.out.directory_path",10]\n');
  });
});

test.runIf(isLinux)("a disk that stays full neither hangs nor changes the exit", async () => {
  const dir = sandbox({
    "tracing.toml": toml(`${ONE_FILE}\nbuffer_size = "4KB"`, '[shutdown]\ntimeout = "1h"'),
    "logs/.keep": "",
  });
  fs.symlinkSync("/dev/full", `${dir}/logs/app.log`);
  const { status, stderr } = await run(dir, "init(); burst(100_000); process.exitCode = 4;");
  expect([status, messagesIn(stderr)]).toEqual([4, [expect.stringContaining("ENOSPC")]]);
});

test("when one writer cannot start, the others leave nothing behind", () => {
  const dir = sandbox({ blocked: "" });
  const writer = {
    a: { type: "rotating_file", max_size: 10, directory_path: `${dir}/logs` },
    b: { type: "file", directory_path: `${dir}/blocked` },
  };
  const layer = { a: { type: "fmt", writer: "a" }, b: { type: "fmt", writer: "b" } };
  expect(thrownBy(() => start({ config: { filter: { root: {} }, layer, writer } })).code).toBe("WRITER");
  expect(filesIn(`${dir}/logs`)).toEqual([]);
});

test("a fake clock in a test does not stop the thread from being flushed", async () => {
  const dir = sandbox();
  vi.useFakeTimers({ now: Date.UTC(2030, 0, 1) });
  onTestFinished(() => vi.useRealTimers());
  const guard = startWriter({ type: "file", directory_path: `${dir}/logs`, file_name: "app", buffer_size: "4KB" });
  for (const n of range(30_000)) log.info("line", { n });
  expect(guard.flush()).toBe(true);
  await until(() => guard.stats().out.written === 30_000);
  expect(contents(`${dir}/logs`)).toEqual({ "app.2030-01-01.log": range(30_000) });
});

describe("ring_buffer", () => {
  const ringOf = (keys) => {
    const guard = startWriter({ type: "ring_buffer", ...keys });
    return {
      guard,
      numbers: (n) =>
        guard
          .ring("out")
          .tail(n)
          .map((line) => JSON.parse(line).fields.n),
    };
  };

  test("keeps the last lines, oldest first, until it is cleared", () => {
    const { guard, numbers } = ringOf({ capacity: 3 });
    for (const n of range(500)) log.info({ n });
    expect([numbers(), numbers(2), numbers(0), numbers(9)]).toEqual([[497, 498, 499], [498, 499], [], [497, 498, 499]]);
    guard.ring("out").clear();
    expect(numbers()).toEqual([]);
    expect(() => guard.ring("uot")).toThrow('Did you mean "out"?');
  });

  test("keeps within max_size, and one huge line does not empty it", () => {
    const { guard, numbers } = ringOf({ max_size: 200 });
    for (const n of range(5)) log.info({ n });
    log.info("x".repeat(200), { n: 5 });
    expect([numbers(), guard.stats().out.dropped]).toEqual([[3, 4], 1]);
  });
});
