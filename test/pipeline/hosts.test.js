// What hosts need of the pipeline, as far as that shows without them.
import { init, initTest, logger } from "tracing-config";
import { describe, expect, onTestFinished, test } from "vitest";
import { launch, messagesIn, otlpReceiver, PROJECT, run, sandbox, start } from "../helpers.js";

describe("errors without init()", () => {
  const SAID = [expect.stringContaining("init() was never called")];
  test.each([
    ['log.error("a"); log.child({}).fatal("b");', SAID],
    ['burst(2000); log.error("a"); process.exit();', SAID],
    ['(await import("tracing-config/adapters")).nestLogger().error("a"); log.error("b");', SAID],
    ['(await import("tracing-config/adapters")).winstonLogger(log).error("a");', SAID],
    ['log.warn("a");', []],
    ['(await import("tracing-config/api")).logger("library").error("a");', []],
    ['log.error("a"); init();', []],
    ['log.error("a"); init().close();', []],
  ])("%s", async (body, expected) => {
    const { status, stderr } = await run(sandbox({ "tracing.toml": 'level = "off"' }), body);
    expect([status, messagesIn(stderr)]).toEqual([0, expected]);
  });
});

describe("flush({ timeout })", () => {
  const config = (url, timeout) =>
    `level = "info"\nshutdown.timeout = "${timeout}"\nlayer.otel = { type = "otlp", endpoint = "${url}" }`;

  test("gives up before shutdown.timeout, and the exit still waits", async () => {
    const held = [];
    const receiver = await otlpReceiver((res) => held.push(res));
    const dir = sandbox({
      "tracing.toml": config(receiver.url, "1h"),
      "main.mjs": `import { init, logger } from "tracing-config";
      const guard = init(); logger("a").info("b"); console.log(guard.flush({ timeout: 50 }), guard.flush({ timeout: 0 }));`,
    });
    const { said, done, child } = launch(dir, ["main.mjs"]);
    await said("false false");
    await expect.poll(() => held.length, { timeout: 30_000 }).toBe(1);
    expect(child.exitCode).toBe(null);
    held[0].end("{}");
    expect(await done).toMatchObject({ status: 0, stderr: "" });
  });

  test("may be longer than shutdown.timeout", async () => {
    const receiver = await otlpReceiver((res) => setTimeout(() => res.end("{}"), 400));
    const dir = sandbox({ "tracing.toml": config(receiver.url, "10ms") });
    expect((await run(dir, 'const guard = init(); log.info("a"); say(guard.flush({ timeout: 50_000 }));')).stderr).toBe(
      "true\n",
    );
  });

  test("must be a number", () => {
    const guard = start({ config: { level: "off" } });
    expect(() => guard.flush({ timeout: "5s" })).toThrow("milliseconds");
    expect(init().flush(0)).toBe(true);
  });
});

test.each([
  "file:///app/routes/(shop)/[id]/+page.server.js",
  "file:///app/.hidden/a%20b,c=d.js",
  "file:///app/é/😀.js",
  "file://another-machine/app/a.js",
  "file:///app/a%2Fb.js",
  "https://example.com/a.js?b=c#d",
  "",
  7,
  undefined,
])("the target for the module %j can be named in a directive", (url) => {
  const guard = initTest();
  onTestFinished(() => guard.close());
  guard.clear();
  logger({ url }).info("a");
  guard.setFilter("root", `${guard.events[0].target}=debug`);
  logger({ url }).debug("b");
  expect(guard.events).toHaveLength(2);
});

test("an empty import.meta gives the application's name, from any directory", async () => {
  const dir = sandbox({ "package.json": '{ "name": "shop" }', "tracing.toml": 'level = "info"' });
  expect((await run(dir, 'init(); logger({}).info("a");', { cwd: PROJECT })).stdout).toContain(" shop: a");
});

test("a signal that the platform lacks gets a warning", async () => {
  const { stderr } = await run(sandbox({ "tracing.toml": 'level = "info"\nreload.signal = "SIGBREAK"' }), "init();");
  expect(stderr).toMatch(/:2: reload.signal: SIGBREAK cannot be sent on this platform. Write "SIGHUP"/);
});

test.each([
  [{}, true],
  [{ NODE_DISABLE_COLORS: "1" }, false],
])("on a terminal with %j, colour is %s", async (env, isColoured) => {
  const { stdout } = await run(
    sandbox({ "tracing.toml": 'level = "info"' }),
    'process.stdout.isTTY = true; init(); log.info("a");',
    { env },
  );
  expect(stdout.includes("\x1b[")).toBe(isColoured);
});

test("on macOS, no write to a pipe has more than 512 bytes of whole lines", async () => {
  const dir = sandbox({
    "tracing.toml": 'level = "info"\nlayer.main.writer = { type = "standard_output", non_blocking = true }',
    "mac.cjs": `Object.defineProperty(process, "platform", { value: "darwin" });
      const fs = require("node:fs");
      const { writeSync } = fs;
      globalThis.sizes = [];
      // The pipe is full at first, so that lines gather.
      fs.writeSync = (fd, ...args) => fd !== 1 ? writeSync(fd, ...args) : globalThis.isOpen ? (sizes.push(args[2]), writeSync(fd, ...args)) : 0;`,
  });
  const body = "const guard = init(); burst(50); globalThis.isOpen = true; guard.flush(); say(Math.max(...sizes));";
  const flags = ["--require", "./mac.cjs", "--experimental-permission", "--allow-fs-read=*", "--no-warnings"];
  if (!process.allowedNodeEnvironmentFlags.has(flags[2]) || Number.parseInt(process.versions.node, 10) > 22)
    flags[2] = "--permission";
  const largest = Number((await run(dir, body, { flags })).stderr.trim().split("\n").at(-1));
  expect([largest > 256, largest <= 512]).toEqual([true, true]);
});

test("a pooled connection's callback has its caller's span only if it is bound", async () => {
  const guard = initTest();
  onTestFinished(() => guard.close());
  guard.clear();
  const log = logger("app");
  const waiting = [];
  const connection = log.span("opener", () => setInterval(() => waiting.shift()?.(), 1));
  onTestFinished(() => clearInterval(connection));
  log.span("caller", (span) =>
    waiting.push(
      () => log.info("plain"),
      span.bind(() => log.info("bound")),
    ),
  );
  await expect.poll(() => guard.events.map(({ spans }) => spans[0].name)).toEqual(["opener", "caller"]);
});
