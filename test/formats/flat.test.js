// The formatters for log back ends.
import http from "node:http";
import fc from "fast-check";
import { logger } from "tracing-config";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { collect, listen, start, thrownBy, until } from "../helpers.js";

const log = logger("app");
const GOOGLE = "logging.googleapis.com/";
const RFC_3339 = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
const [TRACE, SPAN] = [32, 16].map((length) => expect.stringMatching(new RegExp(`^[0-9a-f]{${length}}$`)));
const boom = Object.assign(new RangeError("boom"), { code: 7 });
const { stack } = boom;

function written(layer, fn) {
  const lines = collect({ time: true, ...layer }, {}, { name: "shop" });
  // Later rounds find the plans that the first has made.
  for (let round = 0; round < 3; round++) fn();
  lines.guard.close();
  return lines;
}

/** The lines of one round, which must have the keys of those of the others. */
function parsed(layer, fn) {
  const all = written(layer, fn).map((line) => JSON.parse(line));
  const count = all.length / 3;
  expect(all.slice(-count).map(Object.keys)).toEqual(all.slice(0, count).map(Object.keys));
  return all.slice(-count);
}

const SHAPES = {
  flat: {
    timestamp: RFC_3339,
    level: "WARN",
    message: "failed",
    target: "app",
    error: { name: "RangeError", message: "boom", stack, code: 7 },
    span: "inner",
    trace_id: TRACE,
    span_id: SPAN,
  },
  pino: {
    level: 40,
    time: expect.any(Number),
    msg: "failed",
    pid: process.pid,
    hostname: expect.any(String),
    name: "app",
    err: { type: "RangeError", message: "boom", stack, code: 7 },
    span: "inner",
    trace_id: TRACE,
    span_id: SPAN,
  },
  gcp: {
    time: RFC_3339,
    severity: "WARNING",
    message: "failed",
    target: "app",
    error: { name: "RangeError", message: "boom", stack, code: 7 },
    stack_trace: stack,
    span: "inner",
    [`${GOOGLE}trace`]: TRACE,
    [`${GOOGLE}spanId`]: SPAN,
    [`${GOOGLE}trace_sampled`]: true,
  },
  ecs: {
    "@timestamp": RFC_3339,
    "log.level": "warn",
    message: "failed",
    "ecs.version": expect.any(String),
    "log.logger": "app",
    error: { type: "RangeError", message: "boom", stack_trace: stack, code: 7 },
    "span.name": "inner",
    "trace.id": TRACE,
    "span.id": SPAN,
  },
  datadog: {
    timestamp: RFC_3339,
    status: "warn",
    message: "failed",
    service: "shop",
    "logger.name": "app",
    error: { kind: "RangeError", message: "boom", stack, code: 7 },
    span: "inner",
    trace_id: TRACE,
    span_id: SPAN,
  },
};

const inSpans = (fn) =>
  log.span("outer", { a: 1, b: 1, c: 1, d: 1 }, () => log.span("inner", { b: 2, c: 2, d: 2 }, fn));

describe.each(Object.keys(SHAPES))("%s", (formatter) => {
  const shape = SHAPES[formatter];
  const [error, message] = formatter === "pino" ? ["err", "msg"] : ["error", "message"];

  test("has its keys, and the later field wins a clash", () => {
    const [line] = parsed({ formatter }, () => inSpans(() => log.child({ c: 3, d: 3 }).warn("failed", { d: 4 }, boom)));
    expect(line).toEqual({ ...shape, a: 1, b: 2, c: 3, d: 4 });
    expect(Object.keys(line).slice(0, 3)).toEqual(Object.keys(shape).slice(0, 3));
  });

  test("a field with one of those keys gets a leading _", () => {
    const keys = Object.keys(shape).filter((key) => key !== error);
    const fields = Object.fromEntries(keys.map((key) => [key, "mine"]));
    const [line] = parsed({ formatter }, () => log.span("inner", () => log.warn("failed", fields, boom)));
    expect(line).toEqual({ ...shape, ...Object.fromEntries(keys.map((key) => [`_${key}`, "mine"])) });
  });

  test("the error is always an object, and stands in for a missing message", () => {
    const lines = parsed({ formatter }, () => {
      log.error(boom);
      log.error({ err: boom });
      log.error("failed", "thrown");
      log.error("failed", 404);
      log.error({ error: { message: 5, reason: "odd" } }, "failed");
      log.info("fine", { error: null });
    });
    expect(lines.map((it) => [it[message], it[error]])).toEqual([
      ["boom", shape[error]],
      ["boom", shape[error]],
      ["failed", { message: "thrown" }],
      ["failed", { message: "404" }],
      ["failed", { _message: 5, reason: "odd" }],
      ["fine", undefined],
    ]);
  });

  test("a close line has a number for its duration", () => {
    const [line] = parsed({ formatter, span_events: "close" }, () =>
      log.span("job", { duration_ms: "mine" }, () => {}),
    );
    expect(line).toMatchObject({ [message]: "close", duration_ms: expect.any(Number), _duration_ms: "mine" });
    expect(line["time.busy"]).toBeUndefined();
  });
});

test.each([0, 7, 999, 1000, 1_797_757_243_005])("at %d ms, the time is exact", (now) => {
  vi.useFakeTimers({ toFake: ["Date"], now });
  onTestFinished(() => vi.useRealTimers());
  const times = (formatter) => {
    vi.setSystemTime(now);
    return written({ formatter }, () => log.info("x") ?? vi.setSystemTime(Date.now() + 1)).map(
      (it) => JSON.parse(it).time,
    );
  };
  expect(times("pino")).toEqual([now, now + 1, now + 2]);
  expect(times("gcp").map(Date.parse)).toEqual([now, now + 1, now + 2]);
});

test("gcp names the project of a trace", () => {
  vi.stubEnv("GOOGLE_CLOUD_PROJECT", "acme");
  onTestFinished(() => vi.unstubAllEnvs());
  const [line] = parsed({ formatter: "gcp" }, () => log.span("job", () => log.info("x")));
  expect(line[`${GOOGLE}trace`]).toMatch(/^projects\/acme\/traces\/[0-9a-f]{32}$/);
});

test.each([
  ["ecs", { url: "/a", http: 2, event: ["x"], log: "l", span: 1 }, ["_url", "_http", "_event", "_log", "_span"]],
  ["ecs", { url: { full: "/a" }, log: { level: "x" }, "message.id": 1 }, ["url", "log", "_message.id"]],
  ["datadog", { hostname: "h", host: "h", logger: "l" }, ["_hostname", "_host", "_logger"]],
])("%s keeps %j from where the back end would misread it", (formatter, fields, keys) => {
  const [line] = parsed({ formatter }, () => log.info("x", fields));
  expect(Object.keys(line).slice(5)).toEqual(keys);
});

test.each([
  ["flat", (ms) => ({ method: "GET", path: "/a", status: 200, duration_ms: ms })],
  [
    "gcp",
    (ms) => ({
      httpRequest: {
        requestMethod: "GET",
        requestUrl: "/a",
        status: 200,
        userAgent: "curl",
        remoteIp: "127.0.0.1",
        latency: `${Number((ms / 1000).toFixed(6))}s`,
      },
    }),
  ],
  [
    "ecs",
    (ms) => ({
      "http.request.method": "GET",
      "url.path": "/a",
      "http.response.status_code": 200,
      "event.duration": Math.round(ms * 1e6),
    }),
  ],
  [
    "datadog",
    (ms) => ({
      status: "info",
      "http.method": "GET",
      "http.url": "/a",
      "http.status_code": 200,
      duration: Math.round(ms * 1e6),
    }),
  ],
])("an access line in %s", async (formatter, membersFor) => {
  const events = [];
  const layers = { spy: { onEvent: (event) => events.push(event) } };
  const lines = collect({ formatter }, { http: { client: false } }, { layers });
  const port = await listen(http.createServer((_, response) => response.end()));
  http.get(`http://127.0.0.1:${port}/a`, { headers: { "user-agent": "curl" }, agent: false }, (it) => it.resume());
  await until(() => lines.length > 0);
  expect(JSON.parse(lines[0])).toMatchObject(membersFor(events[0].fields.duration_ms));
});

test("a program's own event is no access line, whatever its words", () => {
  const fields = { method: "GET", path: "/a", status: 200 };
  const [line] = parsed({ formatter: "gcp" }, () => logger("http").info("request completed", fields));
  expect(line).toMatchObject(fields);
  expect(line).not.toHaveProperty("httpRequest");
});

test("logfmt quotes what needs it, and gives nested values dotted keys", () => {
  const fields = {
    plain: "a/b",
    empty: "",
    odd: 'a "b"=\n',
    "k y": 1,
    k_y: 2,
    o: { list: [true, null], none: {} },
    level: 3,
  };
  expect(written({ formatter: "logfmt", time: false }, () => log.warn("it failed", fields, "why"))[2]).toBe(
    'level=warn message="it failed" target=app error.message=why plain=a/b empty="" odd="a \\"b\\"=\\n" k_y=1 _k_y=2 o.list.0=true o.list.1=null o.none={} _level=3\n',
  );
});

describe("fields, rename and omit", () => {
  test.each([
    ["full", ' INFO app: x service="shop" on={n: 1} _service="mine"\n'],
    [
      "json",
      '{"level":"INFO","fields":{"message":"x","service":"shop","on":{"n":1},"_service":"mine"},"target":"app"}\n',
    ],
    [
      "datadog",
      '{"status":"info","message":"x","service":"shop","on":{"n":1},"logger.name":"app","_service":"mine"}\n',
    ],
    ["logfmt", "level=info message=x service=shop on.n=1 target=app _service=mine\n"],
  ])("constant fields in %s", (formatter, line) => {
    const layer = { formatter, time: false, fields: { service: "${app:name}", on: { n: 1 } } };
    expect(written(layer, () => log.info("x", { service: "mine" }))).toEqual([line, line, line]);
  });

  test("a constant field cannot take the place of one of ECS's objects", () => {
    expect(parsed({ formatter: "ecs", fields: { log: "mine" } }, () => log.info("x"))).toMatchObject([
      { _log: "mine" },
    ]);
  });

  test("they apply to the shape's keys and to fields, and nothing is lost to a new name", () => {
    const rename = { msg: "message", name: "módulo", _name: "name", user: "usr" };
    const layer = { formatter: "pino", rename, omit: ["pid", "hostname", "time", "noise"] };
    expect(parsed(layer, () => log.info("x", { message: 1, name: 2, usr: 3, user: 4, noise: 5 }))).toEqual([
      { level: 30, message: "x", módulo: "app", _message: 1, name: 2, _usr: 3, usr: 4 },
    ]);
  });

  test.each([
    [{ message: "level" }, "message"],
    [{ user: "target" }, "user"],
    [{ a: "c", b: "c" }, "b"],
    [{ message: "service" }, "message"],
  ])("rename = %j is refused", (rename, key) => {
    const config = { level: "info", layer: { a: { formatter: "flat", fields: { service: "s" }, rename } } };
    expect(thrownBy(() => start({ config })).issues).toMatchObject([{ key: `layer.a.rename.${key}` }]);
  });
});

describe("whatever is logged", () => {
  const ownKeys = [...new Set(Object.values(SHAPES).flatMap(Object.keys))];
  const names = [
    ...ownKeys,
    "duration_ms",
    "log",
    "url",
    "type",
    "kind",
    "stack",
    "error.message",
    "a b",
    "a_b",
    "",
    "__proto__",
    "\ud800",
  ];
  const key = fc.oneof(
    fc.constantFrom(...names),
    fc.constantFrom(...names).map((it) => `_${it}`),
    fc.string({ maxLength: 3 }),
  );
  const leaf = fc.oneof(
    fc.string({ unit: "binary", maxLength: 8 }),
    fc.double(),
    fc.bigInt(),
    fc.constantFrom(null, true, boom, [], [1, "a"]),
  );
  const record = (value) => fc.array(fc.tuple(key, value), { maxLength: 6 }).map(Object.fromEntries);
  const fields = record(fc.oneof(leaf, record(leaf)));
  const event = fc.tuple(fields, fields, fc.option(fc.string({ unit: "binary", maxLength: 8 }), { nil: undefined }));
  const adjustments = fc.constantFrom(
    {},
    { fields: { a_b: 1, level: 2 } },
    { rename: { url: "a b", stack: "_level" }, omit: ["log"] },
  );

  function eachLine(formatter, check) {
    const property = fc.property(event, adjustments, ([outer, own, message], more) => {
      const lines = written({ formatter, span_events: "close", ...more }, () =>
        log.span("job", outer, () => log.warn(own, message)),
      );
      for (const line of lines) {
        expect(line.indexOf("\n")).toBe(line.length - 1);
        check(line);
      }
    });
    fc.assert(property, { seed: 15, numRuns: 250 });
  }

  test.each(Object.keys(SHAPES))(
    "a line of %s is valid, has no key twice, and its own keys keep their types",
    (formatter) => {
      eachLine(formatter, (line) => {
        const object = JSON.parse(line);
        const count = (json) => json.replace(/"(?:[^"\\]|\\.)*"/g, "").split(":").length;
        expect(count(line)).toBe(count(JSON.stringify(object)));
        for (const [name, usual] of Object.entries(SHAPES[formatter])) {
          const type = /^err/.test(name)
            ? "object"
            : usual.sample === Number
              ? "number"
              : usual.sample
                ? "string"
                : typeof usual;
          if (name in object) expect([name, typeof object[name], object[name] === null]).toEqual([name, type, false]);
        }
        const error = object[formatter === "pino" ? "err" : "error"] ?? {};
        const texts = Object.keys(SHAPES[formatter].error ?? SHAPES[formatter].err).slice(0, 3);
        expect(texts.filter((it) => it in error && typeof error[it] !== "string")).toEqual([]);
      });
    },
  );

  test("a line of logfmt is all pairs, with no key twice", () => {
    eachLine("logfmt", (line) => {
      const pairs = [...line.matchAll(/([^\s="]+)=(?:"(?:[^"\\]|\\.)*"|[^\s="]+)[ \n]/gy)];
      expect(pairs.map(([pair]) => pair).join("")).toBe(line);
      expect(new Set(pairs.map(([, name]) => name)).size).toBe(pairs.length);
      expect(line).toMatch(/^timestamp=\S+ level=(?:warn|info) /);
    });
  });
});
