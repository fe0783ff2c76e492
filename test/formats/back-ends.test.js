// What back ends would refuse or misread. test/back-ends/ sends such lines to the real ones.
import { logger } from "tracing-config";
import { describe, expect, test, vi } from "vitest";
import { collect, deadPort, launch, PROJECT, range, sandbox, start } from "../helpers.js";

const log = logger("app");
const GOOGLE = "logging.googleapis.com/";

function written(layer, fn) {
  const lines = collect(layer);
  fn();
  lines.guard.close();
  return lines;
}
const parsed = (layer, fn) => written(layer, fn).map((line) => JSON.parse(line));

describe("ecs", () => {
  const fieldsOf = (fields, layer) => {
    const [line] = parsed({ formatter: "ecs", ...layer }, () => log.info("x", fields));
    return Object.fromEntries(Object.entries(line).filter(([key]) => !/^(?:log\.|ecs\.|message$)/.test(key)));
  };
  const cycle = {};
  cycle.self = cycle;

  test.each([
    ...["service", "client", "user_agent", "host", "user", "file", "process", "labels"].map((it) => [
      { [it]: "text" },
      { [`_${it}`]: "text" },
    ]),
    [{ user: { id: 7, name: "ada", tier: 1 }, "client.ip": "::1", tags: ["a"], ids: [1, null] }],
    [
      { user: { name: { first: "ada" } }, host: { os: "linux" } },
      { user: { _name: { first: "ada" } }, host: { _os: "linux" } },
    ],
    [
      { "client.ip": "unknown", "user.name.first": "ada" },
      { "client._ip": "unknown", "user._name.first": "ada" },
    ],
    [
      { event: { created: "2028-02-29T23:59:59.5+01:00", start: "2026-02-30", end: "2026-02-03T24:00:00Z" } },
      { event: { created: "2028-02-29T23:59:59.5+01:00", _start: "2026-02-30", _end: "2026-02-03T24:00:00Z" } },
    ],
    [
      { source: "queue", _id: 1 },
      { __source: "queue", __id: 1 },
    ],
    [
      { a: 1, "a.b": 2, "": 3, "c..d": 4 },
      { _a: 1, "a.b": 2, _: 3, c__d: 4 },
    ],
    [
      { cycle, big: 1e30, mixed: [1, "a"] },
      { cycle: { self_text: "[Circular]" }, big_text: "1e+30", mixed_text: ["1", "a"] },
    ],
  ])("puts %o where the mapping takes it", (fields, expected = fields) => {
    expect(fieldsOf(fields)).toEqual(expected);
  });

  test.each([
    [{ log: "a" }, { "log.level": "b" }, ["_log", "_log_level"]],
    [{ "log.level": "b" }, { log: "a" }, ["_log.level", "_log_text"]],
    [{ message: 1 }, { "message.id": 2 }, ["_message", "_message_id"]],
  ])("never moves %o and %o to one name, as a value and as an object", (first, second, names) => {
    const lines = parsed({ formatter: "ecs" }, () => [first, second, first, second].map((it) => log.info("x", it)));
    expect(lines.map((line) => Object.keys(line).at(-1))).toEqual([...names, ...names]);
  });

  test("an error that becomes text keeps its stack and its cause", () => {
    const error = new Error("db", { cause: new Error("root") });
    const whole = { message: "db", stack: expect.stringContaining(" at "), cause: { message: "root" } };
    const [listed, spare] = parsed({ formatter: "ecs" }, () => {
      log.error("x", { failures: [error, "timeout"] });
      log.error("x", new Error("first"), error);
    });
    expect([listed.failures_text[0], spare.args[0]].map((it) => JSON.parse(it))).toMatchObject([whole, whole]);
  });

  test("no field makes an object of a key that rename has given to text", () => {
    expect(fieldsOf({ "module.id": 1 }, { rename: { "log.logger": "module" } })).toEqual({
      module: "app",
      "_module.id": 1,
    });
  });

  test("minds the names that fields and rename make objects, and leaves what rename moves", () => {
    const layer = { fields: { "app.tier": "web", host: "web-1" }, rename: { user: "user.name", n: "stats.n" } };
    expect(fieldsOf({ app: "mine", user: "ada", stats: 1 }, layer)).toEqual({
      "app.tier": "web",
      _host: "web-1",
      _app: "mine",
      "user.name": "ada",
      _stats: 1,
    });
    expect(fieldsOf({ user: { id: 7 } }, layer)._user).toEqual({ id: 7 });
  });
});

describe.each(["flat", "pino", "gcp", "ecs", "datadog"])("in %s", (formatter) => {
  test("a list of errors keeps their stacks", () => {
    const [line] = parsed({ formatter }, () => log.error("x", { error: [new Error("one"), "two"] }));
    expect((line.error ?? line.err).errors).toMatchObject([
      { stack: expect.stringContaining(" at ") },
      { message: "two" },
    ]);
  });

  test("a number is a number or null", () => {
    const fields = { ratio: Number.NaN, inner: { list: [Number.NEGATIVE_INFINITY, 1] } };
    expect(parsed({ formatter }, () => log.info("x", fields))).toMatchObject([
      { ratio: null, inner: { list: [null, 1] } },
    ]);
  });

  test("a cause is an object", () => {
    const wrap = (cause) => new Error("wrap", { cause });
    const other = new AggregateError([404], "many", { cause: wrap("slow") });
    const [line] = parsed({ formatter }, () => log.error("x", { error: wrap("timeout"), other }));
    expect((line.error ?? line.err).cause).toEqual({ message: "timeout" });
    expect(line.other).toMatchObject({ errors: [{ message: "404" }], cause: { cause: { message: "slow" } } });
  });
});

test.each([
  ["gcp", (line) => line.stack_trace],
  ["datadog", (line) => line.error.stack],
  ["ecs", (line) => line.error.stack_trace],
])("the stack that %s shows has the causes, and view shows each once", async (formatter, stackOf) => {
  const cause = new RangeError("inner", { cause: "timeout" });
  const error = new Error("wrap", { cause });
  const [line] = written({ formatter, time: true }, () => log.error("failed", error));
  expect(stackOf(JSON.parse(line))).toBe(`${error.stack}\nCaused by: ${cause.stack}\nCaused by: timeout`);
  const { stdout } = await launch(sandbox({ "a.log": line }), [`${PROJECT}dist/cli.js`, "view", "a.log"]).done;
  expect(stdout.match(/RangeError: inner/g)).toHaveLength(1);
});

describe("gcp", () => {
  const rows = range(900).map((id) => ({ id, text: "é".repeat(200) }));
  const wide = Object.fromEntries(range(900).map((n) => [`${"k".repeat(900)}${n}`, n]));

  test.each([
    ["a long string", { text: "x".repeat(300_000) }, /"x{100000,}…\[\d+ more bytes cut\]"/],
    ["one that grows as it is escaped", { text: "\x01".repeat(100_000) }, /more bytes cut/],
    ["many rows", { rows }, /"id":300,.*"\[\d+ more cut\]"\]/],
    ["lists of lists", { grid: range(400).map(() => range(400)) }, /more cut/],
    ["many long keys", { wide }, /"…":"\[\d+ more cut\]"/],
    ["a large error", { error: new Error("x", { cause: new Error("y".repeat(250_000)) }) }, /"stack_trace":"Error: x/],
  ])("cuts %s to what Google takes, and keeps the rest of the line", (_, fields, mark) => {
    const [line] = written({ formatter: "gcp" }, () =>
      log.span("job", () => log.info("big", { order: 17, ...fields })),
    );
    expect(Buffer.byteLength(line)).toBeLessThanOrEqual(240_000);
    expect(mark.test(line)).toBe(true);
    expect(JSON.parse(line)).toMatchObject({ severity: "INFO", message: "big", order: 17, span: "job" });
  });

  test("counts all that was cut of a string", () => {
    const [{ text }] = parsed({ formatter: "gcp" }, () => log.info("big", { text: "x".repeat(300_000) }));
    expect(text.indexOf("…") + Number(/\d+/.exec(text))).toBe(300_000);
  });

  test("has the call site under sourceLocation", () => {
    const [line] = parsed({ formatter: "gcp", file: true, line: true }, () => log.info("x"));
    expect(line[`${GOOGLE}sourceLocation`]).toEqual({
      file: "test/formats/back-ends.test.js",
      line: expect.stringMatching(/^\d+$/),
    });
    expect(Object.keys(line)).not.toContain("filename");
  });

  test.each([
    ["always_off", false],
    ["always_on", true],
  ])("says whether the sampler %s has kept the trace", async (sampler, isSampled) => {
    vi.stubEnv("OTEL_TRACES_SAMPLER", sampler);
    const otel = { type: "otlp", signals: ["traces"], endpoint: `http://127.0.0.1:${await deadPort()}` };
    const config = { level: "info", layer: { otel, main: { formatter: "gcp", writer: { type: "ring_buffer" } } } };
    const guard = start({ config });
    log.startSpan("job").run(() => log.info("x"));
    expect(JSON.parse(guard.ring("main").tail()[0])[`${GOOGLE}trace_sampled`]).toBe(isSampled);
  });
});
