// `naming = "numbered"` and `symlink`.
import fs from "node:fs";
import { expect, test } from "vitest";
import {
  FILE,
  filesIn,
  messagesIn,
  numbersIn,
  program,
  range,
  readText,
  run,
  sandbox,
  toml,
  until,
} from "../../helpers.js";
import { line, setUp } from "./rotating.js";

const NUMBERED = 'naming = "numbered"\nmax_size = "20KB"\n';
const partsOf = (dir, name = "app.log") =>
  filesIn(`${dir}/logs`)
    .filter((it) => it.startsWith(name) && !it.endsWith(".lock"))
    .reverse();
const textOf = (dir, name) =>
  partsOf(dir, name)
    .map((it) => readText(`${dir}/logs/${it}`))
    .join("");

test.each([
  ["", false],
  ["process.exit(0);", true],
  ["null.x;", true],
  ['process.on("exit", () => burst(1, 2000)); process.exit(0);', false],
])("numbered parts have every line, in order, after: %s", async (ending, compress) => {
  const dir = setUp(`${NUMBERED}max_log_files = 99\ncompress = ${compress}`);
  const { stderr } = await run(dir, `init(); burst(2000); ${ending}`);
  expect(messagesIn(stderr)).toEqual([]);
  expect(numbersIn(textOf(dir))).toEqual(range(ending.includes("burst") ? 2001 : 2000));
  expect(partsOf(dir).slice(-2)).toEqual([compress ? "app.log.1.gz" : "app.log.1", "app.log"]);
  for (const name of partsOf(dir)) expect(readText(`${dir}/logs/${name}`).length).toBeLessThan(22_000);
});

test("max_log_files counts the live file, and a lower limit deletes the rest", async () => {
  const dir = setUp(`${NUMBERED}max_log_files = 3`, { "logs/app.log.7": line(-1), "logs/other.log.9": "" });
  await run(dir, "init(); burst(2000);");
  expect(filesIn(`${dir}/logs`)).toEqual(["app.log", "app.log.1", "app.log.2", "other.log.9"]);
  const numbers = numbersIn(textOf(dir));
  expect(numbers).toEqual(range(numbers.length, 2000 - numbers.length));
});

test("a second process gets files of its own", async () => {
  const dir = setUp(`${NUMBERED}max_log_files = 99`);
  const body = 'init(); say("ready"); await until(() => fs.existsSync("go")); burst(1000);';
  const first = program(dir, body);
  await first.said("ready");
  const second = program(dir, body);
  await second.said("ready");
  fs.writeFileSync(`${dir}/go`, "");
  await Promise.all([first.done, second.done]);
  for (const name of ["app.log", "app.p2.log"]) expect(numbersIn(textOf(dir, name))).toEqual(range(1000));
});

test("kills in the middle of cuts leave every part readable, and no line twice", async () => {
  const dir = setUp(`${NUMBERED}max_log_files = 500\ncompress = true\nbuffer_size = "16KB"`);
  for (const round of range(4)) {
    const before = partsOf(dir).length;
    const running = program(dir, `init(); burst(1e6, ${round}e6);`);
    await until(() => partsOf(dir).length > before + 2 + round);
    running.child.kill("SIGKILL");
    await running.done;
  }
  await run(dir, "init(); burst(500, 9e6);");
  const numbers = [...textOf(dir).matchAll(/"n":(\d+)\}/g)].map((it) => Number(it[1]));
  expect(numbers.filter((it, i) => i > 0 && it % 1e6 !== 0 && it !== numbers[i - 1] + 1)).toEqual([]);
  expect(numbers.at(-1)).toBe(9e6 + 499);
});

test.skipIf(process.platform !== "linux")(
  "a disk that takes no more is reported, and its lines are counted",
  async () => {
    const dir = setUp('naming = "numbered"\nmax_size = "1MB"\nmax_log_files = 3');
    fs.writeFileSync(`${dir}/main.mjs`, "");
    const body = "const guard = init(); burst(500); say([guard.flush()]); guard.close(); say(guard.stats().out);";
    const flags = ["-c", 'ulimit -f 16; exec "$@"', "-", process.execPath];
    const { status, stderr } = await run(dir, body, { command: "bash", flags });
    const { written, dropped } = JSON.parse(stderr.trim().split("\n").at(-1));
    expect([status, stderr, written + dropped]).toEqual([0, expect.stringMatching(/cannot write.*\[false\]/s), 500]);
    expect(numbersIn(textOf(dir))).toEqual(range(written));
  },
);

const LINKED = toml(`${FILE}\nsymlink = "current.log"`);
const DAYS =
  'init(); for (const day of [1, 2, 1]) { Date.now = () => Date.UTC(2026, 0, day); log.info("x", { n: day }); }';

test("symlink follows the live file, and a late line does not turn it back", async () => {
  const dir = sandbox({ "tracing.toml": LINKED });
  expect(await run(dir, DAYS)).toMatchObject({ stderr: "" });
  expect(fs.readlinkSync(`${dir}/logs/current.log`)).toBe("app.2026-01-02.log");
});

test("symlink leaves a regular file alone, with one warning", async () => {
  const dir = sandbox({ "tracing.toml": LINKED, "logs/current.log": "mine" });
  expect(messagesIn((await run(dir, DAYS)).stderr)).toEqual([expect.stringContaining("cannot make the link")]);
  expect(readText(`${dir}/logs/current.log`)).toBe("mine");
});
