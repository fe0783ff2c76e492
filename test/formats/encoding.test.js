// The formats keep encoded parts, and have ways of their own for long strings and dates. None may change a line.
import fc from "fast-check";
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { collect, range, start } from "../helpers.js";

const log = logger("app");
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 18, numRuns: 400 });

const AWKWARD = [
  ...'"\\\0\b\t\n\f\r\x1b\x1f !~\x7f\x80\x9f\xa0é€…\u2027\u2028\u202e\u2066\u2069東\ufffd\uffff🚀',
  "\ud800",
  "\udfff",
];
const texts = fc
  .array(fc.oneof(fc.constantFrom(...AWKWARD), fc.stringMatching(/^[a-z ]{1,12}$/)), { maxLength: 60, size: "max" })
  .map((parts) => parts.join(""));

test.each(["json", "full"])("in %s, a long string is its characters' escapes, one after the other", (formatter) => {
  const lines = collect({ formatter });
  const encoded = (text) => {
    log.info({ text });
    return /text"?[:=]"(.*)"/s.exec(lines.pop().replace(/\},"target".*/s, ""))[1];
  };
  check(texts, (text) => {
    expect(encoded(text)).toBe([...text].map(encoded).join(""));
    if (formatter === "json") expect(JSON.parse(`"${encoded(text)}"`)).toBe(text.toWellFormed());
  });
  expect(encoded("\u2028é".repeat(20_000))).toBe(encoded("\u2028é").repeat(20_000));
});

test("a Date is its toISOString", () => {
  const lines = collect({ formatter: "flat" });
  const days = ["1970-01-01", "2000-02-29", "2100-03-01", "2400-02-29", "9999-12-31"].map(Date.parse);
  const nearEdges = fc.tuple(fc.constantFrom(...days), fc.integer({ min: -2, max: 2 }), fc.constantFrom(1, 86_400_000));
  const times = [
    fc.integer({ min: -1e12, max: 3e14 }),
    fc.integer({ min: 1e12, max: 3e12 }),
    nearEdges.map(([a, b, c]) => a + b * c),
  ];
  check(fc.oneof(...times), (time) => {
    log.info({ at: new Date(time) });
    expect(JSON.parse(lines.pop()).at).toBe(new Date(time).toISOString());
  });
});

test("an instance of a class that has been seen may still show itself in its own way", () => {
  const lines = collect({ formatter: "flat" });
  class Card {
    number = 4242;
  }
  for (const own of [
    {},
    {},
    { toJSON: () => "hidden" },
    { [Symbol.for("nodejs.util.inspect.custom")]: () => "hidden" },
  ])
    log.info({ card: Object.assign(new Card(), own) });
  expect(lines.map((it) => JSON.parse(it).card)).toEqual([{ number: 4242 }, { number: 4242 }, "hidden", "hidden"]);
});

const LAYERS = [
  ...["json", "full", "compact", "flat", "ecs"].map((formatter) => ({ formatter, time: false, trace_ids: true })),
  { formatter: "json", time: false, json_flatten_event: true },
  { formatter: "pino", time: false, rename: { a: "b" } },
  { type: "json", event_timestamp: false, span_file: false, span_line: false },
];

test("a line is the same whatever came before it, and whichever layers share its spans and children", () => {
  const keys = fc.constantFrom("a", "b", "c", "message", "_message", "level", "url", "error");
  const fields = fc.dictionary(keys, fc.constantFrom(1, "x", null, { y: 2 }), { maxKeys: 3, noNullPrototype: true });
  const steps = fc.array(fc.tuple(fc.constantFrom("log", "log", "record", "outer"), fields), {
    minLength: 8,
    size: "max",
    maxLength: 16,
  });
  let lines;
  const names = LAYERS.map((_, i) => `layer${i}`);
  const guard = start({
    config: {
      level: "info",
      layer: Object.fromEntries(
        LAYERS.map((it, i) => [names[i], { ...it, filter: names[i], writer: { type: "custom" } }]),
      ),
      filter: Object.fromEntries(names.map((name) => [name, { level: "info" }])),
    },
    writers: Object.fromEntries(
      names.map((name) => [name, { write: (line) => lines.push(line.replace(/"?\b[\da-f-]{16,36}\b"?/g, "ID")) }]),
    ),
  });
  /** Gives the lines of each step. With `afresh`, each has a child and spans of its own, so nothing kept can serve. */
  function play(bound, given, afresh) {
    let scene;
    const open = () => {
      const outer = log.startSpan("outer");
      return { outer, record: log.startSpan({ name: "inner", parent: outer }), child: log.child(bound) };
    };
    return given.map(([step, own], i) => {
      if (afresh || !scene) scene = open();
      for (const [kind, it] of given.slice(afresh ? 0 : i, i + 1)) scene[kind]?.record(it);
      lines = [];
      if (step === "log") scene.record.run(() => scene.child.info("m", own));
      return lines.map((line) => line.replace(/"id":\d+/, ""));
    });
  }
  for (const only of [...names, undefined]) {
    for (const name of names) guard.setFilter(name, (only ?? name) === name ? "info" : "off");
    fc.assert(
      fc.property(
        fields,
        steps,
        (bound, given) => void expect(play(bound, given, false)).toEqual(play(bound, given, true)),
      ),
      { seed: 18, numRuns: 40 },
    );
  }
});

test.each([...LAYERS, { formatter: "flat", time: false, omit: ["a", "message"] }, { formatter: "full", ansi: true }])(
  "with %j, a call that has come often gives the line that it gives the first time",
  async (layer) => {
    const keys = fc.uniqueArray(fc.constantFrom("a", "b", "c", "message", "name", "level", "err", 'q"\n'), {
      maxLength: 3,
    });
    const site = fc.record({
      target: fc.constantFrom("app", "lib"),
      message: fc.constantFrom("one", "two", "", 'é"\n', undefined),
      own: keys,
      bound: keys,
      span: fc.option(keys),
    });
    const others = [true, false, null, -0, 10n, [], { y: [2] }, "x".repeat(20_000), new Error("no")];
    const value = fc.oneof(texts, fc.string(), fc.double(), fc.nat(), fc.constantFrom(...others));
    const values = fc.array(value, { minLength: 9, maxLength: 9 });
    const sites = fc.sample(site, { seed: 18, numRuns: 40 });
    const calls = fc.sample(values, { seed: 18, numRuns: 3200 }).map((it, n) => [sites[n % sites.length], it]);
    function call(lines, [{ target, message, own, bound, span }, given]) {
      const fields = (names, from) => Object.fromEntries(names.map((name, i) => [name, given[from + i]]));
      const child = logger(target).child(fields(bound, 0));
      const write = () => (message === undefined ? child.info(fields(own, 3)) : child.info(message, fields(own, 3)));
      if (span) child.span("job", fields(span, 6), write);
      else write();
      return lines.pop().replace(/(?<=id"?[:=]"?)[\da-f-]+/g, "ID");
    }
    const lines = collect(layer);
    const often = calls.map((it) => call(lines, it));
    await lines.guard.close();
    for (const n of range(120, calls.length - 120)) {
      const fresh = collect(layer);
      expect(often[n]).toBe(call(fresh, calls[n]));
      await fresh.guard.close();
    }
  },
);

test("a number is written as JavaScript prints it", () => {
  const lines = collect({ formatter: "flat", omit: ["target", "level"] });
  const edges = range(11).flatMap((power) => [-1, -0.001, 0, 0.001, 0.01, 0.1, 1].map((it) => 10 ** power + it));
  const decimals = fc.tuple(fc.nat(), fc.constantFrom(1, 10, 100, 1000, 10_000)).map(([a, b]) => a / b);
  const any = fc.oneof(decimals, fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }));
  const numbers = [...range(20_000), ...edges, 2 ** 31 - 1, 2 ** 31, ...fc.sample(any, { seed: 18, numRuns: 5000 })];
  for (const n of numbers) log.info({ n });
  expect(lines.map((it) => it.trim())).toEqual(numbers.map((n) => JSON.stringify({ n })));
});

test("messages that come often stay apart", () => {
  const lines = collect({ formatter: "flat" });
  const messages = range(3000).map((n) => `${n % 150} of the same length`.padStart(24, "x"));
  for (const message of messages) log.info(message);
  expect(lines.map((it) => JSON.parse(it).message)).toEqual(messages);
});

test("frames that have come often without a secret do not hide one in the next stack", () => {
  const lines = collect({ formatter: "flat" });
  const frames = (n, note) => `\n    at f (file:///a.js:${n}:2)\n    at g (https://a.example/b.js?${note})`;
  const stacks = range(900).flatMap((n) => [
    `Error: no${frames(n % 30, "pageword=1717")}`,
    `Error: no${frames(n % 30, "password=4242")}`,
    `Error: password: 4242${frames(n % 30, "pageword=1717")}`,
  ]);
  for (const stack of stacks) log.error(Object.assign(new Error("no"), { stack }));
  const count = (text) => lines.filter((it) => it.includes(`=${text}`) || it.includes(`: ${text}`)).length;
  expect([count("1717"), count("4242")]).toEqual([1800, 0]);
});

test("a secret is found in a URL or a stack however its name is written", () => {
  const lines = collect({ formatter: "flat" }, { redact: { extra_keys: ["pin2"] } });
  for (const name of [
    "API-KEY",
    "api_ke_y",
    "api_ke%79",
    "api_k%65y",
    "user[password]",
    "user%5Bpassword%5D",
    "PWD",
    "pin2",
  ])
    log.info({ url: `https://a.example/?page=1&${name}=4242` });
  const frame = "\n    at f (file:///a.js:1:2)";
  for (const rest of [
    '{"password":"4242"}',
    "bad password: 4242",
    `x${frame}\nCaused by: Error: password: 4242${frame}`,
    `x${frame}\n password: 4242`,
  ])
    log.error(Object.assign(new Error(), { stack: `Error: ${rest}${rest.includes(frame) ? "" : frame}` }));
  expect([lines.length, lines.filter((it) => it.includes("4242"))]).toEqual([12, []]);
});
