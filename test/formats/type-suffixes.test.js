// `type_suffixes`. test/back-ends/ sends such lines to a real index.
import { EcsFlat } from "@elastic/ecs";
import fc from "fast-check";
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { collect } from "../helpers.js";

const log = logger("app");

function written(layer, fn) {
  const lines = collect({ formatter: "ecs", type_suffixes: true, ...layer });
  fn();
  lines.guard.close();
  return lines;
}

const AT = "1970-01-01T00:00:00.000Z";

test.each([
  [
    { a: 7, b: "x", c: true, d: new Date(0), e: 7n },
    { a_number: 7, b_text: "x", c_boolean: true, d_date: AT, e_text: "7" },
  ],
  [
    { cart: { items: [{ id: 1 }, { id: "x" }], tags: ["a"] } },
    { cart: { items: [{ id_number: 1 }, { id_text: "x" }], tags_text: ["a"] } },
  ],
  [
    { a: null, b: [], c: Number.NaN, d: [1, "x"] },
    { a: null, b: [], c: null, d_text: ["1", "x"] },
  ],
  [
    { user: { id: 7, plan: "pro" }, "client.ip": "::1", "url.kind": 1, tags: ["a"] },
    { user: { id: 7, plan_text: "pro" }, "client.ip": "::1", "url.kind_number": 1, tags: ["a"] },
  ],
  [
    { a_text: "x", b_text: 1, c_text: { d: 1 }, "e_text.f": 1 },
    { a_text: "x", b_text_number: 1, c_text_object: { d_number: 1 }, "e_text_object.f_number": 1 },
  ],
  [
    { a: "one", a_text: "two" },
    { _a_text: "one", a_text: "two" },
  ],
  [
    { request_id: "r", route: { id: 1 }, duration_ms: "long" },
    { request_id: "r", route_object: { id_number: 1 }, duration_ms_text: "long" },
  ],
  [
    { error: { message: "no", code: 7, status: 404, cause: "timeout" } },
    { error: { message: "no", code: 7, status_number: 404, cause: { message: "timeout" } } },
  ],
  [
    { card: 1, user: "ada", id: 7 },
    { "user.name": "ada", order_number: 7 },
    { omit: ["card"], rename: { user: "user.name", id: "order" } },
  ],
  [{ env_text: "mine" }, { env_text: "prod", _env_text: "mine" }, { fields: { env: "prod" } }],
])("%o", (fields, expected, layer = {}) => {
  const [line] = written(layer, () => log.info("x", fields));
  const usual = { "log.level": "info", message: "x", "ecs.version": "8.11.0", "log.logger": "app" };
  expect(JSON.parse(line)).toEqual({ ...usual, ...expected });
});

test("a line does not depend on the lines before it", () => {
  const calls = [{ log: "text" }, { "log.level": "mine" }, { id: 7 }, { id: "x" }];
  const linesOf = (list) => written({}, () => list.map((it) => log.info("x", it)));
  expect(linesOf(calls.toReversed()).toReversed()).toEqual([...linesOf(calls)]);
});

/** The path and type of each value, as an index sees them. */
function* typesIn(value, path = []) {
  if (Array.isArray(value)) for (const item of value) yield* typesIn(item, path);
  if (value === null || Array.isArray(value)) return;
  yield [path.join("."), typeof value];
  if (typeof value !== "object") return;
  for (const [key, member] of Object.entries(value))
    yield* typesIn(
      key.split(".").reduceRight((inner, step, i) => (i === 0 ? inner : { [step]: inner }), member),
      [...path, key.split(".")[0]],
    );
}

test("whatever programs log, no name outside ECS has two types, and no line has a key twice", () => {
  const names = `a a.b a_text a_number.b _a log log.level _log _log.level message message.id _message user id user.id
    user.name labels labels.a name route duration_ms span span.name cause code error.a env env_text source.x _id .`;
  const key = fc.constantFrom(...names.split(/\s+/));
  const leaf = fc.constantFrom(
    "x",
    "",
    7,
    0.5,
    7n,
    2n ** 70n,
    true,
    null,
    Number.NaN,
    new Date(0),
    new Error("e"),
    {},
    [],
  );
  const object = (value) => fc.dictionary(key, value, { minKeys: 1, maxKeys: 4 });
  const value = fc.oneof(leaf, leaf, fc.array(leaf, { maxLength: 2 }), object(leaf), fc.tuple(object(leaf)));
  const layers = [
    {},
    { fields: { env: "prod", a: 1, "source.x": true } },
    { fields: { env: { name: "prod" }, "labels.a": true } },
    { rename: { user: "user.name", id: "a" } },
    { rename: { error: "err" } },
    { omit: ["a", "log.logger"], span_events: "close" },
  ];
  const lines = layers.flatMap((layer, seed) =>
    written(layer, () => {
      for (const fields of fc.sample(object(value), { seed, numRuns: 400 })) {
        log.span("job", fields, () => log.info("own"));
        log.error("thrown", Object.assign(new Error("failed"), fields));
      }
    }),
  );
  const seen = new Map();
  const clashes = lines.flatMap((line) =>
    [...typesIn(JSON.parse(line))].filter(([path, type]) => {
      if (!seen.has(path)) seen.set(path, type);
      return seen.get(path) !== type && !(path in EcsFlat);
    }),
  );
  expect(seen.size).toBeGreaterThan(1000);
  expect(clashes).toEqual([]);
  // Parsing would drop the first of two members with one key.
  expect(lines.filter((line) => `${JSON.stringify(JSON.parse(line))}\n` !== line)).toEqual([]);
});
