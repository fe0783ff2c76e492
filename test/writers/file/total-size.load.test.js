// `max_total_size`, with every way to name files.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { expect, test } from "vitest";
import {
  FILE,
  filesIn,
  numbersIn,
  program,
  ROTATING,
  range,
  readLogs,
  readText,
  run,
  sandbox,
  toml,
} from "../../helpers.js";
import { setUp } from "./rotating.js";

const KB = 1024;
const NUMBERED = 'naming = "numbered"\nmax_size = "20KB"\n';
const PARTS = [
  ["dated parts", 'max_size = "20KB"'],
  ["numbered parts", `${NUMBERED}max_log_files = 50`],
];
const logsIn = (dir) => filesIn(`${dir}/logs`).filter((it) => !it.endsWith(".lock"));
const totalOf = (dir, names = logsIn(dir)) =>
  names.reduce((sum, it) => sum + fs.lstatSync(`${dir}/logs/${it}`).size, 0);
const oldDays = (count) =>
  Object.fromEntries(range(count, 10).map((day) => [`logs/app.2020-01-${day}.log`, `${"x".repeat(9999)}\n`]));

test.each(PARTS)("max_total_size holds for %s, and keeps the newest", async (_, keys) => {
  const dir = setUp(`${keys}\nmax_total_size = "70KB"`);
  await run(dir, "init(); burst(5000);");
  expect(totalOf(dir)).toBeLessThanOrEqual(70 * KB);
  expect(totalOf(dir)).toBeGreaterThan(45 * KB);
  const numbers = filesIn(`${dir}/logs`).flatMap((it) => numbersIn(readText(`${dir}/logs/${it}`)));
  expect(Math.min(...numbers)).toBe(5000 - numbers.length);
});

test("max_total_size deletes old days as today's file grows, and never that one", async () => {
  const old = Object.fromEntries([1, 2, 3].map((day) => [`logs/app.2020-01-0${day}.log`, "x".repeat(10_000)]));
  const dir = sandbox({ "tracing.toml": toml(`${FILE}\nmax_total_size = "40KB"`), ...old });
  await run(dir, "init(); burst(150);");
  expect(filesIn(`${dir}/logs`).slice(0, -1)).toEqual(["app.2020-01-02.log", "app.2020-01-03.log"]);
  await run(dir, "init(); burst(1000);");
  expect(filesIn(`${dir}/logs`)).toHaveLength(1);
});

/** Starts processes that log their burst only once each has written a first line. */
async function together(dir, count, lines) {
  const body = `const guard = init(); burst(1); guard.flush(); say("ready");
    await until(() => fs.existsSync("go"));
    for (let n = 1; n < ${lines}; n++) { burst(1, n); guard.flush(); }`;
  const all = [];
  for (const i of range(count)) {
    all.push(program(dir, body));
    await all[i].said("ready");
  }
  fs.writeFileSync(`${dir}/go`, "");
  await Promise.all(all.map((it) => it.done));
}

test.each(["daily", "per_run"])(
  "processes that share a %s folder keep to one limit, and lose no line",
  async (rotation) => {
    const old = Object.entries(oldDays(10)).map(([name, text]) => [
      rotation === "daily" ? name : name.replace(".log", "-00-00-00-000.log"),
      text,
    ]);
    const dir = sandbox({
      "tracing.toml": toml(`${FILE}\nrotation = "${rotation}"\nmax_total_size = "200KB"`),
      ...Object.fromEntries(old),
    });
    await together(dir, 3, 500);
    // Each may have written a hundredth of the limit since it last looked.
    expect(totalOf(dir)).toBeLessThanOrEqual(200 * KB * 1.03);
    expect(totalOf(dir)).toBeGreaterThan(200 * KB - 10_000);
    const recent = logsIn(dir).filter((it) => !it.includes("2020"));
    expect(recent.flatMap((it) => numbersIn(readText(`${dir}/logs/${it}`)))).toHaveLength(1500);
  },
);

test.each(PARTS)(
  "with %s, each process has a limit of its own, and leaves the other's files alone",
  async (_, keys) => {
    const dir = setUp(`${keys}\nmax_total_size = "70KB"`);
    await together(dir, 2, 1500);
    for (const isSecond of [false, true]) {
      const names = logsIn(dir).filter((it) => it.startsWith("app.p2.") === isSecond);
      expect(totalOf(dir, names)).toBeLessThanOrEqual(70 * KB);
      const numbers = names.flatMap((it) => numbersIn(readText(`${dir}/logs/${it}`))).sort((a, b) => a - b);
      expect(numbers.length).toBeGreaterThan(400);
      expect(numbers).toEqual(range(numbers.length, 1500 - numbers.length));
    }
  },
);

test.each(PARTS)("after kills, compressed %s fit again, and what is left has no gap", async (_, keys) => {
  const dir = setUp(`${keys}\ncompress = true\nbuffer_size = "16KB"\nmax_total_size = "30KB"`);
  for (const round of range(3)) {
    const running = program(
      dir,
      `init(); burst(${5000 + round * 70}, ${round}e6); say("far"); burst(1e5, ${round}e6 + ${5000 + round * 70});`,
    );
    await running.said("far");
    running.child.kill("SIGKILL");
    await running.done;
  }
  await run(dir, "init(); burst(500, 9e6);");
  expect(totalOf(dir)).toBeLessThanOrEqual(30 * KB);
  const numbers = [...readLogs(`${dir}/logs`).matchAll(/"n":(\d+)\}/g)].map((it) => Number(it[1]));
  expect(numbers.filter((it, i) => i > 0 && it % 1e6 !== 0 && it !== numbers[i - 1] + 1)).toEqual([]);
  expect(numbers.slice(-500)).toEqual(range(500, 9e6));
});

const MOUNT = "mkdir -p logs && mount -t tmpfs -o size=128k none logs";
const canMount = spawnSync("unshare", ["-rm", "mount", "-t", "tmpfs", "none", "/tmp"]).status === 0;

/** Runs a program whose `logs` is a disk of 128 KB, full of what `fill` writes. What it then holds is copied out. */
async function onSmallDisk(dir, fill, body, flags = []) {
  const script = `${MOUNT} && { ${fill}; } 2>/dev/null; "$@"; cp -r logs copy`;
  const { stderr } = await run(dir, body, {
    command: "unshare",
    flags: ["-rm", "sh", "-c", script, "-", process.execPath, ...flags],
  });
  fs.rmdirSync(`${dir}/logs`);
  fs.renameSync(`${dir}/copy`, `${dir}/logs`);
  return stderr;
}

const PERMISSION = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";
const NO_THREAD = [PERMISSION, "--allow-fs-read=*", "--allow-fs-write=*"];

test.runIf(canMount).each([
  ["days", toml(`${FILE}\nmax_total_size = "70KB"`), "app.2020-01-01.log", 500],
  ["dated parts", toml(`${ROTATING}\n${PARTS[0][1]}\nmax_total_size = "70KB"`), "app.2020-01-01.1.log", 5000],
  ["numbered parts", toml(`${ROTATING}\n${PARTS[1][1]}\nmax_total_size = "70KB"`), "app.log.1", 5000],
  [
    "dated parts, with no thread,",
    toml(`${ROTATING}\n${PARTS[0][1]}\nmax_total_size = "70KB"`),
    "app.2020-01-01.1.log",
    5000,
    NO_THREAD,
  ],
])("a disk that old %s have filled is cleared, and no line is dropped", async (_, file, old, count, flags) => {
  const dir = sandbox({ "tracing.toml": file });
  const body = `const guard = init(); burst(${count}); guard.close(); say(guard.stats().out);`;
  const stderr = await onSmallDisk(dir, `cat /dev/zero > logs/${old}`, body, flags);
  expect(JSON.parse(/^\{.*/m.exec(stderr))).toMatchObject({ written: count, dropped: 0 });
  const numbers = numbersIn(readLogs(`${dir}/logs`));
  expect(numbers).toEqual(range(numbers.length, count - numbers.length));
});

test.runIf(canMount).each(PARTS)(
  "a disk that others have filled costs no file of %s, and lost lines are counted",
  async (_, keys) => {
    const dir = setUp(`${keys}\nmax_total_size = "1MB"`);
    const body = "const guard = init(); burst(2000); guard.close(); say(guard.stats().out);";
    const stderr = await onSmallDisk(dir, "head -c 65536 /dev/zero > logs/theirs", body);
    const { written, dropped } = JSON.parse(stderr.trim().split("\n").at(-1));
    expect([stderr, written + dropped]).toEqual([expect.stringContaining("ENOSPC"), 2000]);
    expect(totalOf(dir, ["theirs"])).toBe(65_536);
    fs.rmSync(`${dir}/logs/theirs`);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(written));
  },
);
