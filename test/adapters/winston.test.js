// test/hosts/ compares `winstonLogger` with winston itself.
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { initTest, logger } from "tracing-config";
import { winstonLogger } from "tracing-config/adapters";
import { describe, expect, onTestFinished, test } from "vitest";
import { collect, messagesIn, parseLines, run, sandbox } from "../helpers.js";

const some = expect.any(Number);
const boom = expect.objectContaining({ message: "boom", stack: expect.any(String) });

async function logged(fn, options) {
  const guard = initTest({ config: { level: "debug" } });
  onTestFinished(() => guard.close());
  await fn(winstonLogger(logger("app"), options));
  return guard.events.map(({ level, message, fields }) => [level, message, fields]);
}

describe("calls", () => {
  const unreadable = Object.defineProperty({ message: "x" }, "a", { get: () => null.x, enumerable: true });

  test.each([
    [(log) => log.error(new Error("boom")), "error", undefined, { error: boom }],
    [(log) => log.error("failed", new Error("boom")), "error", "failed", { error: boom }],
    [(log) => log.log({ level: "warn", message: new Error("boom"), n: 1 }), "warn", undefined, { n: 1, error: boom }],
    [(log) => log.info({ message: "%s paid", n: 1, splat: ["ada"] }), "info", "ada paid", { n: 1 }],
    [(log) => log.info({ message: "%s paid", [Symbol.for("splat")]: ["ada"] }), "info", "ada paid", {}],
    [(log) => log.info({ message: "90%done", a: 1 }, { b: 2 }), "info", "90%done", { a: 1, b: 2 }],
    [(log) => log.info({ message: "x", level: 9 }), "info", "x", { level: 9 }],
    [(log) => log.info({ password: "x" }), "info", undefined, { password: "[redacted]" }],
    [(log) => log.info(unreadable), "info", "x", { a: expect.stringContaining("unreadable") }],
    [(log) => log.log("audit", "x"), "info", "x", { level_name: "audit" }],
    [(log) => Promise.reject("no").catch(log.warn), "warn", "no", {}],
    [(log) => log.warn.call(log.child({ a: 1 }), "x"), "warn", "x", { a: 1 }],
    [(log) => log.end().write({ message: "late" }), "info", "late", {}],
    [(log) => log.end({ message: "last" }), "info", "last", {}],
    [(log) => log.startTimer().done(new Error("boom")), "info", undefined, { error: boom, durationMs: some }],
    [(log) => log.profile(1).profile("1", new Error("boom")), "info", "1", { error: boom, durationMs: some }],
    [(log) => log.child({ a: 1 }).write({ level: "http", message: "x" }), "debug", "x", { a: 1, level_name: "http" }],
    [(log) => pipeline(Readable.from([{ level: "warn", message: "x" }]), log), "warn", "x", {}],
    [(log) => log.end().info("late"), "info", "late", {}],
    [(log) => log.close().info("late"), "info", "late", {}],
    [(log) => log.startTimer().done({ message: "done", level: "warn" }), "warn", "done", { durationMs: some }],
    [(log) => log.profile("job").child({ a: 1 }).profile("job"), "info", "job", { a: 1, durationMs: some }],
  ])("%s", async (call, ...event) => {
    expect(await logged(call)).toEqual([event]);
  });

  test("chain, whether or not their level is enabled", async () => {
    const events = await logged((log) => log.silly("no").info("a").log("warn", "b").child({ n: 1 }).verbose("c"));
    expect(events).toEqual([
      ["info", "a", {}],
      ["warn", "b", {}],
      ["debug", "c", { n: 1, level_name: "verbose" }],
    ]);
  });

  test("have the caller's file", () => {
    const lines = collect({ formatter: "flat", file: true });
    const log = winstonLogger(logger("app"));
    log.info("a").log("info", "b").profile(1).profile(1).startTimer().done();
    log.write({ message: "c" });
    expect(lines.map((it) => JSON.parse(it).filename)).toEqual(Array(5).fill(expect.stringMatching(/winston\.test/)));
  });
});

test("an error's text keeps no secret, by any route", () => {
  const lines = collect({ formatter: "ecs" });
  const error = new Error("cannot reach postgres://app:SEC@db/x", { cause: new Error("GET /?api_key=SEC") });
  const log = winstonLogger(logger("app"));
  log.info(error).info("failed", error).info("failed: %s", error).info({ message: error });
  log.info("x", { failures: [error, "timeout"] }).info("x", { error: [error] });
  log.child({ error }).info("x").profile(1).profile(1, error).startTimer().done(error);
  expect(lines).toHaveLength(9);
  expect(lines.join()).not.toContain("SEC");
});

test("configure replaces the settings", async () => {
  const events = await logged(
    (log) => {
      log.configure({ levels: { error: 0, audit: 1 }, defaultMeta: { b: 2 } });
      log.audit("x");
    },
    { level: "error", silent: true, defaultMeta: { a: 1 } },
  );
  expect(events).toEqual([["info", "x", { b: 2, level_name: "audit" }]]);
});

test("children follow level, silent and defaultMeta as they change", async () => {
  let n = 0;
  const events = await logged((log) => {
    const child = log.child({});
    log.defaultMeta = Object.defineProperty({}, "n", { get: () => ++n, enumerable: true });
    child.info("a").info("b");
    log.level = "warn";
    child.info("no").log("trace", "no").log("inf", "no").warn("c");
    log.silent = true;
    child.error("no");
  });
  expect(events.map(([, message, fields]) => message + fields.n)).toEqual(["a1", "b2", "c3"]);
});

test("a child reads its fields at each call, and uses a method that is put on its parent", async () => {
  const events = await logged((log) => {
    const [context, { error }] = [{}, log];
    const child = log.child(context);
    context.user = "ada";
    log.error = function (text) {
      return error.call(this, text.replace(/\d+/, "***"));
    };
    child.error("card 4242");
  });
  expect(events).toEqual([["error", "card ***", { user: "ada" }]]);
});

test.each([
  [{ fatal: 0, audit: 1, warn: 2 }, "warn"],
  [{ error: 0, audit: 1 }, "info"],
  [{ audit: 0 }, "info"],
  [{ error: 0, debug: 1, audit: 2 }, "debug"],
])("among %o, audit is filtered as %s", async (levels, level) => {
  expect(await logged((log) => log.audit("x"), { levels })).toEqual([[level, "x", { level_name: "audit" }]]);
});

const PREAMBLE = `const { winstonLogger } = await import("tracing-config/adapters");
  const make = (options) => winstonLogger(log, options);`;

test("what has no effect gets one warning, which says what to write", async () => {
  const cases = [
    ["make({ format: {} }).format = {}", "[redact]"],
    ['make({ transports: [] }).transports[0].level = "warn"', "[layer.NAME]"],
    ...["add", "remove", "clear", "pipe"].map((it) => [`make().${it}({})`, "[layer.NAME]"]),
    ["make({ exitOnError: false }).exitOnError = false", "uncaughtException"],
    ["make({ exceptionHandlers: [], exitOnError: true })", "every layer"],
    ...["exceptions", "rejections"].map((it) => [`make().${it}.handle({})`, "every layer"]),
    ...["handleExceptions", "unhandleExceptions"].map((it) => [`make().${it}()`, "every layer"]),
    ["make().setLevels({})", "the option levels"],
    ["make().cli()", '"tree"'],
    ["await new Promise((resolve) => make().query({}, resolve))", "ring_buffer"],
    ['make().stream({ start: -1 }).on("log", say)', "ring_buffer"],
    ['make().child({}).on("data", say)', "custom layer"],
    ['make({ level: "verbose" })', 'level = "debug"'],
    ["make({ defaultmeta: {} })", '"defaultMeta"'],
    ['make({ levels: { log: 0, silent: 1 } }).log("log", "x")', 'log("log"', 'log("silent"'],
  ];
  const body = `${PREAMBLE} init({ config: { level: "info" } });
    for (const _ of [1, 2]) { ${cases.map(([code]) => code).join(";\n")} }
    make({ level: "inf" });`;
  const { stderr, status } = await run(sandbox(), body);
  const advice = [...cases.flatMap(([, ...it]) => it), 'Did you mean "info"?'];
  expect([status, messagesIn(stderr)]).toEqual([0, advice.map((it) => expect.stringContaining(it))]);
});

test("when finish comes, the lines are in the file", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "info"\n[layer.main]\nformatter = "flat"\nwriter.path = "a.log"' });
  const body = `${PREAMBLE} init();
    const { readFileSync } = await import("node:fs");
    make().info("last").on("finish", () => say(readFileSync("a.log", "utf8"))).end();`;
  const { stderr } = await run(dir, body);
  expect(JSON.parse(stderr)).toMatchObject({ message: "last" });
});

test("the advice for exitOnError keeps the program running", async () => {
  const body = `${PREAMBLE} init({ config: { level: "info", layer: { main: { formatter: "flat" } } } });
    process.on("uncaughtException", () => {});
    setTimeout(() => { setTimeout(() => log.info("alive")); throw new Error("boom"); });`;
  const { status, stdout } = await run(sandbox(), body);
  expect([status, parseLines(stdout)]).toMatchObject([0, [{ error: { message: "boom" } }, { message: "alive" }]]);
});

test("it wants a logger first", () => {
  expect(() => winstonLogger({ level: "info" })).toThrow('winstonLogger(logger("shop"), options)');
});
