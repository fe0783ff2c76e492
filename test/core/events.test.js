import fs from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { initTest, logger } from "tracing-config";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import {
  collect,
  launch,
  messagesIn,
  numbersIn,
  PROJECT,
  parseLines,
  range,
  run,
  sandbox,
  start,
  toml,
} from "../helpers.js";

const log = logger("app");
const STDOUT = 'type = "standard_output"';

afterEach(() => vi.useRealTimers());

test("the message and the fields may come in either order, or alone", () => {
  const lines = collect();
  log.info("one", { a: 1 });
  log.info({ a: 2 }, "two");
  log.info({ a: 3 });
  log.info("four");
  log.info(() => ({ a: 5 }), "five");
  log.info(
    "six",
    new (class {
      a = 6;
    })(),
  );
  expect(lines.join("")).toBe(
    ["one a=1", "two a=2", "a=3", "four", "five a=5", "six a=6"].map((it) => ` INFO app: ${it}\n`).join(""),
  );
});

test("whatever was caught becomes the field error, also through a detached method", async () => {
  const guard = initTest();
  onTestFinished(() => guard.close());
  await Promise.reject(new RangeError("boom")).catch(log.error);
  log.error(new Error("first"), "message");
  log.error("failed", "a thrown string");
  log.error(42);
  log.error(new Error("both"), { id: 1 });
  expect(guard.events.map(({ message, fields }) => [message, fields])).toEqual([
    [undefined, { error: { name: "RangeError", message: "boom", stack: expect.stringContaining("events.test.js") } }],
    ["message", { error: expect.objectContaining({ message: "first" }) }],
    ["failed", { error: "a thrown string" }],
    [undefined, { error: 42 }],
    [undefined, { error: expect.objectContaining({ message: "both" }), id: 1 }],
  ]);
});

test("a function for the fields is called only if the event is wanted", () => {
  const lines = collect({ filter: "own" }, { filter: { root: { level: "debug" }, own: { level: "info" } } });
  const fields = vi.fn(() => ({ a: 1 }));
  log.trace("root refuses", fields);
  log.debug("the only layer refuses", fields);
  log.span({ name: "off", level: "trace" }, fields, () => {});
  expect(fields).not.toHaveBeenCalled();
  log.info("wanted", fields);
  expect(fields).toHaveBeenCalledOnce();
  expect(lines).toEqual([" INFO app: wanted a=1\n"]);
});

test("enabled() follows the filter and the current span", () => {
  collect({}, { filter: { root: { level: "info", directives: ["[job]=debug"] } } });
  const levels = () => ["info", "debug", "trace"].map((level) => log.enabled(level));
  expect(levels()).toEqual([true, false, false]);
  expect(log.span("job", levels)).toEqual([true, true, false]);
});

test("a child's fields come first, are read once, and lose a clash", () => {
  const bound = { a: 1, b: 2, password: "made before init" };
  const child = log.child(bound).child({ c: 3 });
  bound.a = "changed";
  const lines = collect();
  child.info("hi", { d: 4, b: 5 });
  log.info("parent");
  expect(lines).toEqual([' INFO app: hi a=1 b=5 password="[redacted]" c=3 d=4\n', " INFO app: parent\n"]);
});

test("logger(import.meta) gives package::dir::file", async () => {
  const body = 'import { logger } from "tracing-config"; logger(import.meta).info("hi");';
  const dir = sandbox({
    "package.json": '{ "name": "@acme/shop" }',
    "tracing.toml": toml(STDOUT),
    "src/db/pool.mjs": body,
    "dist/package.json": '{ "type": "module" }',
    "dist/a b.js": body,
    "lib/src/x.mjs": body,
  });
  const { stdout } = await run(
    dir,
    'init(); for (const it of ["src/db/pool.mjs", "dist/a b.js", "lib/src/x.mjs"]) await import("./" + it);',
  );
  expect(parseLines(stdout).map(({ target }) => target)).toEqual(["shop::db::pool", "shop::a_b", "shop::lib::src::x"]);
});

test("the first 1,000 events before init() are replayed through the filter, with their own times", async () => {
  const { stdout, stderr } = await run(
    sandbox({ "tracing.toml": toml(STDOUT) }),
    `const { now } = Date;
    Date.now = () => 86_400_000;
    log.debug("filtered");
    burst(1200);
    Date.now = now;
    init();
    log.info("after", { n: 999 });`,
  );
  expect(numbersIn(stdout)).toEqual(range(1000));
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("first 1000")]);
  expect(parseLines(stdout)[0].timestamp).toBe("1970-01-02T00:00:00.000Z");
});

test("replayed events have their spans as they were, and are redacted by the file that came later", async () => {
  const config = toml(STDOUT, '[redact]\nkeys = ["pin"]\npatterns = ["tok_\\\\w+"]');
  const { stdout } = await run(
    sandbox({ "tracing.toml": config }),
    `log.span("boot", { pin: 1 }, (span) => {
      log.info("uses tok_abc", { nested: { pin: 2, password: "kept" }, error: new Error("tok_x") });
      span.record({ step: 2 });
      init();
      log.info("later");
    });`,
  );
  const [early, later] = parseLines(stdout);
  expect(early.fields).toMatchObject({ message: "uses [redacted]", nested: { pin: "[redacted]", password: "kept" } });
  expect(early.span).toEqual({ pin: "[redacted]", name: "boot" });
  expect(later.span).toEqual({ pin: "[redacted]", step: 2, name: "boot" });
  expect(stdout).not.toContain("tok_");
});

test("ESM, CommonJS and a second install share one pipeline and one current span", async () => {
  const dir = sandbox({ "tracing.toml": toml(STDOUT) });
  for (const name of ["dist", "package.json"]) fs.cpSync(PROJECT + name, `${dir}/other/${name}`, { recursive: true });
  const { stdout, stderr } = await run(
    dir,
    `const other = await import("./other/dist/index.js");
    const cjs = (await import("node:module")).createRequire(import.meta.url)("tracing-config");
    other.logger("other").info("early");
    const guard = cjs.init();
    await log.span("outer", () => other.logger("other").span("inner", async () => {
      await null;
      cjs.logger("cjs").info("hi");
      say([init() === guard, currentSpan() === other.currentSpan(), init !== other.init]);
    }));
    try { cjs.readConfig("none") } catch (error) { say(error instanceof other.TracingConfigError) }`,
  );
  expect(parseLines(stdout).map(({ target, spans }) => [target, spans])).toEqual([
    ["other", undefined],
    ["cjs", [{ name: "outer" }, { name: "inner" }]],
  ]);
  expect(stderr).toBe("[true,true,true]\ntrue\n");
});

test("a log call on a full stack does not throw, and logging goes on", () => {
  const lines = collect();
  const dive = () => {
    try {
      dive();
    } catch {
      log.info("deep");
    }
  };
  expect(dive).not.toThrow();
  log.info("after");
  expect(lines.at(-1)).toBe(" INFO app: after\n");
});

test.each([true, false])("a coloured layer leaves no escape codes in a plain one (coloured first: %s)", (first) => {
  const lines = { a: [], b: [] };
  const names = Object.keys(lines);
  start({
    config: {
      filter: { root: {} },
      layer: Object.fromEntries(names.map((it) => [it, { type: "fmt", writer: it, ansi: (it === "a") === first }])),
      writer: { a: { type: "custom" }, b: { type: "custom" } },
    },
    writers: Object.fromEntries(names.map((it) => [it, { write: (line) => lines[it].push(line) }])),
  });
  log.span("job", { id: 1 }, () => log.warn("hi", { a: 1 }));
  const [coloured, plain] = first ? [lines.a[0], lines.b[0]] : [lines.b[0], lines.a[0]];
  expect(coloured).toContain("\x1b[33m WARN");
  expect(coloured).toContain("\x1b[1mjob");
  expect(coloured).toContain("\x1b[3ma");
  expect(plain).toBe(stripVTControlCharacters(coloured));
});

test.runIf(process.platform === "linux" && fs.existsSync("/usr/bin/script")).each([
  [true, {}, true],
  [true, { NO_COLOR: "1" }, false],
  [true, { FORCE_COLOR: "0" }, false],
  [false, {}, false],
  [false, { FORCE_COLOR: "1" }, true],
])("colour by default: terminal %s, %o", async (terminal, env, coloured) => {
  const dir = sandbox({ "a.cjs": 'const t = require("tracing-config"); t.init(); t.logger("a").info("hi")' });
  const viaScript = [["-qec", `"${process.execPath}" a.cjs`, "/dev/null"], { command: "script", env }];
  const { stdout } = await launch(dir, ...(terminal ? viaScript : [["a.cjs"], { env }])).done;
  expect(stdout).toContain("hi");
  expect(stdout.includes("\x1b[32m INFO")).toBe(coloured);
});

test("timestamps come from Date.now(), in UTC or with the local offset", () => {
  vi.stubEnv("TZ", "Asia/Kolkata");
  vi.useFakeTimers({ now: Date.UTC(2026, 11, 20, 23, 0, 0, 7) });
  const utc = collect({ time: true });
  log.info("x");
  utc.guard.close();
  const local = collect({ time: true, timezone: "local", formatter: "json" });
  log.info("x");
  expect(utc[0]).toBe("2026-12-20T23:00:00.007Z  INFO app: x\n");
  expect(JSON.parse(local[0]).timestamp).toBe("2026-12-21T04:30:00.007+05:30");
});

test("a custom layer gets frozen views, and one that the file does not name gets the root filter", () => {
  const seen = [];
  const layer = {
    onEvent: (it) => seen.push(it),
    onSpanStart: (it) => seen.push(it, it.durationMs),
    onSpanEnd: (it) => seen.push(it),
  };
  const errors = [];
  start({
    config: {
      filter: { root: { level: "info" }, bad: { level: "error" } },
      layer: { named: { type: "custom", filter: "bad" } },
    },
    layers: { unnamed: layer, named: { onEvent: (it) => errors.push(it.message) } },
  });
  log.span("job", { id: 1 }, (span) => {
    log.debug("filtered");
    log.info("hi", { list: [{ a: 1 }] });
    span.record({ done: true });
  });
  log.error("bad");
  const [started, durationAtStart, event, ended] = seen;
  expect(event).toMatchObject({
    time: expect.any(Number),
    level: "info",
    target: "app",
    message: "hi",
    fields: { list: [{ a: 1 }] },
  });
  expect([event.span, ended]).toEqual([started, started]);
  expect(ended).toBe(started);
  expect(durationAtStart).toBeUndefined();
  expect(ended).toMatchObject({
    name: "job",
    fields: { id: 1, done: true },
    parent: undefined,
    durationMs: expect.any(Number),
  });
  expect([event, event.fields, event.fields.list[0], started].every(Object.isFrozen)).toBe(true);
  expect(errors).toEqual(["bad"]);
});

test("a custom layer or writer that throws, rejects or logs gets one message, and the rest carries on", async () => {
  const more = '[layer.b]\ntype = "fmt"\nwriter = "bad"\n[writer.bad]\ntype = "custom"';
  const { stdout, stderr, status } = await run(
    sandbox({ "tracing.toml": toml(STDOUT, more) }),
    `const fail = () => { throw new Error("broken") };
    const layers = { throws: { onEvent: fail, close: fail }, rejects: { onEvent: async () => fail() }, logs: { onEvent: () => log.info("echo") } };
    const guard = init({ layers, writers: { bad: { write: fail } } });
    burst(3);
    await guard.shutdown();`,
  );
  expect(status).toBe(0);
  expect(numbersIn(stdout)).toEqual([0, 1, 2]);
  expect(stdout.match(/echo/g)).toHaveLength(3);
  expect(
    messagesIn(stderr)
      .map((it) => /"(\w+)"/.exec(it)[1])
      .sort(),
  ).toEqual(["bad", "rejects", "throws"]);
});

test("shutdown() awaits custom layers and writers, and closes each once", async () => {
  const calls = [];
  const slow = (name) => () => new Promise((resolve) => setImmediate(() => resolve(calls.push(name))));
  const writers = { out: { write() {}, flush: slow("writer flush"), close: slow("writer close") } };
  const { guard } = collect(
    {},
    {},
    { writers, layers: { mine: { flush: slow("layer flush"), close: slow("layer close") } } },
  );
  await guard[Symbol.asyncDispose]();
  await guard.shutdown();
  expect(calls).toEqual(["layer flush", "layer close", "writer flush", "writer close"]);
});

test("an async layer that logs after an await does not loop, and gets other events meanwhile", async () => {
  const seen = [];
  const onEvent = async ({ message }) => {
    seen.push(message);
    await null;
    log.warn("send failed");
  };
  const lines = collect({}, {}, { layers: { remote: { onEvent } } });
  log.info("one");
  log.info("two");
  await new Promise(setImmediate);
  expect([seen, lines.length]).toEqual([["one", "two"], 4]);
});

test("slips in the options are named", async () => {
  const body = `init({ path: new URL("tracing.toml", import.meta.url), pth: 1, layers: { off: undefined, typo: { onevent() {} } } });
    log.info("hi", async () => { throw new Error("unhandled") });`;
  const { status, stderr } = await run(sandbox({ "tracing.toml": toml(STDOUT) }), body);
  expect([status, messagesIn(stderr)]).toEqual([
    0,
    [expect.stringContaining('"path"?'), expect.stringContaining('"typo" gets nothing')],
  ]);
});
