// Processes that end without an `exit` event, are stopped, or run under limits.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  FILE,
  launch,
  messagesIn,
  numbersIn,
  ONE_FILE,
  otlpReceiver,
  parseLines,
  program,
  ROTATING,
  range,
  readLogs,
  run,
  sandbox,
  toml,
} from "../helpers.js";

const isLinux = process.platform === "linux";
const STDOUT = 'type = "standard_output"\nnon_blocking = true';
const setUp = (writer = FILE, rest = "") => sandbox({ "tracing.toml": toml(writer, rest) });
const onDisk = (dir) => numbersIn(readLogs(`${dir}/logs`));

const LAST = 'log.error("last", { n: 100 })';
const THROW = 'setImmediate(() => { throw new Error("boom"); })';

describe("with no exit event, every line is kept and the process ends as without us", () => {
  test.each([
    ["a handler that rethrows", `process.on("uncaughtException", (e) => { ${LAST}; throw e; }); ${THROW}`],
    ["the same for a rejection", `process.on("uncaughtException", (e) => { ${LAST}; throw e; }); Promise.reject(1)`],
    ["a monitor that throws", `process.on("uncaughtExceptionMonitor", (e) => { ${LAST}; throw e; }); ${THROW}`],
    [
      "a capture callback that throws",
      `process.setUncaughtExceptionCaptureCallback((e) => { ${LAST}; throw e; }); ${THROW}`,
    ],
    ["an exit listener ahead of ours that throws", `process.prependListener("exit", () => { ${LAST}; throw 1; })`],
    ["one that exits", `process.prependListener("exit", () => { ${LAST}; process.exit(4); })`],
    ["no exit listeners", `process.removeAllListeners("exit"); ${LAST}; process.exit(3)`],
    ["process.abort()", `${LAST}; process.abort()`],
    ["a signal to itself", `${LAST}; process.kill(process.pid, "SIGKILL")`],
    [
      "a handler that raises its signal again",
      `process.once("SIGTERM", () => { ${LAST}; process.kill(process.pid); }); stayAlive(); process.kill(process.pid)`,
    ],
    ["--abort-on-uncaught-exception", `${LAST}; throw new Error("boom")`, ["--abort-on-uncaught-exception"]],
  ])("%s", async (_, ending, flags = []) => {
    // An otlp layer holds its lines for a batch, so there a missing flush shows in every run.
    const otlp = await otlpReceiver();
    const remote = flags.length === 0 ? `[layer.otel]\ntype = "otlp"\nendpoint = "${otlp.url}"\ninterval = "1h"` : "";
    const dir = setUp(FILE, remote);
    const wait =
      flags.length === 0 ? "await threadReady();" : "await new Promise((resolve) => setTimeout(resolve, 300));";
    const ended = async (body) => {
      const { status, signal } = await run(dir, body, { flags });
      return { status, signal };
    };
    expect(await ended(`init(); ${wait} burst(100); ${ending}`)).toEqual(await ended(ending));
    expect(onDisk(dir)).toEqual(range(101));
    if (remote) expect(otlp.logs().map((it) => it.body.stringValue)).toContain("last");
  });

  test("a rethrown error is logged by us and by the handler, and Node's report is unchanged", async () => {
    const dir = setUp();
    const ending = `\nprocess.on("uncaughtException", (e) => { log.error("fatal", e); throw e; }); ${THROW}`;
    expect(await run(dir, `init(); await threadReady(); ${ending}`)).toEqual(await run(dir, ending));
    expect(parseLines(readLogs(`${dir}/logs`)).map((it) => it.fields.message)).toEqual(["uncaught exception", "fatal"]);
  });

  test("close() puts the functions of process back", async () => {
    const body = `const functions = () => Object.values(process).filter((it) => typeof it === "function");
      const before = new Set(functions());
      init().close();
      say(functions().filter((it) => !before.has(it)).length);`;
    expect((await run(setUp(FILE, "[shutdown]\nsignals = true"), body)).stderr).toBe("0\n");
  });
});

test("time for which the process is stopped does not count against the flush at exit", async () => {
  const dir = setUp(STDOUT, '[shutdown]\ntimeout = "1s"');
  const body = 'init(); await threadReady(); burst(20_000); say("exiting"); process.exit();';
  const { child, done, said, readStdout } = program(dir, body, { readStdout: false });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  await said("exiting");
  // These pauses are the input: a flush that is under way, a stop for longer than the timeout, and a slow reader.
  await pause(100);
  child.kill("SIGSTOP");
  await pause(1300);
  child.kill("SIGCONT");
  await pause(50);
  readStdout();
  expect(numbersIn((await done).stdout)).toEqual(range(20_000));
});

test("a rotating_file keeps every line, and is cut, while libuv's pool is busy", async () => {
  const dir = setUp(`${ROTATING}\nmax_size = "4KB"\ncompress = true`, '[shutdown]\ntimeout = "100ms"');
  const body = `init(); burst(1);
    const { pbkdf2 } = await import("node:crypto");
    for (let i = 0; i < 8; i++) pbkdf2("a", "b", 2e9, 64, "sha512", () => {});
    process.on("exit", () => { burst(1, 101); say("exited"); });
    burst(100, 1); process.exit();`;
  // Node itself waits for the pool before it ends.
  await program(dir, body).said("exited");
  expect([onDisk(dir), fs.readdirSync(`${dir}/logs`).length > 2]).toEqual([range(102), true]);
});

describe.runIf(process.getuid?.() === 0)("after setuid", () => {
  const SIFTED =
    '[filter.root]\n[layer.a]\ntype = "sifting"\nlayer = "b"\nsift_on = ["${meta:target}"]\nwriter = "out"\n[layer.b]\ntype = "fmt"\nformatter = "json"\nwriter = "${sl:sifted}"\n[writer.out]\ntype = "file"\ndirectory_path = "logs"\nfile_name = "${sl:meta:target}"';

  describe.each([
    ["before the thread starts", ""],
    ["with the thread running", "await threadReady();"],
  ])("%s", (_, wait) => {
    test.each([
      ["file", toml(FILE)],
      ["rotating_file", toml(`${ROTATING}\nmax_size = "2KB"`)],
      ["sifted file", SIFTED],
    ])("a %s that was open gets every line", async (_, config) => {
      const dir = sandbox({ "tracing.toml": `[reload]\nwatch = false\n${config}` });
      const body = `init(); ${wait} burst(1); process.setuid(65534);
        process.on("exit", () => burst(1, 101));
        burst(50, 1); await threadReady(); burst(50, 51);`;
      expect((await run(dir, body)).status).toBe(0);
      expect(onDisk(dir)).toEqual(range(102));
    });

    test.each([FILE, `${ROTATING}\nmax_size = "1MB"`])("so does one that had no line yet: %j", async (writer) => {
      const dir = setUp(writer, '[reload]\nwatch = false\n[layer.b]\nwriter = { path = "b/b.log", max_size = "1MB" }');
      expect((await run(dir, `init(); ${wait} process.setuid(65534); burst(50);`)).status).toBe(0);
      expect(onDisk(dir)).toEqual(range(50));
    });
  });

  test("one value's lines never go on in another's file", async () => {
    const config = SIFTED.replace('layer = "b"', 'layer = "b"\nmax_open_files = 1');
    const dir = sandbox({ "tracing.toml": `[reload]\nwatch = false\n${config}` });
    await run(dir, 'init(); burst(1); process.setuid(65534); logger("other").info("line", { n: 1 });');
    expect(onDisk(dir)).toEqual([0]);
  });

  test("the next period's lines go on in the last file, with one warning", async () => {
    const dir = setUp(FILE, "[reload]\nwatch = false");
    const body =
      "init(); burst(1); process.setuid(65534); const tomorrow = Date.now() + 864e5; Date.now = () => tomorrow; burst(5, 1);";
    expect([messagesIn((await run(dir, body)).stderr), onDisk(dir)]).toEqual([
      [expect.stringContaining("in the last file")],
      range(6),
    ]);
  });
});

describe.runIf(isLinux)("under limits", () => {
  const limited = (dir, limit, body) => {
    fs.writeFileSync(
      `${dir}/limited.mjs`,
      `import { init, logger } from "tracing-config"; import fs from "node:fs"; const log = logger("app"); ${body}`,
    );
    return launch(dir, ["-c", `ulimit ${limit} && exec "$0" limited.mjs`, process.execPath], { command: "bash" }).done;
  };
  const fitsNode = (kb) =>
    spawnSync("bash", [
      "-c",
      `ulimit -v ${kb} && "$0" --input-type=module -e 'await import("node:fs").then((fs) => fs.promises.stat("."))'`,
      process.execPath,
    ]).status === 0;

  test.each([1_300_000, 1_450_000, 1_600_000, 2_000_000].filter(fitsNode))(
    "ulimit -v %d: it runs, with the thread or without",
    async (kb) => {
      const dir = setUp(`${ROTATING}\nmax_size = "100KB"\ncompress = true`);
      const body = 'init(); for (let n = 0; n < 20_000; n++) log.info("line", { n });';
      expect((await limited(dir, `-v ${kb}`, body)).status).toBe(0);
      expect(onDisk(dir)).toEqual(range(20_000));
    },
  );

  test("a thread that found no descriptor to spare is tried again, and a network's lines wait for it", async () => {
    const otlp = await otlpReceiver();
    const layer = { otel: { type: "otlp", endpoint: otlp.url, interval: "1ms" } };
    const body = `const config = ${JSON.stringify({ filter: { root: {} }, layer })};
      let ended;
      process.once("worker", (thread) => thread.on("exit", () => { ended = true; }));
      // Loading the code of a type takes a descriptor too.
      init({ config }).close();
      // Its thread gives descriptors back as it ends.
      while (!ended) await new Promise((resolve) => setTimeout(resolve, 5));
      const taken = [];
      try { for (;;) taken.push(fs.openSync("/dev/null", "r")); } catch {}
      const guard = init({ config });
      log.info("early");
      const pause = () => new Promise((resolve) => setTimeout(resolve, 5));
      while (guard.stats().otel.errors + guard.stats().otel.dropped === 0) await pause();
      for (const fd of taken) fs.closeSync(fd);
      log.info("late");
      while (guard.stats().otel.queuedBytes > 0) await pause();`;
    const { status, stderr } = await limited(sandbox(), "-n 64", body);
    expect([status, stderr]).toEqual([0, expect.stringContaining("the writer thread")]);
    expect(otlp.logs().map((it) => it.body.stringValue)).toEqual(["early", "late"]);
  });

  test("the thread has the program's permissions, from flags and from NODE_OPTIONS", async () => {
    const dir = setUp();
    fs.mkdirSync(`${dir}/logs`);
    const permission = process.allowedNodeEnvironmentFlags.has("--permission")
      ? "--permission"
      : "--experimental-permission";
    const body = `const threads = process.getBuiltinModule("node:worker_threads");
      threads.Worker = class extends threads.Worker {
        constructor(source, options) {
          const probe = 'require("node:fs").writeSync(1, JSON.stringify(["logs/a", "other"].map((it) => process.permission?.has("fs.write", process.cwd() + "/" + it))));';
          super(probe + source, options);
        }
      };
      init(); await threadReady(); burst(10);`;
    const env = { NODE_OPTIONS: `--allow-fs-write "${dir}/logs/*"` };
    const { stdout } = await run(dir, body, { env, flags: [permission, "--allow-worker", "--allow-fs-read=*"] });
    expect([stdout, onDisk(dir)]).toEqual(["[true,false]", range(10)]);
  });
});

test("a thread that prints, as under NODE_DEBUG, keeps no process alive", async () => {
  const { status } = await run(setUp(), "init(); await threadReady(); burst(10);", { env: { NODE_DEBUG: "worker" } });
  expect(status).toBe(0);
});

test("a thread that has died is started again", async () => {
  const dir = setUp();
  const body =
    "const guard = init(); await threadReady(); const first = thread; burst(10); guard.flush(); await first.terminate(); burst(10, 10); await until(() => thread !== first); await threadReady(); burst(10, 20);";
  expect([messagesIn((await run(dir, body)).stderr).length, onDisk(dir)]).toEqual([1, range(30)]);
});

test.runIf(isLinux).each([
  ["a log file", `${ONE_FILE}\nnon_blocking = false`],
  ["a rotating_file", `${ROTATING}\nmax_size = "1MB"\nnon_blocking = false`],
])("when the descriptor of %s has become the program's, it is neither written to nor closed", async (_, writer) => {
  const dir = setUp(writer);
  const body = `const guard = init(); burst(1);
    const isLog = (fd) => { try { return fs.readlinkSync("/proc/self/fd/" + fd).endsWith("app.log"); } catch {} };
    const numbers = fs.readdirSync("/proc/self/fd").filter(isLog).map(Number);
    for (const fd of numbers) fs.closeSync(fd);
    let own;
    do own = fs.openSync("own.txt", "a"); while (own < numbers[0]);
    burst(1, 1); guard.close();
    fs.writeSync(own, "mine");`;
  expect(await run(dir, body)).toMatchObject({ status: 0, stderr: "" });
  expect([fs.readFileSync(`${dir}/own.txt`, "utf8"), onDisk(dir)]).toEqual(["mine", [0, 1]]);
});

test("a kill that was imported by name is flushed for too", async () => {
  const dir = setUp();
  const body = `import { kill, pid } from "node:process";
    init(); burst(1); await threadReady(); burst(1999, 1); kill(pid, "SIGKILL");`;
  expect([(await run(dir, body)).signal, onDisk(dir)]).toEqual(["SIGKILL", range(2000)]);
});

test("a writer goes on after a vm timeout has stopped a log call in the middle", async () => {
  const dir = setUp(`${FILE}\nnon_blocking = false`);
  const body = `import vm from "node:vm"; init();
    for (let i = 0; i < 10; i++) {
      try { vm.runInNewContext("for (;;) spin()", { spin: () => log.info("spin") }, { timeout: 5 }); } catch {}
    }
    burst(50);`;
  expect([(await run(dir, body)).stderr, onDisk(dir)]).toEqual(["", range(50)]);
});

test("a line from an exit listener leaves no lock behind", async () => {
  const dir = setUp(`${ROTATING}\nmax_size = "1MB"`);
  await run(dir, 'init(); burst(1); process.on("exit", () => burst(1, 1));');
  expect([fs.readdirSync(`${dir}/logs`), onDisk(dir)]).toEqual([["app.log"], range(2)]);
});
