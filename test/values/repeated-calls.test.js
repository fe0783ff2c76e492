// The usual call skips the sorting of its arguments, and finds plans and encoded fields that earlier calls have left.
// Nobody must be able to tell.
import fc from "fast-check";
import { logger } from "tracing-config";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect, range, start } from "../helpers.js";

const log = logger("app");
const OFTEN = 5;
const often = (call) => range(OFTEN).forEach(call);
const lastFields = (lines) => JSON.parse(lines.at(-1)).fields;

const KEYS = ["a", "b", "7", "url", "rawHeaders", "password", "db_password", "err", "error", "message", "\ud800", "…"];
const USUAL = [
  0,
  1.5,
  Number.NaN,
  true,
  null,
  undefined,
  "",
  "x",
  'é"\n',
  "a longer string, of forty characters or so",
];
const ODD = [
  ...USUAL,
  10n,
  Symbol("s"),
  () => {},
  [1],
  { password: "p" },
  Object.assign(new Error("no"), { stack: "Error: no\n    at f (a.js:1:1)" }),
  "https://u:hunter2@a.example/?password=hunter2",
  "GET / HTTP/1.1\r\nCookie: hunter2\r\n",
  "東".repeat(70),
  "x".repeat(500),
  "throws",
];

const pairs = (values) =>
  fc.uniqueArray(fc.tuple(fc.constantFrom("c", "d", "e", "f", ...KEYS), fc.constantFrom(...values)), {
    selector: ([key]) => key,
    maxLength: 3,
  });
const parts = (values) => ({
  target: fc.constantFrom("app", "lib", "http"),
  level: fc.constantFrom("info", "warn", "debug"),
  message: fc.constantFrom("one", "", "request completed", "m".repeat(100)),
  own: pairs(values),
  bound: fc.oneof(fc.constant([]), pairs(values)),
  spans: fc.array(pairs(values), { maxLength: 2 }),
});
/** A call, and then one that differs from it in one part, or in one value. */
const change = fc.oneof(
  ...Object.entries(parts(ODD)).map(([part, arbitrary]) => arbitrary.map((it) => () => ({ [part]: it }))),
  ...["own", "own", "own", "bound"].map((part) =>
    fc.tuple(fc.nat(), fc.constantFrom(...ODD)).map(([n, value]) => (call) => ({
      [part]: call[part].map((pair, i) => (i === n % call[part].length ? [pair[0], value] : pair)),
    })),
  ),
  fc.constant((call) => ({ own: call.own.slice(0, -1) })),
  fc.constant((call) => ({ own: [...call.own, ["more", 1]] })),
  fc.constant((call) => ({ bound: call.own.slice(-1) })),
);
const PLAIN = { target: "app", level: "info", message: "one", own: [], bound: [], spans: [] };
const withValue = (part, key, value) => () => ({
  [part]: [
    ["d", 1],
    [key, value],
    ["e", 2],
  ],
});
/** Every odd value comes in each of these places, since chance would miss some. */
const PLACES = [
  ["own", "b"],
  ["own", "url"],
  ["bound", "b"],
];
const SCENES = [
  [{ ...PLAIN, bound: [["a", 1]], own: [["b", 2]] }, [[], [["b", 1]], [["c", 1]]].map((bound) => () => ({ bound }))],
  ...PLACES.map(([part, key]) => [
    { ...PLAIN, ...withValue(part, key, "x")() },
    ODD.map((it) => withValue(part, key, it)),
  ]),
  ...fc.sample(fc.tuple(fc.record(parts(USUAL)), fc.array(change, { minLength: 3, maxLength: 3 })), {
    seed: 18,
    numRuns: 200,
  }),
];

/** Gives what the call wrote, and the properties that it read. With `isUsual` off, its arguments have to be sorted. */
function play(lines, { target, level, message, own, bound, spans }, isUsual) {
  const reads = [];
  const fieldsOf = (given) => {
    const object = {};
    for (const [key, value] of given) {
      const get = () => {
        reads.push(key);
        if (value === "throws") throw new Error("unreadable");
        return value;
      };
      Object.defineProperty(object, key, { get, enumerable: true });
    }
    return object;
  };
  const parent = logger(target);
  const child = bound.length > 0 ? parent.child(fieldsOf(bound)) : parent;
  const inside = (depth) => {
    if (depth < spans.length) return parent.span(`span${depth}`, fieldsOf(spans[depth]), () => inside(depth + 1));
    if (!isUsual) return child[level](message, fieldsOf(own), undefined);
    // These lines have the child's and the spans' fields encoded for the next.
    child[level]("before", { z: 1 });
    lines.length = 0;
    return child[level](message, fieldsOf(own));
  };
  inside(0);
  const text = lines.splice(0).join("");
  return [text.replace(/(?<=(?:id|trace)"?[:=]"?)[\da-f-]+/gi, "ID"), reads];
}

test.each([
  [{ formatter: "json", trace_ids: true }, {}],
  [{ formatter: "json", json_flatten_event: true, thread_names: true }, { limits: { string: 128, items: 2 } }],
  [{ type: "json", event_timestamp: false, span_timestamp: false, span_file: false, span_line: false }, {}],
  [{ formatter: "flat" }, { limits: { event: 1024 } }],
  [{ formatter: "pino", rename: { a: "b" } }, { redact: { keys: ["a.password", "c"] } }],
  [{ formatter: "ecs", omit: ["d"] }, {}],
  [{ formatter: "datadog" }, { redact: { patterns: ["hunter\\d"] } }],
  [{ formatter: "gcp" }, {}, "info,lib[span1]=debug"],
  [{ formatter: "logfmt", rename: { c: "d" } }, {}],
  [{ formatter: "full", trace_ids: true }, {}],
  [{ formatter: "compact", fields: { a: 0 } }, {}],
])("with %j and %j, both ways through a call give the same bytes", (layer, config, filter = "trace") => {
  function playAll(isUsual) {
    const lines = collect(layer, config);
    lines.guard.setFilter("root", filter);
    const calls = SCENES.flatMap(([call, changes]) => [call, ...changes.map((it) => ({ ...call, ...it(call) }))]);
    const results = calls.map((call) => {
      // A reload makes the format anew, with no plan.
      if (!isUsual) lines.guard.reload();
      return play(lines, call, isUsual);
    });
    lines.guard.close();
    return results;
  }
  const expected = playAll(false);
  expect(expected.filter(([text]) => text !== "").length).toBeGreaterThan(SCENES.length * 2);
  expect(playAll(true)).toEqual(expected);
});

test("among endless messages, each line has its own", () => {
  const lines = collect({ formatter: "json" });
  const messages = range(6000).map((n) => (n % 3 === 0 ? "usual" : `user ${n >> 1}`));
  for (const [n, message] of messages.entries()) log.info(message, { n });
  expect(lines.map((it) => JSON.parse(it).fields)).toEqual(messages.map((message, n) => ({ message, n })));
});

test("a pattern is still applied to a message and a value that have come often", () => {
  const lines = collect({ formatter: "json" }, { redact: { patterns: ["sk_\\w+"] } });
  often(() => log.info("key sk_1", { note: "none" }));
  log.info("key sk_1", { note: "sk_2" });
  expect(lastFields(lines)).toEqual({ message: "key [redacted]", note: "[redacted]" });
});

test("many strings that are each under their limit still share that of the event", () => {
  const lines = collect({ formatter: "json" }, { limits: { event: 4096 } });
  const call = (length) => log.info("m", Object.fromEntries([..."abcdef"].map((key) => [key, "x".repeat(length)])));
  call(1000);
  often(() => call(1));
  call(1000);
  expect(lines.at(-1)).toBe(lines[0]);
  expect(lines[0]).toContain("more bytes cut");
});

test("a call that has come often follows its span's fields, and a change of filter", () => {
  const lines = collect(
    { formatter: "json" },
    { filter: { root: { level: "warn", directives: ["[job{on=true}]=info"] } } },
  );
  const call = (on) => log.span("job", { on }, () => log.info("m", { on }));
  often(() => call(true));
  call(false);
  expect(lines.length).toBe(OFTEN);
  lines.guard.setFilter("root", "info");
  often(() => call(false));
  lines.guard.setFilter("root", "warn");
  call(false);
  expect(lines.length).toBe(OFTEN * 2);
});

test("a call that has come often is counted by a rate limit", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const lines = collect({ formatter: "json" }, { filter: { root: { rate_limit: OFTEN } } });
  for (const n of range(OFTEN * 2)) log.info("m", { n });
  expect(lines.length).toBe(OFTEN);
});

test.each(["root", "info", "warn"])(
  "a second layer, behind the filter %s, misses no call that comes often",
  (filter) => {
    const got = { one: [], two: [] };
    const writer = { type: "custom" };
    start({
      config: {
        level: "info",
        layer: {
          one: { formatter: "json", writer },
          two: { formatter: "logfmt", writer, ...(filter !== "root" && { filter }) },
        },
      },
      writers: { one: { write: (line) => got.one.push(line) }, two: { write: (line) => got.two.push(line) } },
    });
    often((n) => log.info("m", { n }));
    often((n) => log.warn("m", { n }));
    expect([got.one.length, got.two.length]).toEqual([OFTEN * 2, filter === "warn" ? OFTEN : OFTEN * 2]);
  },
);

test("a call that has come often still has its file and line", () => {
  const lines = collect({ formatter: "json", file: true, line: true });
  often(() => log.info("m", { n: 1 }));
  expect(lines[0]).toContain("repeated-calls.test.js");
  expect(lines.at(-1)).toBe(lines[0]);
});

test("a getter that adds a key, or takes its own away, changes no line", () => {
  const lines = collect({ formatter: "json" });
  const cached = () => ({
    get user() {
      this.cache = { name: "ada", card: 4242 };
      return this.cache.name;
    },
  });
  often(() => log.info("m", cached()));
  expect([...new Set(lines)].map((it) => JSON.parse(it).fields)).toEqual([{ message: "m", user: "ada" }]);

  often(() => log.info("n", { a: 1, b: 2 }));
  const once = {
    get a() {
      delete this.a;
      return 1;
    },
    b: [2],
  };
  log.info("n", once);
  expect(lastFields(lines)).toEqual({ message: "n", a: 1, b: [2] });
});

test("a getter of such a call may log the same message, or replace the pipeline", () => {
  const lines = collect({ formatter: "json" });
  const call = (b) =>
    log.info("m", {
      a: 1,
      get b() {
        return b();
      },
    });
  often(() => call(() => 2));
  call(() => call(() => 3) ?? 4);
  expect(lines.slice(-2).map((it) => JSON.parse(it).fields.b)).toEqual([3, 4]);

  let next;
  call(() => {
    lines.guard.close();
    next = collect({ formatter: "json" });
    return 5;
  });
  expect(lines.length).toBe(OFTEN + 2);
  expect(lastFields(next)).toEqual({ message: "m", a: 1, b: 5 });
});
