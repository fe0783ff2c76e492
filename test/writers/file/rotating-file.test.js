import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { hostname } from "node:os";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import {
  filesIn,
  launch,
  messagesIn,
  numbersIn,
  program,
  ROTATING,
  range,
  readLogs,
  readText,
  run,
  sandbox,
  toml,
  until,
} from "../../helpers.js";
import { indexes, line, setUp } from "./rotating.js";

const backdate = (file, date) => fs.utimesSync(file, new Date(date), new Date(date));

test.each([false, true])(
  "parts pass max_size by less than a line, and nothing else is left (compress = %s)",
  async (compress) => {
    const dir = setUp(`max_size = "10KB"\ncompress = ${compress}\nmode = "640"`);
    expect((await run(dir, "init(); burst(5000); process.exit();")).stderr).toBe("");
    const parts = filesIn(`${dir}/logs`).filter((name) => name !== "app.log");
    for (const name of parts) {
      const text = readText(`${dir}/logs/${name}`);
      expect(name).toMatch(compress ? /^app\.\d{4}-\d\d-\d\d\.\d+\.log\.gz$/ : /^app\.\d{4}-\d\d-\d\d\.\d+\.log$/);
      expect(text.length).toBeGreaterThanOrEqual(10_240);
      expect(text.lastIndexOf("\n", text.length - 2) + 1).toBeLessThan(10_240);
      expect(fs.statSync(`${dir}/logs/${name}`).mode & 0o777).toBe(0o640);
    }
    expect(indexes(dir)).toEqual(range(parts.length, 1));
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(5000));
  },
);

test("a file name is never given to a shell", async () => {
  const dir = sandbox({
    "tracing.toml": toml(
      `type = "rotating_file"\ndirectory_path = "logs"\nfile_name = "a b;touch x"\nmax_size = 1\ncompress = true`,
    ),
  });
  await run(dir, "init(); burst(2);");
  expect([numbersIn(readLogs(`${dir}/logs`)), fs.existsSync(`${dir}/x`)]).toEqual([[0, 1], false]);
});

test("an interval cuts the file while the program is idle, and makes no empty part", async () => {
  const dir = setUp('interval = "1s"');
  const { stderr } = await run(
    dir,
    `const guard = init();
    const parts = () => fs.readdirSync("logs").filter((name) => /\\d\\.log/.test(name) && fs.statSync("logs/" + name, { throwIfNoEntry: false })?.size).length;
    burst(1);
    await until(() => parts() === 1);
    const second = Math.floor(Date.now() / 1000);
    await until(() => Date.now() > (second + 1.2) * 1000);
    burst(1, 1);
    await until(() => parts() === 2);`,
  );
  const names = filesIn(`${dir}/logs`);
  expect(stderr).toBe("");
  expect(names.map((name) => numbersIn(readText(`${dir}/logs/${name}`)))).toEqual([[0], [1], []]);
  expect(names[0]).toMatch(/^app\.\d{4}(-\d\d){4}\.1\.log$/);
});

test.each([
  ['interval = "15m"', "2025-03-09-22-30"],
  ['interval = "6h"', "2025-03-09-18"],
  ['interval = "1d"', "2025-03-09"],
  ['interval = "daily"\ntimezone = "local"', "2025-03-10"],
  ['interval = "monthly"', "2025-03-01"],
])("with %s, a restart in a later period cuts the old file under its own date", async (keys, date) => {
  const dir = setUp(keys, { "logs/app.log": line(0) });
  backdate(`${dir}/logs/app.log`, "2025-03-09T22:44:00Z");
  await run(dir, "init(); burst(1, 1);", { env: { TZ: "Asia/Tokyo" } });
  expect(filesIn(`${dir}/logs`)).toEqual([`app.${date}.1.log`, "app.log"]);
  expect(readText(`${dir}/logs/app.${date}.1.log`)).toBe(line(0));
});

test("a restart in the same period appends", async () => {
  const dir = setUp('interval = "monthly"\nmax_size = "1MB"');
  for (const n of range(2)) await run(dir, `init(); burst(1, ${n});`);
  expect([filesIn(`${dir}/logs`), numbersIn(readLogs(`${dir}/logs`))]).toEqual([["app.log"], [0, 1]]);
});

test("a start finishes overdue cutting, compression and pruning, and leaves strangers alone", async () => {
  const dir = setUp('max_size = 10\ncompress = true\nmax_log_files = 5\nmax_age = "30d"', {
    "logs/app.2025-01-01.1.log.gz": gzipSync(line(-2)),
    "logs/app.2025-01-02.1.log.gz": gzipSync(line(-1)),
    "logs/app.2025-01-02.2.log": line(0),
    "logs/app.2025-01-02.2.log.gz": gzipSync(line(0)).subarray(0, 12),
    "logs/app.2025-01-02.3.log": "",
    "logs/app.2025-01-02.3.log.gz": gzipSync(line(1)),
    "logs/app.log": line(2),
    "logs/app-notes.txt": "",
    "logs/app.error.2020-01-01.1.log": "",
  });
  backdate(`${dir}/logs/app.2025-01-02.1.log.gz`, "2025-01-02");
  expect((await run(dir, "init()")).stderr).toBe("");
  const plain = filesIn(`${dir}/logs`).filter((name) => !name.endsWith(".gz"));
  expect(plain.sort()).toEqual(["app-notes.txt", "app.error.2020-01-01.1.log", "app.log"]);
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual([0, 1, 2]);
});

test("a compressed part keeps its time, and its mode whatever the umask", async () => {
  const dir = setUp('max_size = "1MB"\ncompress = true', { "logs/app.2025-01-01.1.log": line(0) });
  const part = `${dir}/logs/app.2025-01-01.1.log`;
  fs.chmodSync(part, 0o664);
  backdate(part, "2025-01-02");
  await run(dir, "process.umask(0o077); init();");
  const { mode, mtime } = fs.statSync(`${part}.gz`);
  expect([mode & 0o777, mtime, fs.existsSync(part)]).toEqual([0o664, new Date("2025-01-02"), false]);
});

test.runIf(process.platform === "linux")("a part whose .gz does not fit stays whole, and is closed", async () => {
  const name = "app.2025-01-01.1.log";
  const text = randomBytes(500_000).toString("base64");
  const dir = setUp('max_size = "1MB"\ncompress = true', {
    [`logs/${name}`]: text,
    "main.mjs": 'import { init } from "tracing-config"; init(); setInterval(() => {}, 1000);',
  });
  const app = launch(dir, ["-c", 'ulimit -f 16 && exec "$0" main.mjs', process.execPath], { command: "bash" });
  await app.said("cannot compress");
  const descriptors = `/proc/${app.child.pid}/fd`;
  const isPart = (fd) => fs.statSync(`${descriptors}/${fd}`, { throwIfNoEntry: false })?.size === text.length;
  await until(() => !fs.readdirSync(descriptors).some(isPart));
  expect(filesIn(`${dir}/logs`).filter((it) => it.startsWith(name))).toEqual([name]);
  expect(readText(`${dir}/logs/${name}`) === text).toBe(true);
});

test("a second process takes a file of its own and says so, and a killed one's lock is taken over", async () => {
  const dir = setUp('max_size = "1MB"');
  const first = program(dir, 'init(); burst(1); stayAlive(); say("ready");');
  await first.said("ready");
  const second = await run(dir, "say(init().files); burst(1, 1);");
  expect(messagesIn(second.stderr)).toEqual([expect.stringContaining("app.p2.log")]);
  expect(second.stderr).toContain(JSON.stringify([`${dir}/logs/app.p2.log`]));
  await until(() => readLogs(`${dir}/logs`).includes('"n":0'));
  first.child.kill("SIGKILL");
  await first.done;
  expect((await run(dir, "init(); burst(1, 2);")).stderr).toBe("");
  expect([filesIn(`${dir}/logs`), numbersIn(readLogs(`${dir}/logs`))]).toEqual([
    ["app.log", "app.p2.log"],
    [0, 2, 1],
  ]);
});

test("a lock of another host holds while it is fresh, and one with our own process id only if it is newer than we are", async () => {
  const fileWith = async (owner, age) => {
    const body = `fs.writeFileSync("logs/app.log.lock", ${owner});
      const time = new Date(Date.now() - ${age});
      fs.utimesSync("logs/app.log.lock", time, time);
      console.log(init().files[0].split("/").at(-1));`;
    return (await run(setUp("max_size = 100", { "logs/x": "" }), body)).stdout.trim();
  };
  const ours = `process.pid + " ${hostname()}"`;
  const files = [
    await fileWith('"1 elsewhere"', 0),
    await fileWith('"1 elsewhere"', 60_000),
    await fileWith(ours, 0),
    await fileWith(ours, 60_000),
  ];
  expect(files).toEqual(["app.p2.log", "app.log", "app.p2.log", "app.log"]);
});

test("a live file that is deleted before the interval's cut costs no later line", async () => {
  const dir = setUp('interval = "1s"');
  const body = `const guard = init(); burst(1); guard.flush();
    fs.rmSync("logs/app.log");
    block(1100);
    burst(10, 1);`;
  expect([(await run(dir, body)).stderr, numbersIn(readLogs(`${dir}/logs`))]).toEqual(["", range(10, 1)]);
});

test("after a change of interval, retention still keeps the newest parts", async () => {
  const hour = new Date().toISOString().slice(0, 13).replace("T", "-");
  const earlier = Object.fromEntries(range(3, 1).map((n) => [`logs/app.${hour}.${n}.log`, line(-n)]));
  const dir = setUp("max_size = 1\nmax_log_files = 3", { ...earlier, "logs/app.2999-01-01.1.log": line(999) });
  await run(dir, "init(); burst(5);");
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual([3, 4, 999]);
});

test("a lock from before the last boot is taken over, though its number is in use", async () => {
  const dir = setUp("max_size = 1000", { "logs/app.log.lock": `${process.pid} ${hostname()}\n` });
  backdate(`${dir}/logs/app.log.lock`, "2020-01-01");
  expect([(await run(dir, "init(); burst(1);")).stderr, filesIn(`${dir}/logs`)]).toEqual(["", ["app.log"]]);
});

test.each(["SIGTERM", "SIGINT"])(
  "a program that ends itself by %s leaves every part compressed, and no lock",
  async (name) => {
    const dir = sandbox({ "tracing.toml": toml(`${ROTATING}\nmax_size = "100KB"\ncompress = true`) });
    const { signal } = await run(dir, `init(); burst(20_000); process.kill(process.pid, "${name}");`);
    expect([signal, filesIn(`${dir}/logs`).filter((it) => !it.endsWith(".gz"))]).toEqual([name, ["app.log"]]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
  },
);
