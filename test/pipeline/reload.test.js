import fs from "node:fs";
import { logger } from "tracing-config";
import { describe, expect, test } from "vitest";
import {
  FILE,
  messagesIn,
  numbersIn,
  ONE_FILE,
  program,
  range,
  readLogs,
  readText,
  run,
  sandbox,
  start,
  thrownBy,
  toml,
  until,
  writeFiles,
} from "../helpers.js";

const log = logger("app");
const RING = 'type = "ring_buffer"';
const atLevel = (level, writer = RING, rest = "") => toml(writer, rest).replace('"info"', `"${level}"`);

describe("a saved file applies", () => {
  const applied = () => until(() => log.enabled("debug"));

  test("written in place, even at the same size and time", async () => {
    const dir = sandbox({ "tracing.toml": atLevel("error") });
    const { mtime } = fs.statSync(`${dir}/tracing.toml`);
    start({ path: dir });
    writeFiles(dir, { "tracing.toml": atLevel("debug") });
    fs.utimesSync(`${dir}/tracing.toml`, mtime, mtime);
    expect(log.enabled("debug")).toBe(false);
    await applied();
  });

  test("by rename, twice", async () => {
    const dir = sandbox({ "tracing.toml": atLevel("info") });
    start({ path: dir });
    for (const level of ["debug", "trace"]) {
      expect(log.enabled(level)).toBe(false);
      writeFiles(dir, { next: atLevel(level) });
      fs.renameSync(`${dir}/next`, `${dir}/tracing.toml`);
      await until(() => log.enabled(level));
    }
  });

  test("through a Kubernetes ..data swap", async () => {
    const dir = sandbox({ "..1/tracing.toml": atLevel("info"), "..2/tracing.toml": atLevel("debug") });
    fs.symlinkSync("..1", `${dir}/..data`);
    fs.symlinkSync("..data/tracing.toml", `${dir}/tracing.toml`);
    start({ path: dir });
    fs.symlinkSync("..2", `${dir}/..data_tmp`);
    fs.renameSync(`${dir}/..data_tmp`, `${dir}/..data`);
    fs.rmSync(`${dir}/..1`, { recursive: true });
    expect(log.enabled("debug")).toBe(false);
    await applied();
  });

  test("after it was deleted, and after half of it was written, each of which is reported once", async () => {
    const dir = sandbox({ "tracing.toml": atLevel("info", 'type = "standard_output"') });
    const { said, output } = program(
      dir,
      'init(); say("ready"); setInterval(() => { log.info("old"); log.debug("new"); }, 20);',
    );
    const text = atLevel("debug", 'type = "standard_output"');
    await said("ready");
    fs.rmSync(`${dir}/tracing.toml`);
    await said("no such file");
    fs.writeFileSync(`${dir}/tracing.toml`, text.slice(0, 30));
    await said("looks unfinished");
    // The old pipeline goes on for several more looks at the file.
    const lines = () => output.stdout.split("\n").length;
    const before = lines();
    await until(() => lines() > before + 60);
    fs.appendFileSync(`${dir}/tracing.toml`, text.slice(30));
    await said('"new"');
    expect(messagesIn(output.stderr)).toHaveLength(2);
  });
});

test("with watch = false only the signal reloads, and it reopens a file that logrotate moved", async () => {
  const rest = '[reload]\nwatch = false\nsignal = "sighup"';
  const dir = sandbox({ "tracing.toml": atLevel("info", ONE_FILE, rest) });
  const { child, said, done } = program(
    dir,
    `const timers = [];
    (await import("node:async_hooks")).createHook({ init: (_, type, __, it) => type === "Timeout" && timers.push(it._idleTimeout) }).enable();
    const guard = init();
    burst(1); guard.flush();
    say(timers.some((ms) => ms >= 100) ? "watching" : "ready");
    await until(() => log.enabled("debug"));
    log.debug("line", { n: 1 });`,
  );
  await said("ready");
  fs.renameSync(`${dir}/logs/app.log`, `${dir}/moved.log`);
  writeFiles(dir, { "tracing.toml": atLevel("debug", ONE_FILE, rest) });
  child.kill("SIGHUP");
  expect((await done).status).toBe(0);
  expect([numbersIn(readText(`${dir}/moved.log`)), numbersIn(readLogs(`${dir}/logs`))]).toEqual([[0], [1]]);
});

test("reload() throws on a bad file, and the running pipeline stays", () => {
  const dir = sandbox({ "tracing.toml": atLevel("info") });
  const guard = start({ path: dir });
  writeFiles(dir, { "tracing.toml": atLevel("loud") });
  expect(thrownBy(guard.reload).issues[0].key).toBe("filter.root.level");
  log.info("still here");
  expect(guard.ring("out").tail()).toHaveLength(1);
});

test("a writer that did not change stays open, one that did is drained first, and the counts go on", () => {
  const dir = sandbox();
  const file = (name, level) => ({
    "tracing.toml": atLevel(level, `type = "file"\ndirectory_path = "${dir}/${name}"`),
  });
  writeFiles(dir, file("a", "info"));
  const guard = start({ path: dir });
  for (const n of range(5000)) log.info({ n });
  writeFiles(dir, file("a", "debug"));
  guard.reload();
  expect(guard.stats().out.written).toBe(5000);
  for (const n of range(5000, 5000)) log.debug({ n });
  writeFiles(dir, file("b", "debug"));
  guard.reload();
  expect(numbersIn(readLogs(`${dir}/a`))).toEqual(range(10_000));
  expect([guard.stats().out.written, guard.files[0].startsWith(`${dir}/b/`)]).toEqual([10_000, true]);
});

test("open spans, child loggers, ring contents and layers given in code survive, and obey the new file", () => {
  const dir = sandbox({ "tracing.toml": atLevel("info") });
  const calls = [];
  const mine = {
    onEvent: ({ message }) => calls.push(message),
    onSpanStart: ({ name }) => calls.push(`start ${name}`),
    onSpanEnd: ({ name }) => calls.push(`end ${name}`),
    close: () => calls.push("close"),
  };
  const guard = start({ path: dir, layers: { mine } });
  const ring = guard.ring("out");
  const child = log.child({ pin: 1 });
  const edit = (text) => {
    writeFiles(dir, { "tracing.toml": text });
    guard.reload();
  };
  log.span("job", { id: 7, pin: 2 }, () => {
    child.info("one");
    child.debug("filtered");
    edit(
      atLevel("warn", `${RING}\ncapacity = 9`, '[redact]\nkeys = ["pin"]').replace(
        '"warn"',
        '"warn"\ndirectives = ["[job{id=7}]=debug"]',
      ),
    );
    child.debug("two");
    edit(atLevel("error"));
    child.warn("filtered");
    child.error("three");
  });
  expect(
    ring
      .tail()
      .map((line) => JSON.parse(line))
      .map(({ fields, span }) => [fields.message, fields.pin, span?.pin]),
  ).toEqual([
    ["one", 1, 2],
    ["two", "[redacted]", "[redacted]"],
    ["three", "[redacted]", undefined],
  ]);
  expect(calls).toEqual(["start job", "one", "two", "three", "end job"]);
});

test("a program that starts at off logs what is pushed later", async () => {
  const dir = sandbox({ "tracing.toml": atLevel("off", FILE) });
  await run(dir, 'const guard = init(); burst(5); guard.setFilter("root", "info"); burst(2, 5);');
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual([5, 6]);
});

test.runIf(process.platform === "linux")("the lines of a failing writer move to the one that replaces it", async () => {
  const dir = sandbox({ "tracing.toml": toml(`${ONE_FILE}\nbuffered_lines_limit = 100`), "logs/x": "" });
  fs.symlinkSync("/dev/full", `${dir}/logs/app.log`);
  const body = `const guard = init(); await threadReady(); burst(150);
    fs.writeFileSync("tracing.toml", ${JSON.stringify(toml(ONE_FILE.replace('"logs"', '"elsewhere"')))});
    guard.reload(); burst(1, 150); guard.flush();
    console.log(JSON.stringify(guard.stats().out));`;
  expect(JSON.parse((await run(dir, body)).stdout)).toMatchObject({ written: 101, dropped: 50 });
  expect(numbersIn(readLogs(`${dir}/elsewhere`))).toEqual([...range(100), 150]);
  expect(readLogs(`${dir}/elsewhere`)).toContain('"dropped":50');
});

test("a ring that one save leaves out has its lines when the next brings it back", () => {
  const dir = sandbox({ "tracing.toml": atLevel("info") });
  const guard = start({ path: dir });
  log.info("kept");
  for (const text of ["[filter.root]", atLevel("info")]) {
    writeFiles(dir, { "tracing.toml": text });
    guard.reload();
  }
  expect(guard.ring("out").tail()).toHaveLength(1);
});
