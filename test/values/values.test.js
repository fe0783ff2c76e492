import { once } from "node:events";
import http from "node:http";
import vm from "node:vm";
import fc from "fast-check";
import { logger } from "tracing-config";
import { describe, expect, onTestFinished, test } from "vitest";
import { collect, range, start } from "../helpers.js";

const log = logger("app");

/** The JSON line for these fields. */
function lineOf(fields, config, layer) {
  const lines = collect({ formatter: "json", ...layer }, config);
  log.info(fields);
  lines.guard.close();
  return lines[0];
}
const logged = (value, config) => JSON.parse(lineOf({ value }, config)).fields.value;

test.each([
  ["a BigInt", 2n ** 70n, "1180591620717411303424"],
  ["a Date", new Date(0), "1970-01-01T00:00:00.000Z"],
  ["a bad Date", new Date(Number.NaN), "Invalid Date"],
  ["a URL", new URL("https://ada:pw@example.com/a?b"), "https://ada:[redacted]@example.com/a?b"],
  [
    "a Map",
    new Map([
      ["a", 1],
      ["__proto__", 2],
      ["Cookie", 3],
    ]),
    JSON.parse('{"a":1,"__proto__":2,"Cookie":"[redacted]"}'),
  ],
  [
    "a Map with other keys",
    new Map([
      [1, "a"],
      ["password", "b"],
    ]),
    [
      [1, "a"],
      ["password", "[redacted]"],
    ],
  ],
  ["a Set", new Set([1, "a"]), [1, "a"]],
  ["a typed array", new BigInt64Array([1n]), ["1"]],
  ["a Buffer", Buffer.from("hi"), [104, 105]],
  ["an ArrayBuffer", new Uint8Array([7]).buffer, [7]],
  ["a symbol", Symbol("s"), "Symbol(s)"],
  [
    "numbers",
    [Number.NaN, -Infinity, -0, 1e21, 2 ** 31, 2 ** 31 - 1, -5, 1e9],
    ["NaN", "-Infinity", 0, 1e21, 2 ** 31, 2 ** 31 - 1, -5, 1e9],
  ],
  ["a function", function named() {}, "[Function named]"],
  ["a RegExp", /a/g, "/a/g"],
  ["boxed values", [Object(1), Object("s"), Object(false)], [1, "s", false]],
  ["undefined", { gone: undefined, list: [undefined] }, { list: [null] }],
  ["toJSON", { secret: 1, toJSON: () => ({ password: 2 }) }, { password: "[redacted]" }],
  ["a Promise", Promise.resolve(), "[Promise]"],
  ["Headers", new Headers({ Authorization: "x", a: "b" }), { a: "b", authorization: "[redacted]" }],
  [
    "another realm's",
    vm.runInNewContext("[new Date(0), new Map([['a', {}]]), new Set([1])]"),
    ["1970-01-01T00:00:00.000Z", { a: {} }, [1]],
  ],
  ["a lone surrogate", "a\ud800", "a\ufffd"],
])("%s gives something true", (_, value, expected) => {
  expect(logged(value)).toEqual(expected);
});

test("an Error from any realm, under any key, keeps its properties, its cause and its members", () => {
  const error = vm.runInNewContext(
    'Object.assign(new AggregateError([new RangeError("one")], "all", { cause: "why" }), { code: 7, toJSON: null })',
  );
  expect(logged({ deep: [error] }).deep[0]).toEqual({
    name: "AggregateError",
    message: "all",
    stack: expect.stringContaining("at "),
    code: 7,
    toJSON: null,
    cause: "why",
    errors: [{ name: "RangeError", message: "one", stack: expect.any(String) }],
  });
});

test("in text, stacks follow their event on indented lines", () => {
  const lines = collect();
  const make = (message, options) =>
    Object.assign(new Error(message, options), { stack: `Error: ${message}\n    at f (a.js:1:1)` });
  log.error(
    "failed",
    Object.assign(make("outer\nforged", { cause: Object.assign(make("inner"), { errno: 2 }) }), { code: "E" }),
  );
  expect(lines[0]).toBe(`ERROR app: failed error="Error: outer\\nforged"{code: "E"}
    Error: outer\\nforged
        at f (a.js:1:1)
    caused by: Error: inner{errno: 2}
        at f (a.js:1:1)
`);
});

test("a cycle, a throwing getter or a revoked Proxy spoils that one value only", () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const shared = { a: 1 };
  const fields = {
    proxy,
    get getter() {
      throw new Error("no");
    },
    toJSONs: [
      { toJSON: () => throwProxy() },
      {
        toJSON: function endless() {
          return { toJSON: endless };
        },
      },
    ],
    twice: [shared, shared],
  };
  const throwProxy = () => {
    throw proxy;
  };
  fields.self = fields;
  expect(JSON.parse(lineOf(fields)).fields).toEqual({
    proxy: expect.stringContaining("revoked"),
    getter: "[unreadable: no]",
    toJSONs: ["[unreadable: an unreadable error]", "[too deep]"],
    twice: [shared, shared],
    self: "[Circular]",
  });
  expect(JSON.parse(lineOf(proxy)).fields.args[0]).toContain("revoked");
});

test("a getter is read once for all layers, and one that logs garbles nothing", () => {
  const seen = [];
  const lines = collect({}, {}, { layers: { other: { onEvent: ({ fields }) => seen.push(fields) } } });
  let reads = 0;
  log.info("outer", {
    a: 1,
    get b() {
      log.info("inner", { c: { toJSON: () => log.info("innermost") ?? 3 } });
      return ++reads;
    },
  });
  expect(lines).toEqual([" INFO app: innermost\n", " INFO app: inner c=3\n", " INFO app: outer a=1 b=1\n"]);
  expect(seen.at(-1)).toEqual({ a: 1, b: 1 });
});

describe("limits", () => {
  test("huge values are cut, marked and valid", () => {
    let nested = {};
    for (const _ of range(10_000)) nested = { nested };
    let graph = ["leaf"];
    for (const _ of range(9)) graph = Array(100).fill(graph);
    expect(JSON.stringify(logged(nested))).toBe(`${'{"nested":'.repeat(10)}"[too deep]"${"}".repeat(10)}`);
    expect(logged(Buffer.alloc(100e6)).slice(999)).toEqual([0, "[99999000 more cut]"]);
    expect(logged(new Array(2 ** 32 - 1))).toHaveLength(1001);
    expect(logged("x".repeat(1e7))).toBe(`${"x".repeat(262_144)}…[9737856 more bytes cut]`);
    const line = lineOf({ graph });
    expect(line.length).toBeLessThan(1.1 * 2 ** 20);
    expect(JSON.parse(line).fields.graph.at(-1)).toBe("[99 more cut]");
  });

  test("each limit can be set, and a string is cut between characters", () => {
    const config = { limits: { depth: 1, items: 3, string: 16 } };
    expect(JSON.parse(lineOf({ a: { b: {} }, c: new Set("wxyz"), d: "世".repeat(6), e: 1 }, config)).fields).toEqual({
      a: { b: "[too deep]" },
      c: ["w", "x", "y", "[1 more cut]"],
      d: `${"世".repeat(5)}…[3 more bytes cut]`,
      "…": "[1 more cut]",
    });
    const many = Object.fromEntries(range(100).map((n) => [`k${n}`, "v".repeat(100)]));
    expect(lineOf(many, { limits: { event: "1KB" } }).length).toBeLessThan(1300);
  });
});

describe("redaction", () => {
  test("is at any depth and in any case, and leaves the caller's objects alone", () => {
    const shared = Object.freeze({ PassWord: "a", list: Object.freeze([{ "Set-Cookie": ["b"] }]), passwords: 1 });
    expect(logged(shared)).toEqual({ PassWord: "[redacted]", list: [{ "Set-Cookie": "[redacted]" }], passwords: 1 });
    expect(shared.PassWord).toBe("a");
  });

  test("keys, patterns and the censor reach messages, stacks, spans, children and custom layers", () => {
    const seen = [];
    const redact = { keys: ["PIN"], patterns: ["(?i)tok_\\w+", "z*"], censor: "$&" };
    const lines = collect(
      { span_events: "close" },
      { redact },
      { layers: { other: { onEvent: (event) => seen.push(event) } } },
    );
    log.span("job", { pin: "secret" }, (span) => {
      span.record({ note: "tok_secret" });
      log.child({ Pin: "secret" }).info("a TOK_secret b", { password: "shown", error: new Error("tok_secret") });
    });
    expect(lines[0]).toContain('job{pin="$&" note="$&"}: app: a $& b Pin="$&" password="shown"');
    expect(JSON.stringify([lines, seen])).not.toContain("secret");
  });

  test("HTTP messages and sockets are summarised, and a client's error gives away no credentials", async () => {
    const lines = collect({ formatter: "json" });
    const server = http.createServer((req, res) => {
      log.info({ req, res, socket: req.socket, raw: { rawHeaders: req.rawHeaders } });
      res.writeHead(500, { "set-cookie": "id=SECRET" }).end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => server.close());
    const headers = { Authorization: "Bearer SECRET", Cookie: "id=SECRET" };
    const request = http.get({ host: "127.0.0.1", port: server.address().port, path: "/a", headers, agent: false });
    const [response] = await once(request, "response");
    const copies = { _header: request._header, text: request._header, pairs: { headers: Object.entries(headers) } };
    log.error(
      Object.assign(new Error("500"), { request, response, config: { headers }, copies, spread: { ...request } }),
    );
    response.resume();
    const [served, failed] = lines.map((line) => JSON.parse(line).fields);
    expect(served).toMatchObject({
      req: { method: "GET", url: "/a" },
      res: { statusCode: 200 },
      socket: { remoteAddress: "127.0.0.1" },
    });
    expect(failed.error).toMatchObject({ request: { method: "GET", path: "/a" }, response: { statusCode: 500 } });
    expect(failed.error.copies._header).toContain("GET /a HTTP/1.1\r\nAuthorization: [redacted]\r\n");
    expect(lines.join()).not.toContain("SECRET");
  });
});

test("a field cannot replace a part of the line: it is renamed", () => {
  const lines = collect({ formatter: "json", json_flatten_event: true, time: true });
  log.span("job", { name: "mine" }, () =>
    log.info("hi", { level: 1, _level: 2, timestamp: 3, target: 4, message: 5, span: 6 }),
  );
  const renamed = { __level: 1, _level: 2, _timestamp: 3, _target: 4, _message: 5, _span: 6 };
  expect(JSON.parse(lines[0])).toMatchObject({
    level: "INFO",
    target: "app",
    message: "hi",
    span: { _name: "mine", name: "job" },
    ...renamed,
  });
});

test("whatever is logged, JSON is valid with no key twice, and text stays on its own lines", () => {
  const out = { json: [], flat: [], records: [], full: [], compact: [], pretty: [] };
  const layers = {
    json: { formatter: "json" },
    flat: { formatter: "json", flatten_event: true },
    records: { type: "json" },
  };
  const each = (fn) => Object.fromEntries(Object.keys(out).map((name) => [name, fn(name)]));
  start({
    config: {
      filter: { root: {} },
      layer: each((name) => ({ type: "fmt", writer: name, ...(layers[name] ?? { formatter: name }) })),
      writer: each(() => ({ type: "custom" })),
    },
    writers: each((name) => ({ write: (line) => out[name].push(line) })),
  });
  const string = fc.oneof(
    fc.string({
      unit: fc.oneof(
        fc.constantFrom(...'\n\r\x1b\x9b\x7f"\\,\u2028\u202e', "\ud800", "\udc00"),
        fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
      ),
    }),
    fc.constantFrom("message", "_message", "level", "name", "spans", "__proto__", "toJSON"),
  );
  const error = fc
    .tuple(string, string)
    .map(([message, stack]) => Object.assign(new Error(message), { stack, name: stack }));
  const kinds = {
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withBoxedValues: true,
    withSparseArray: true,
  };
  const fields = fc.dictionary(
    string,
    fc.anything({ key: string, values: [string, error, fc.double(), fc.integer()], maxDepth: 2, ...kinds }),
  );
  const countKeys = (value) =>
    value && typeof value === "object"
      ? Object.values(value).reduce(
          (sum, it) => sum + countKeys(it),
          Array.isArray(value) ? 0 : Object.keys(value).length,
        )
      : 0;
  const property = fc.property(string, string, string, fields, fields, (target, name, message, outer, own) => {
    logger(target).span(name, outer, () => logger(target).child(outer).info(message, own));
    const last = each((it) => out[it].splice(0).join(""));
    for (const line of Object.values(last)) expect(line).not.toMatch(/[\0-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e]/);
    for (const line of [last.json, last.flat, last.records]) {
      const parsed = JSON.parse(line);
      expect([parsed.target, parsed.level, (line === last.flat ? parsed : parsed.fields).message]).toEqual([
        target.toWellFormed(),
        "INFO",
        message.toWellFormed(),
      ]);
      expect(line.replace(/"(?:[^"\\]|\\.)*"/g, "").split(":").length - 1).toBe(countKeys(parsed));
    }
    for (const line of [last.full, last.compact, last.pretty.slice(0, -1)]) expect(line).toMatch(/^.*\n( {4}.*\n)*$/);
  });
  fc.assert(property, { seed: 20, numRuns: 500 });
});

test("plain data comes back from JSON as it went in", () => {
  const lines = collect({ formatter: "json" }, { limits: { depth: 100 } });
  const property = fc.property(fc.jsonValue({ stringUnit: "binary" }), (value) => {
    log.info({ value });
    expect(JSON.stringify(JSON.parse(lines.pop()).fields)).toBe(JSON.stringify({ value }));
  });
  fc.assert(property, { seed: 20, numRuns: 2000 });
});

test("secrets that a failed request leaves in an error's text are censored", () => {
  const config = {
    url: "https://ada:SECRET@example.com/a?b=1&password=SECRET&c=2",
    data: '{"user":"ada","Password":"SE\\"CRET"}',
  };
  const line = lineOf({
    error: Object.assign(new Error("GET http://ada:SECRET@host failed"), { config }),
    raw: "GET /\r\nCookie: SECRET\r\n",
  });
  expect(line).not.toContain("CRET");
  expect(JSON.parse(line).fields.error.config).toEqual({
    url: "https://ada:[redacted]@example.com/a?b=1&password=[redacted]&c=2",
    data: '{"user":"ada","Password":"[redacted]"}',
  });
});
