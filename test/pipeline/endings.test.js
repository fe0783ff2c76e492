import { constants } from "node:os";
import { describe, expect, test } from "vitest";
import {
  FILE,
  messagesIn,
  numbersIn,
  PROJECT,
  parseLines,
  program,
  ROTATING,
  range,
  readLogs,
  run,
  sandbox,
  toml,
  until,
} from "../helpers.js";

const SIGNALS = "[shutdown]\nsignals = true";
const WRITERS = {
  file: FILE,
  "blocking file": `${FILE}\nnon_blocking = false`,
  rotating_file: `${ROTATING}\nmax_size = "16KB"\ncompress = true`,
};
const setUp = (writer = FILE, rest = "") => sandbox({ "tracing.toml": toml(writer, rest) });
const onDisk = (dir) => numbersIn(readLogs(`${dir}/logs`));

const ENDINGS = {
  "the end of the script": "",
  "process.exit": "process.exit(3)",
  "a throw": 'throw new Error("boom")',
  "an unhandled rejection": 'Promise.reject(new Error("boom"))',
};

describe.each(Object.entries(WRITERS))("%s", (_, writer) => {
  test.each(Object.entries(ENDINGS))(
    "%s in the tick of init() keeps every line, and ends as without us",
    async (_, ending) => {
      const dir = setUp(writer);
      const without = await run(dir, `\n${ending}`);
      expect(await run(dir, `init(); burst(1000);\n${ending}`)).toEqual(without);
      expect(onDisk(dir)).toEqual(range(1000));
    },
  );

  test("a line from an exit listener is on disk, whenever that listener was added", async () => {
    const dir = setUp(writer);
    await run(
      dir,
      `process.on("exit", () => burst(1, 1000));
      init();
      process.on("exit", () => { burst(1, 1001); process.exit(); });
      burst(1000);`,
    );
    expect(onDisk(dir)).toEqual(range(1002));
  });
});

describe("with no chance to flush", () => {
  const STATES = { "before the thread starts": "", "with the thread running": "await threadReady();" };
  const BUSY_POOL =
    'const { pbkdf2 } = await import("node:crypto"); for (let i = 0; i < 8; i++) pbkdf2("a", "b", 2e9, 64, "sha512", () => {});';

  describe.each(Object.entries(STATES))("%s", (_, wait) => {
    test.each(["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"])("a stuck loop with a busy pool, then %s", async (signal) => {
      const dir = setUp();
      const { child, done, said } = program(dir, `init(); ${wait} ${BUSY_POOL} burst(1000); say("logged"); for (;;);`);
      await said("logged");
      await until(() => readLogs(`${dir}/logs`).includes('"n":999'));
      child.kill(signal);
      expect(await done).toMatchObject({ signal, stderr: "logged\n" });
      expect(onDisk(dir)).toEqual(range(1000));
    });
  });

  test("a line that is logged after the thread has gone to sleep wakes it", async () => {
    const dir = setUp();
    const { said } = program(
      dir,
      'init(); await threadReady(); burst(1); block(200); burst(1, 1); say("logged"); for (;;);',
    );
    await said("logged");
    await until(() => readLogs(`${dir}/logs`).includes('"n":1'));
    expect(onDisk(dir)).toEqual([0, 1]);
  });

  test("a rotating_file in a stuck loop is written and cut all the same", async () => {
    const dir = setUp(`${ROTATING}\nmax_size = "16KB"`);
    const { child, done } = program(dir, "init(); burst(1000); for (;;);");
    await until(() => readLogs(`${dir}/logs`).includes('"n":999'));
    child.kill("SIGKILL");
    await done;
    expect(onDisk(dir)).toEqual(range(1000));
  });
});

describe.each(["SIGTERM", "SIGINT", "SIGHUP"])("%s", (signal) => {
  // The signal is raised behind the library's back, as one from outside is.
  const logAndSignal = `await threadReady(); stayAlive(); burst(50_000); process._kill(process.pid, ${constants.signals[signal]});`;

  test("with signals = true keeps every line, and still kills", async () => {
    const dir = setUp(FILE, SIGNALS);
    expect(await run(dir, `init(); ${logAndSignal}`)).toMatchObject({ signal, stderr: "" });
    expect(onDisk(dir)).toEqual(range(50_000));
  });

  test.each(["", SIGNALS])("leaves an earlier once handler to shut down in its own time (%j)", async (rest) => {
    const dir = setUp(FILE, rest);
    const handler = `process.once("${signal}", () => setTimeout(() => { burst(1, 50_000); process.exit(7); }, 20));`;
    expect(await run(dir, `${handler} init(); ${logAndSignal}`)).toMatchObject({ status: 7, stderr: "" });
    expect(onDisk(dir)).toEqual(range(50_001));
  });
});

test("signals = true gets on with another user of signal-exit, and leaves SIGXFSZ ignored", async () => {
  const body = `(await import("${PROJECT}node_modules/signal-exit/dist/mjs/index.js")).onExit(() => say("theirs"));
    const before = process.listenerCount("SIGXFSZ");
    init();
    say(process.listenerCount("SIGXFSZ") - before);
    stayAlive();
    process.kill(process.pid, "SIGTERM");`;
  expect(await run(setUp(FILE, SIGNALS), body)).toMatchObject({ signal: "SIGTERM", stderr: "0\ntheirs\n" });
});

test("a crash is logged with its span and the target process, unless uncaught = false", async () => {
  const body = 'init(); log.span("job", () => { setImmediate(() => { throw new TypeError("boom") }) });';
  const [on, off] = [setUp(), setUp(FILE, "[capture]\nuncaught = false")];
  expect([(await run(on, body)).status, (await run(off, body)).status]).toEqual([1, 1]);
  const fields = { message: "uncaught exception", error: { name: "TypeError", message: "boom" } };
  expect(parseLines(readLogs(`${on}/logs`))).toMatchObject([
    { level: "ERROR", target: "process", fields, span: { name: "job" } },
  ]);
  expect(readLogs(`${off}/logs`)).toBe("");
});

test("a program that handles its uncaught errors lives on", async () => {
  const dir = setUp();
  const body = 'init(); process.on("uncaughtException", () => setImmediate(burst, 1)); Promise.reject(null);';
  expect((await run(dir, body)).status).toBe(0);
  expect(parseLines(readLogs(`${dir}/logs`)).map(({ fields }) => fields.message)).toEqual([
    "unhandled rejection",
    "line",
  ]);
});

test("with watching, rotation, signals and a rate limit on, the process ends by itself", async () => {
  const dir = setUp(`${ROTATING}\ninterval = "1h"\nmax_age = "1d"`, `${SIGNALS}\n[reload]\nsignal = "SIGHUP"`);
  const body =
    "init(); await threadReady(); burst(10); setImmediate(() => say(process.getActiveResourcesInfo().filter((it) => !/Pipe|TTY/.test(it))));";
  expect(await run(dir, body)).toMatchObject({ status: 0, stderr: "[]\n" });
});

test("custom layers and writers are flushed at exit, and after each later line", async () => {
  const body = `const held = [];
    init({ writers: { out: { write: (line) => held.push(line), flush: () => fs.writeSync(1, held.splice(0).join("")) } } });
    process.on("exit", () => burst(1, 1));
    burst(1);
    process.exit();`;
  expect(numbersIn((await run(setUp('type = "custom"'), body)).stdout)).toEqual([0, 1]);
});

test.runIf(process.platform === "linux")("close() releases every file, thread and listener", async () => {
  const everything = `${SIGNALS}\n[reload]\nsignal = "SIGHUP"\n[capture]\nwarnings = true\nconsole = true`;
  const body = `const state = () => JSON.stringify([
      process.eventNames().map((name) => process.listenerCount(name)), String(process.emit), String(console.log),
      fs.readdirSync("/proc/self/fd").length, fs.readdirSync("/proc/self/task").length,
    ]);
    await fs.promises.stat(".");
    const before = state();
    const guard = init();
    burst(1000);
    guard[Symbol.dispose]();
    await until(() => state() === before);
    say("released");`;
  expect((await run(setUp(WRITERS.rotating_file, everything), body)).stderr).toBe("released\n");
});

describe.each(["file", "rotating_file"])("%s without its thread", (name) => {
  const writer = `${WRITERS[name].replace("16KB", "100MB")}\nbuffer_size = "64KB"`;

  test("under the permission model: one warning, and no line lost", async () => {
    const dir = setUp(writer);
    const permission = process.allowedNodeEnvironmentFlags.has("--permission")
      ? "--permission"
      : "--experimental-permission";
    const flags = [permission, "--allow-fs-read=*", "--allow-fs-write=*", "--no-warnings"];
    const { status, stderr } = await run(dir, "init(); burst(5000);", { flags });
    expect([status, messagesIn(stderr)]).toEqual([0, [expect.stringContaining("cannot start")]]);
    expect(onDisk(dir)).toEqual(range(5000));
  });

  test.each(["await", "void"])("when it dies (%s terminate): one warning, and no line lost", async (wait) => {
    const dir = setUp(writer);
    const body = `const guard = init(); await threadReady(); burst(500); guard.flush(); block(100);
      ${wait} thread.terminate();
      burst(5000, 500);`;
    const { status, stderr } = await run(dir, body);
    expect([status, messagesIn(stderr)]).toEqual([0, [expect.stringContaining("died")]]);
    expect(onDisk(dir)).toEqual(range(5500));
  });
});

test.runIf(process.platform === "linux")("with the thread running, a log call makes no write of its own", async () => {
  const body = `const writes = () => Number(/syscw: (\\d+)/.exec(fs.readFileSync("/proc/thread-self/io", "utf8"))[1]);
    const guard = init();
    const share = () => { const before = writes(); burst(2000); guard.flush(); return (writes() - before) / 2000; };
    await until(() => share() < 0.1);
    say(guard.stats().out.written % 2000);`;
  expect((await run(setUp(), body)).stderr).toBe("0\n");
});

test("with signals = true, a handler that raises its signal again still dies of it, with every line", async () => {
  const dir = setUp(FILE, SIGNALS);
  const body = `init(); await threadReady();
    const timer = stayAlive();
    process.once("SIGTERM", () => { clearInterval(timer); burst(20_000); process.kill(process.pid, "SIGTERM"); });
    process.kill(process.pid, "SIGTERM");`;
  expect(await run(dir, body)).toMatchObject({ signal: "SIGTERM" });
  expect(onDisk(dir)).toEqual(range(20_000));
});

test("signals = true leaves the status of an unsettled top-level await alone", async () => {
  expect((await run(setUp(FILE, SIGNALS), "init(); await new Promise(() => {});")).status).toBe(13);
});
