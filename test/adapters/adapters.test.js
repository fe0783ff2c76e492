import { once } from "node:events";
import { currentSpan, initTest, logger } from "tracing-config";
import { fastifyLogger, logStream, nestLogger, pinoLogger, traceLambda } from "tracing-config/adapters";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { collect, messagesIn, run, sandbox } from "../helpers.js";

let guard;
beforeEach(() => {
  guard = initTest({ config: { level: "debug" } });
  onTestFinished(() => guard.close());
});
const logged = () => guard.events.map(({ level, message, fields }) => [level, message, fields]);

describe("pinoLogger", () => {
  const make = (options) => pinoLogger(logger("app"), options);

  test("takes pino's calls, detached too", () => {
    const { info, fatal } = make({ msgPrefix: "[a] " }).child({ id: 1 }, { msgPrefix: "[b] " });
    info("%s has %o", "ada", { password: "x" }, "dropped");
    info({ n: 1 }, 7);
    info({ msg: "from the fields", n: 2 });
    info(null, "no fields");
    fatal(new Error("boom"));
    expect(logged()).toMatchObject([
      ["info", '[a] [b] ada has {"password":"[redacted]"}', { id: 1 }],
      ["info", "[a] [b] 7", { n: 1 }],
      ["info", "from the fields", { id: 1, n: 2 }],
      ["info", "[a] [b] no fields", { id: 1 }],
      ["error", "boom", { error: { message: "boom" } }],
    ]);
    expect(fastifyLogger).toBe(pinoLogger);
  });

  test("its level narrows the filters, and a child takes it", () => {
    const log = make({ level: "warn", customLevels: { audit: 45 } });
    const changes = [];
    log.on("level-change", (...args) => changes.push(args.slice(0, 4)));
    const child = log.child({}, { level: "warn" });
    const follower = log.child({}).child({});
    log.level = "trace";
    expect([follower.level, follower.isLevelEnabled("debug")]).toEqual(["debug", true]);
    for (const it of [log, child]) for (const name of ["trace", "info", "audit"]) it[name](name);
    child.level = "silent";
    child.fatal("no");
    expect(logged().map(([level, message]) => `${level} ${message}`)).toEqual([
      "info info",
      "warn audit",
      "warn audit",
    ]);
    expect([changes, log.levelVal, log.levels.labels[45]]).toEqual([[["trace", 10, "warn", 40]], 20, "audit"]);
    expect(["trace", "debug", "silent", "constructor"].map((it) => log.isLevelEnabled(it))).toEqual([
      false,
      true,
      false,
      false,
    ]);
  });

  test("serializers apply to bindings and to errors, and one that throws shows nothing", () => {
    const serializers = { user: ({ id }) => id, err: ({ message }) => ({ message }), card: () => null.number };
    const log = make({ serializers }).child({ user: { id: 7, name: "ada" } });
    log.setBindings({ more: true });
    log.error(Object.assign(new Error("boom"), { body: "private" }), "failed");
    log.info({ card: "4242" });
    expect(logged()).toEqual([
      ["error", "failed", { user: 7, more: true, error: { message: "boom" } }],
      ["info", undefined, { user: 7, more: true, card: expect.stringContaining("[unreadable") }],
    ]);
    expect(log.bindings()).toEqual({ user: 7, more: true });
  });

  class Account {
    #pin = 1;
    toJSON() {
      return { pin: this.#pin };
    }
  }

  test.each([
    [["a.b"], { a: { b: 1, c: 2 }, b: 3 }, { a: { b: "[Redacted]", c: 2 }, b: 3 }],
    [["*.b", "x.y.z"], { a: { b: 1 }, x: null }, { a: { b: "[Redacted]" }, x: null }],
    [["l[*].b", "m[1]"], { l: [{ b: 1 }, 2], m: [1, 2] }, { l: [{ b: "[Redacted]" }, 2], m: [1, "[Redacted]"] }],
    [['h["x.y"]', "['a-b']"], { h: { "x.y": 1 }, "a-b": 2 }, { h: { "x.y": "[Redacted]" }, "a-b": "[Redacted]" }],
    [["a.pin"], { a: new Account() }, { a: { pin: "[Redacted]" } }],
    [{ paths: ["a.b"], remove: true }, { a: { b: 1, c: 2 } }, { a: { c: 2 } }],
    [
      { paths: ["a.*"], censor: (value, path) => `${path}:${typeof value}` },
      { a: { b: 1 } },
      { a: { b: "a,b:number" } },
    ],
  ])("redact %j, as fields, as bindings and in a message", (redact, given, expected) => {
    const before = JSON.stringify(given);
    const log = make()
      .child({}, { redact })
      .child({}, { redact: ["other"] });
    log.info(given);
    log.child(given).info("%j", given);
    expect(logged()).toEqual([
      ["info", undefined, expected],
      ["info", JSON.stringify(expected), expected],
    ]);
    expect(JSON.stringify(given)).toBe(before);
  });

  test("a redacted error stays an error, and its message stays out of the event's", () => {
    guard.close();
    const lines = collect();
    make({ redact: ["err.message", "err.stack", "err.body"] }).error(
      Object.assign(new RangeError("private"), { body: "private" }),
    );
    expect(lines.join()).toContain('error="RangeError: [Redacted]"');
    expect(lines.join()).not.toContain("private");
  });

  test("what pino hid stays hidden: in causes, messages, bindings and requests", () => {
    const log = make({
      redact: ["err.pin", "err.aggregateErrors[*].pin"],
      serializers: { msg: (it) => it.replace("4242", "…"), req: ({ method }) => method },
      formatters: { log: (it) => ({ ...it, added: 1 }) },
      customLevels: { log: 30 },
    }).child({ pin: "4242" }, { formatters: { bindings: ({ pin: _, ...others }) => others } });
    const inner = Object.assign(new Error("inner"), { pin: "4242" });
    log.error(new AggregateError([inner], "outer", { cause: new Error("middle", { cause: inner }) }));
    log.log("card 4242");
    log.info({ method: "GET", headers: {}, socket: {}, body: "4242" }, { a: 1 });
    expect(JSON.stringify(guard.events)).not.toContain("4242");
    expect(logged()).toMatchObject([
      ["error", "outer", { error: { errors: [{ pin: "[Redacted]" }] } }],
      ["info", "card …", { added: 1 }],
      ["info", '{"a":1}', { req: "GET" }],
    ]);
  });

  test("formatters.bindings is for the base alone, which takes the place of pid, hostname and name", () => {
    guard.close();
    const lines = collect({ formatter: "pino" });
    make({ formatters: { bindings: ({ pid }) => ({ pid }) } })
      .child({ tenant: "acme" })
      .info("a");
    make({ name: "shop", base: { region: "eu" }, mixin: () => ({ n: 1 }), customLevels: { audit: 35 } }).audit("b");
    make({ base: null }).fatal("c");
    expect(lines.map((it) => JSON.parse(it))).toEqual([
      { level: 30, msg: "a", name: "app", pid: process.pid, tenant: "acme" },
      { level: 35, msg: "b", name: "shop", region: "eu", n: 1 },
      { level: 60, msg: "c", name: "app" },
    ]);
  });

  test("its level is the one in force, and follows the filter", () => {
    const log = make();
    const under = (directives) => guard.setFilter("root", directives) ?? [log.level, log.levelVal];
    expect(["info", "warn,app=trace", "off"].map(under)).toEqual([
      ["info", 30],
      ["trace", 10],
      ["silent", Number.POSITIVE_INFINITY],
    ]);
  });

  test("messageKey and errorKey say where a call has those, and a mixin that throws costs no line", () => {
    const log = make({ messageKey: "text", errorKey: "thrown", mixin: () => null.a });
    log.info({ text: "hello" });
    log.error({ thrown: new Error("boom") });
    expect(logged()).toMatchObject([
      ["info", "hello", { mixin: expect.stringContaining("[unreadable") }],
      ["error", "boom", { error: { message: "boom" } }],
    ]);
  });

  test("each option that is the file's business gets one warning, which says what to write", async () => {
    const body = `const { pinoLogger } = await import("tracing-config/adapters");
      init({ config: { level: "info" } });
      pinoLogger(log, { timestamp: true, messageKey: "msg", crlf: false, browser: {}, level: "trace", transport: undefined });
      for (const _ of [1, 2]) pinoLogger(log, {
        timestamp: false, messageKey: "message", errorKey: "error", depthLimit: 3, edgeLimit: 9, transport: {}, mixn() {},
        formatters: { level: (level) => ({ level }) }, level: "debug",
      });`;
    expect(messagesIn((await run(sandbox(), body)).stderr)).toEqual(
      [
        "time = false",
        'rename = { msg = "message" }',
        'rename = { err = "error" }',
        "limits.depth = 3",
        "limits.items = 9",
        "[layer.NAME]",
        '"mixin"?',
        'formatter = "flat"',
        'level = "debug" in tracing.toml',
      ].map((it) => expect.stringContaining(it)),
    );
  });

  test("a deep copy of it, as Fastify makes, does not reach the pipeline", () => {
    guard.close();
    collect({ formatter: "json" });
    const log = make().child({ a: 1, b: 2 });
    log.info(Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`key${i}`, i])));
    const reached = new Set([log]);
    for (const it of reached) for (const value of Object.values(it)) if (Object(value) === value) reached.add(value);
    expect(reached.size).toBeLessThan(200);
  });

  test("no call throws, and bad options do", () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const log = make({ redact: ["a"], serializers: { a: String } });
    log.info(proxy);
    log.child(proxy).info(Symbol("a"));
    expect(guard.events).toHaveLength(2);
    expect(() => make({ redact: "a.b" })).toThrow("a list of paths");
    expect(() => pinoLogger({ level: "info" })).toThrow("expected a logger first");
  });
});

test("nestLogger tells a context from a stack, and drops no value", () => {
  const nest = nestLogger();
  const { stack } = new RangeError("two\nlines");
  nest.log("started");
  nest.warn({ a: 1 }, 17, "My Service");
  nest.error("failed", stack);
  nest.error(new Error("boom"), undefined, "Orders");
  nest.verbose("filtered out", "Orders");
  expect(guard.events).toMatchObject([
    { level: "info", target: "app", message: "started" },
    { level: "warn", target: "My_Service", fields: { a: 1, error: 17 } },
    { target: "app", message: "failed", fields: { error: { name: "RangeError", message: "two\nlines", stack } } },
    { target: "Orders", fields: { error: { message: "boom" } } },
  ]);
});

describe("logStream", () => {
  test("joins chunks, and loses no line", async () => {
    const text = `{"level":40,"msg":"é","pid":1,"cookie":"x"}\r\n\nplain\n{"a":1}\n{"level":10,"msg":"filtered"}\n{"level":60,"msg":"last"}`;
    const stream = logStream("legacy");
    for (const byte of Buffer.from(text)) stream.write(Buffer.of(byte));
    await once(stream.end(), "finish");
    expect(logged()).toEqual([
      ["warn", "é", { pid: 1, cookie: "[redacted]" }],
      ["info", "plain", {}],
      ["info", undefined, { a: 1 }],
      ["error", "last", { severity: "fatal" }],
    ]);
  });

  test("keeps a line's time", () => {
    guard.close();
    const lines = collect({ time: true });
    logStream("legacy").write('{"level":30,"time":1700000000123,"msg":"old"}\n');
    expect(lines).toEqual(["2023-11-14T22:13:20.123Z  INFO legacy: old\n"]);
  });
});

describe("traceLambda", () => {
  const context = { awsRequestId: "r1", getRemainingTimeInMillis: () => 1000 };

  test("a callback ends the invocation", async () => {
    const handler = traceLambda((event, _context, callback) => {
      setTimeout(() => callback(event.error, currentSpan().traceId));
    });
    expect([await handler({}, context), handler.length]).toEqual([expect.stringMatching(/^\w{32}$/), 2]);
    await expect(handler({ error: "denied" }, context)).rejects.toBe("denied");
  });

  test("so does one behind a wrapper, which may also just return", async () => {
    const wrapped = (handler) => traceLambda((...args) => handler(...args));
    const handlers = [
      (_event, _context, callback) => setTimeout(callback, 1, null, { n: 1 }),
      async () => ({ n: 1 }),
      () => ({ n: 1 }),
    ];
    for (const handler of handlers) expect(await wrapped(handler)({}, context)).toEqual({ n: 1 });
    expect(await traceLambda(({ ...rest }) => void rest)({}, context)).toBeUndefined();
    const body = `const { traceLambda } = await import("tracing-config/adapters");
      say(String(await traceLambda((...args) => {})({}, {})));`;
    expect(await run(sandbox(), body)).toMatchObject({ status: 0, stderr: "undefined\n" });
  });

  test("a streaming handler keeps its mark and its arguments", async () => {
    const mark = Symbol("streaming");
    const streaming = async (_event, stream, { awsRequestId }) => logger("app").info(stream.name + awsRequestId);
    const handler = traceLambda(Object.assign(streaming, { [mark]: "response" }));
    await handler({}, { name: "stream " }, context);
    expect(handler[mark]).toBe("response");
    expect(guard.events).toMatchObject([{ message: "stream r1", spans: [{ fields: { request_id: "r1" } }] }]);
  });

  test("a throw is passed on after a flush, even with no context", async () => {
    const steps = [];
    initTest({
      layers: { steps: { onSpanEnd: (it) => steps.push(it.fields.error.message), flush: () => steps.push("flush") } },
    });
    await expect(traceLambda(() => null.a)({})).rejects.toThrow(TypeError);
    expect(steps).toEqual([expect.stringContaining("null"), "flush"]);
    guard = initTest();
  });
});

test("a plain logger says once that its child does not take pino's redact", async () => {
  const body = 'init({ config: { level: "info" } }); for (const n of [1, 2]) log.child({ n }, { redact: ["pin"] });';
  expect(messagesIn((await run(sandbox(), body)).stderr)).toEqual([expect.stringContaining("pinoLogger()")]);
});
