// The package on Windows' own Node, under Wine.
import fs from "node:fs";
import { describe, expect, inject, test } from "vitest";
import {
  FILE,
  filesIn,
  launch,
  messagesIn,
  numbersIn,
  PROJECT,
  ROTATING,
  range,
  readLogs,
  sandbox,
  toml,
  until,
} from "../helpers.js";

const { node, env } = inject("wine");
const CLI = "node_modules/tracing-config/dist/cli.js";
const GZIP = `${ROTATING}\nmax_size = "100KB"\ncompress = true`;
const PRELUDE = `import fs from "node:fs";
  import { init, logger } from "tracing-config";
  import { adopt, connect } from "tracing-config/tunnel";
  const log = logger("app");
  const burst = (count, from = 0) => { for (let n = from; n < from + count; n++) log.info("line", { n }); };
  const until = async (condition) => { while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10)); };
`;

function project(config, main, files) {
  const dir = sandbox({
    "package.json": '{ "name": "shop" }',
    "tracing.toml": config,
    "main.mjs": PRELUDE + main,
    ...files,
  });
  fs.rmSync(`${dir}/node_modules/tracing-config`);
  for (const it of ["package.json", "dist"])
    fs.cpSync(PROJECT + it, `${dir}/node_modules/tracing-config/${it}`, { recursive: true });
  return dir;
}

/** Windows' Node cannot write to a Unix pipe, so its output goes to files. */
function start(dir, ...args) {
  const read = (name) => (fs.existsSync(`${dir}/${name}`) ? fs.readFileSync(`${dir}/${name}`, "utf8") : "");
  const script = 'exec wine "$@" <"/dev/null" >stdout 2>stderr';
  const { exited } = launch(dir, ["-c", script, "sh", node, ...args], { command: "sh", env });
  return { read, done: exited.then(([status]) => ({ status, stdout: read("stdout"), stderr: read("stderr") })) };
}

describe.each([
  ["file", FILE],
  ["rotating_file", GZIP],
  ["numbered rotating_file", `${GZIP}\nnaming = "numbered"\nmax_log_files = 99`],
  ["file with max_total_size", `${FILE}\nmax_total_size = "1GB"`],
])("with a %s, every line is there after", (_, writer) => {
  test.each([
    ["the end of the script", "", 0],
    ["process.exit()", "process.exit(3);", 3],
    ["a throw", 'throw new Error("boom");', 1],
    ["a rejection", 'Promise.reject(new Error("boom"));', 1],
    [
      "a handler that throws",
      'process.on("uncaughtException", (it) => { throw it; }); setTimeout(() => { throw new Error("boom"); });',
      7,
    ],
    ["process.kill() of itself", "process.kill(process.pid);", 1],
  ])("%s", async (_, ending, expected) => {
    const dir = project(toml(writer), `init(); burst(20_000); ${ending}`);
    const { status, stderr } = await start(dir, "main.mjs").done;
    expect([status, messagesIn(stderr)]).toEqual([expected, []]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
    expect(readLogs(`${dir}/logs`).includes("boom")).toBe(ending.includes("boom"));
    expect(filesIn(`${dir}/logs`).length > 10).toBe(writer.startsWith(GZIP));
    if (writer === GZIP && expected === 0) expect(filesIn(`${dir}/logs`)[0]).toMatch(/\.gz$/);
  });
});

test("retention deletes old files, and a path may have backslashes", async () => {
  const config = `level = "info"\nlayer.main.writer = { path = 'logs\\é\\app.log', max_size = "10KB", max_log_files = 3 }`;
  const dir = project(config, "init(); burst(5000);");
  expect(await start(dir, "main.mjs").done).toMatchObject({ status: 0, stderr: "" });
  expect(filesIn(`${dir}/logs/é`)).toHaveLength(3);
});

test("a part is closed when it is cut, so that deleting it takes effect while the program runs", async () => {
  const main = 'const guard = init(); burst(5000); guard.close(); console.log(fs.readdirSync("logs").length);';
  const dir = project(toml(`${ROTATING}\nmax_size = "10KB"\nmax_log_files = 3`), main);
  expect(await start(dir, "main.mjs").done).toEqual({ status: 0, stdout: "3\n", stderr: "" });
});

test("while a reader holds a rotating_file, lines are appended, and it is cut later", async () => {
  // SQLite, like most Windows programs and unlike Node's fs, lets nobody rename a file that it has open.
  const main = `const guard = init(); burst(1); guard.flush();
    const files = () => fs.readdirSync("logs").filter((it) => it.endsWith(".log")).length;
    const reader = new (await import("node:sqlite")).DatabaseSync("logs/app.log", { readOnly: true });
    burst(999, 1); guard.flush();
    console.log(files());
    reader.close();
    let n = 1000;
    await until(() => { burst(1, n++); return files() > 1; });
    console.log(n);`;
  const dir = project(toml(`${ROTATING}\nmax_size = "10KB"`), main);
  const { status, stdout, stderr } = await start(dir, "main.mjs").done;
  const [whileHeld, total] = stdout.split("\n").map(Number);
  expect([status, whileHeld, messagesIn(stderr)]).toEqual([0, 1, [expect.stringContaining("cannot cut")]]);
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(total));
});

test("an edit applies, and a signal that Windows lacks gets a warning", async () => {
  const main = `init(); log.info("ready"); await until(() => log.enabled("debug")); log.debug("applied");`;
  const dir = project('level = "info"\nreload.signal = "SIGUSR2"', main);
  const { read, done } = start(dir, "main.mjs");
  await until(() => read("stdout").includes("ready"));
  fs.writeFileSync(`${dir}/tracing.toml`, 'level = "debug"\r\n');
  const { stdout, stderr } = await done;
  expect(stdout).toContain("DEBUG app: applied");
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("SIGUSR2 cannot be sent on this platform")]);
});

describe.each([
  [
    "a forked guest",
    '(await import("node:child_process")).fork("guest.mjs", { stdio: ["ignore", "ignore", "inherit", "ipc"] })',
  ],
  ["a Worker", 'new (await import("node:worker_threads")).Worker("./guest.mjs").on("error", () => {})'],
])("the last lines of %s arrive", (_, guest) => {
  const late = 'process.on("exit", () => burst(100, 4900));';
  test.each(["", "process.exit();", 'throw new Error("boom");'])("after %j", async (ending) => {
    const dir = project(toml(FILE), `init(); adopt(${guest});`, {
      "guest.mjs": `${PRELUDE} connect(); ${late} burst(4900); ${ending}`,
    });
    const { status, stderr } = await start(dir, "main.mjs").done;
    const logged = numbersIn(readLogs(`${dir}/logs`));
    // At its natural end, a forked guest prints the lines of `exit` listeners that the pipe has no room for.
    const printed = ending === "" ? [...stderr.matchAll(/\{n: (49\d\d)\}/g)].map(([, n]) => Number(n)) : [];
    expect([status, logged, [...new Set([...logged, ...printed])]]).toEqual([0, range(logged.length), range(5000)]);
    expect(messagesIn(stderr)).toHaveLength(printed.length);
  });
});

test("the console shows text that is not ASCII, up to the exit", async () => {
  const main = `init(); log.span("café", () => { burst(50); log.info("Zoë Ольга"); }); process.exit();`;
  const dir = project('level = "info"\nlayer.main = { formatter = "tree", ansi = false, time = false }', main);
  const command = `stty cols 200 rows 100; wine "${node}" main.mjs`;
  const { stdout } = await launch(dir, ["-qec", command, "/dev/null"], {
    command: "script",
    env: { ...env, TERM: "xterm" },
  }).done;
  const shown = stdout.replace(/\x1b\[\d*C/g, " ").replace(/\x1b\[[\d;?]*[a-zA-Z]/g, "");
  for (const text of ["┌ café", "│ app: line n=49", "│ app: Zoë Ольга", "└ café"]) expect(shown).toContain(text);
});

test("the command line", async () => {
  const dir = project(toml(GZIP), 'init(); log.span("job", () => burst(3000)); logger(import.meta).warn("Zoë");');
  await start(dir, "main.mjs").done;
  const cli = (...args) => start(dir, CLI, ...args).done;
  expect(await cli("check")).toMatchObject({ status: 0, stdout: expect.stringMatching(/is valid.*\\logs\\app\.log/s) });
  expect((await cli("which")).stdout).toMatch(/found +Z:.*\\tracing\.toml/);
  expect(numbersIn((await cli("view", "logs", "--format", "json")).stdout)).toEqual(range(3000));
  expect((await cli("view", "logs", "--filter", "warn")).stdout).toContain("shop::main: Zoë");
  expect((await cli("init", "new.toml")).status).toBe(0);
  expect((await cli("check", "new.toml")).status).toBe(0);
});
