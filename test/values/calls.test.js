// The forms of a log call.
import { initTest, logger } from "tracing-config";
import { expect, onTestFinished, test } from "vitest";
import { collect, ONE_FILE, parseLines, readLogs, run, sandbox, toml } from "../helpers.js";

const log = logger("app");
const boom = new Error("boom");
const BOOM = expect.objectContaining({ name: "Error", message: "boom" });

function eventsOf(fn) {
  const guard = initTest();
  onTestFinished(() => guard.close());
  fn();
  return guard.events;
}

class Money {
  cents = 150;
  toString() {
    return "€1.50";
  }
}

class Id {
  #text = "ord_7";
  toString() {
    return this.#text;
  }
}

test.each([
  ["info", ["/a%d0", { a: 1 }], "/a%d0", { a: 1 }],
  ["info", [{ a: 1 }, "/a%d0%%"], "/a%d0%%", { a: 1 }],
  ["info", ["/a%d0", () => ({ a: 1 })], "/a%d0", { a: 1 }],
  ["info", ["/a%d0", new Money()], "/a%d0", { cents: 150 }],
  ["info", ["/a%d0", boom], "/a%d0", { error: BOOM }],
  ["info", ["/a%d0%%", undefined], "/a%d0%%", {}],
  ["info", [null, "no fields"], "no fields", {}],
  ["info", ["user %s has %d", "ada", 3], "user ada has 3", {}],
  ["info", ["%i %f %d%% %d", 3.9, 3.5, 7n, Number.NaN], "3 3.5 7% NaN", {}],
  ["info", ["%d %i %f", "three", null, [1]], "three null [1]", {}],
  ["info", ["%s %s %s", undefined, Symbol("s"), new Date(0)], "undefined Symbol(s) 1970-01-01T00:00:00.000Z", {}],
  ["info", ["%j %o %O", "a", { b: [1n] }, new Map([["c", 1]])], '"a" {"b":[1]} {"c":1}', {}],
  ["info", ["%s %j", new Money(), new Money()], '€1.50 {"cents":150}', {}],
  ["info", ["%s: %o", "user", { password: "x" }], 'user: {"password":"[redacted]"}', {}],
  ["info", ["got %s", [{ apiKey: "x" }]], 'got [{"apiKey":"[redacted]"}]', {}],
  ["info", ["%s and %s", "%s"], "%s and %s", {}],
  ["info", ["%s", "a", "b", { c: 1 }, 2], "a", { c: 1, args: ["b", 2] }],
  ["info", ["listening on", 3000], "listening on", { args: [3000] }],
  ["info", ["list", [1, 2]], "list", { args: [[1, 2]] }],
  ["info", ["nothing", null], "nothing", { args: [null] }],
  ["info", ["gaps", 1, undefined, 3, undefined], "gaps", { args: [1, null, 3] }],
  ["debug", [42], undefined, { args: [42] }],
  ["info", ["lazy", () => 5], "lazy", { args: [5] }],
  ["warn", ["failed", "thrown"], "failed", { error: "thrown" }],
  ["error", [{ order: 17 }, "failed", 404], "failed", { order: 17, error: 404 }],
  ["warn", ["retry %d", 2], "retry 2", {}],
  ["warn", [404, "slow"], "slow", { args: [404] }],
  ["info", ["changed", { status: "new" }, { status: "paid" }], "changed", { _status: "new", status: "paid" }],
  ["info", ["order %s", new Id()], "order ord_7", {}],
  ["info", ["order", new Id()], "order", { args: ["ord_7"] }],
  ["error", ["GET /%d0%b0", { order: 17 }, boom], "GET /%d0%b0", { order: 17, error: BOOM }],
  ["error", [{ order: 17 }, "GET /%f0%9f", boom], "GET /%f0%9f", { order: 17, error: BOOM }],
  ["info", [{ order: 17 }, "after %dd", 3], "after 3d", { order: 17 }],
  ["warn", ["retry %d", 2, "later"], "retry 2", { args: ["later"] }],
  ["warn", ["two", 1, 2], "two", { args: [1, 2] }],
  ["error", ["failed", { order: 17 }, boom], "failed", { order: 17, error: BOOM }],
  ["error", ["failed", boom, { order: 17 }, "why"], "failed", { error: BOOM, order: 17, args: ["why"] }],
  ["error", [{ order: 17 }, "charge %s failed", "c1", boom], "charge c1 failed", { order: 17, error: BOOM }],
  ["error", ["%s: %s", "c1", boom], "c1: Error: boom", { error: BOOM }],
  [
    "error",
    [boom, new RangeError("second")],
    undefined,
    { error: BOOM, args: [expect.objectContaining({ message: "second" })] },
  ],
  ["error", ["clash", { error: 1, args: 2 }, boom, 3], "clash", { _error: 1, _args: 2, error: BOOM, args: [3] }],
  ["error", ["clash", boom, { error: 1 }], "clash", { _error: 1, error: BOOM }],
])("%s with %o", (method, args, message, fields) => {
  expect(eventsOf(() => log[method](...args))).toEqual([{ level: method, target: "app", message, fields, spans: [] }]);
});

test("log() logs as winston and NestJS call it", () => {
  const events = eventsOf(() => {
    log.log("error", "x");
    log.log("verbose", "user %s", "ada", { a: 1 });
    log.log({ level: "warn", message: "y", b: 2 });
    log.log("started", "Bootstrap");
    log.log("error");
  });
  expect(events.map(({ level, message, fields }) => [level, message, fields])).toEqual([
    ["error", "x", {}],
    ["debug", "user ada", { a: 1 }],
    ["warn", "y", { b: 2 }],
    ["info", "started", { args: ["Bootstrap"] }],
    ["info", "error", {}],
  ]);
});

test("a formatted message is redacted by patterns and cut as a whole, and no argument makes a call throw", () => {
  const lines = collect({}, { redact: { patterns: ["Bearer \\w+"] }, limits: { string: 40 } });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const hostile = new (class {
    toString() {
      throw new Error("no");
    }
  })();
  log.info("Bearer %s", "abc");
  log.info("%s%s", "a".repeat(30), "b".repeat(30));
  log.info("%s %s", hostile, Object.create(null), proxy);
  log.log(proxy);
  expect(lines.map((it) => it.slice(11, -1))).toEqual([
    "[redacted]",
    `${"a".repeat(30)}${"b".repeat(10)}…[20 more bytes cut]`,
    ...Array(2).fill(expect.stringMatching(/^(\{\} \{\} )?args=\["\[unreadable/)),
  ]);
});

test("fatal is an error that is on disk when the call returns", async () => {
  const dir = sandbox({ "tracing.toml": toml(ONE_FILE) });
  const body = `init(); await threadReady(); burst(20_000);
    const { fatal } = log;
    fatal("no %s", "database"); process._kill(process.pid, 9);`;
  expect((await run(dir, body)).signal).toBe("SIGKILL");
  const lines = parseLines(readLogs(`${dir}/logs`));
  expect([lines.length, lines.at(-1)]).toMatchObject([20_001, { level: "ERROR", fields: { message: "no database" } }]);
});

test.each([
  ["before init()", "calls(); init();"],
  [
    "in a guest",
    `const { Worker, isMainThread } = await import("node:worker_threads");
    if (isMainThread) { init(); adopt(new Worker(new URL(import.meta.url))); } else { connect(); calls(); }`,
  ],
])("what becomes text %s is redacted all the same", async (_, body) => {
  const calls = `const calls = () => {
    log.info("%s %o", "user", { pin: { first: "SECRET" }, name: "ada" });
    log.info("url", { where: new URL("https://a:SECRET@b.example/?pin=SECRET") });
  };`;
  const dir = sandbox({ "tracing.toml": toml('type = "standard_output"', '[redact]\nextra_keys = ["pin"]') });
  expect(parseLines((await run(dir, calls + body)).stdout).map((it) => it.fields)).toEqual([
    { message: 'user {"pin":"[redacted]","name":"ada"}' },
    { message: "url", where: "https://a:[redacted]@b.example/?pin=[redacted]" },
  ]);
});

test("log() without its logger says so", async () => {
  const { status, stderr } = await run(sandbox(), 'const { log: detached } = log; detached("warn", "x");');
  expect([status, stderr]).toEqual([0, expect.stringContaining("cannot be detached")]);
});
