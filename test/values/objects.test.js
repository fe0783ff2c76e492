// Errors, and objects that describe themselves.
import { inspect } from "node:util";
import vm from "node:vm";
import { logger } from "tracing-config";
import { describe, expect, test } from "vitest";
import { collect } from "../helpers.js";

const log = logger("app");

function logged(value, config) {
  const lines = collect({ formatter: "json" }, config);
  log.info({ value });
  lines.guard.close();
  return JSON.parse(lines[0]).fields.value;
}

test("an Error whose name is only inherited is named after its class", () => {
  class OutOfStock extends Error {}
  class Named extends TypeError {}
  Named.prototype.name = "ShopError";
  class Special extends Named {}
  class Timeout extends DOMException {}
  const errors = [
    new OutOfStock(),
    new Named(),
    new Special(),
    Object.assign(new OutOfStock(), { name: "Own" }),
    new (class extends RangeError {})(),
    new Timeout("", "TimeoutError"),
    vm.runInNewContext("new (class Foreign extends Error {})()"),
  ];
  const names = ["OutOfStock", "ShopError", "Special", "Own", "RangeError", "TimeoutError", "Foreign"];
  expect(logged(errors).map((it) => it.name)).toEqual(names);
});

describe.each(["json", "full"])("a long message stands once in %s", (formatter) => {
  const long = `${"<tr><td>row</td></tr>\n".repeat(4000)}END`;

  test.each([
    ["as a cause", (cause) => new Error("wrapped", { cause })],
    ["quoted by each wrapper", (cause) => new Error(`wrapped: ${cause.message}`, { cause })],
    [
      "with the stack appended",
      (cause) =>
        Object.assign(new Error("wrapped", { cause }), {
          stack: `Error: wrapped\n    at a\nCaused by: ${cause.stack}`,
        }),
    ],
  ])("%s", (_, wrap) => {
    const lines = collect({ formatter });
    log.error(wrap(wrap(new Error(long))));
    expect([lines[0].split("END").length - 1, lines[0].length < long.length * 1.2]).toEqual([1, true]);
    expect(lines[0]).toContain("objects.test.js");
  });
});

describe("an instance with inspect.custom and no toJSON is logged as it shows itself", () => {
  const showing = (show, own = {}, Base = Object) =>
    Object.assign(
      new (class extends Base {
        [inspect.custom](...args) {
          return show.apply(this, args);
        }
      })(),
      own,
    );

  test.each([
    ["text", showing(() => "Secret(***)", { value: "hidden" }), "Secret(***)"],
    ["a Map", showing(() => "Vault", {}, Map).set("a", "hidden"), "Vault"],
    ["an object", showing(() => ({ id: 1, password: "x" })), { id: 1, password: "[redacted]" }],
    [
      "itself",
      showing(
        function () {
          return this;
        },
        { id: 1 },
      ),
      { id: 1 },
    ],
    ["toJSON", showing(() => "no", { toJSON: () => "json" }), "json"],
    [
      "a throw",
      showing(() => {
        throw new Error("no");
      }),
      "[unreadable: no]",
    ],
    [
      "Node's inspect",
      showing((_, options, given) => options.stylize(`Box<${given({ cookie: ["x"] }, options)}>`)),
      "Box<{ cookie: '[redacted]' }>",
    ],
    [
      "a secret by its key",
      showing(() => `User ${inspect({ a: { apiKey: "x" } })}`),
      "User { a: { apiKey: '[redacted]' } }",
    ],
    ["a secret of its own", showing(() => "ada:hunter2", { password: "hunter2" }), "ada:[redacted]"],
  ])("%s", (_, value, expected) => {
    expect(logged(value)).toEqual(expected);
  });
});

test("an Event gives its type and what went wrong, and an AbortSignal its state", () => {
  class Closed extends Event {
    get code() {
      return 1006;
    }
    get reason() {
      return "gone";
    }
  }
  // As the package ws has them.
  const Own = class Event {
    get type() {
      return "error";
    }
  };
  class Failed extends Own {
    get error() {
      return new RangeError("refused");
    }
    get message() {
      return "refused";
    }
  }
  expect(
    logged([
      new Event("open"),
      new Closed("close"),
      new Failed(),
      new AbortController().signal,
      AbortSignal.abort("enough"),
    ]),
  ).toEqual([
    { type: "open" },
    { type: "close", code: 1006, reason: "gone" },
    { type: "error", error: expect.objectContaining({ name: "RangeError" }), message: "refused" },
    { aborted: false },
    { aborted: true, reason: "enough" },
  ]);
});

test("lone surrogates become U+FFFD for every layer, and make no key twice", () => {
  const seen = [];
  const lines = collect({ formatter: "json" }, {}, { layers: { mine: { onEvent: (it) => seen.push(it) } } });
  log.info("a\udc00", { "\ud800": "\ud800", "\ud801": 2, "\ufffd": 3 });
  const fields = { "_\ufffd": "\ufffd", "__\ufffd": 2, "\ufffd": 3 };
  expect([JSON.parse(lines[0]).fields, seen[0].message, seen[0].fields]).toEqual([
    { message: "a\ufffd", ...fields },
    "a\ufffd",
    fields,
  ]);
});

test("a custom layer gets a real Error, made from the redacted copy", () => {
  const errors = [];
  collect({}, {}, { layers: { tracker: { onEvent: ({ error }) => errors.push(error) } } });
  const cause = new AggregateError([new Error("first")], "all failed");
  const original = Object.assign(new TypeError("GET /a?api_key=SECRET", { cause }), { code: "E1", cookie: "SECRET" });
  log.error("failed", { other: new Error("other") }, original);
  log.warn({ err: original });
  log.error("failed", "a string");
  const [error] = errors;
  expect([error instanceof TypeError, error === original, Object.isFrozen(error)]).toEqual([true, false, false]);
  expect([error.message, { ...error }]).toEqual(["GET /a?api_key=[redacted]", { code: "E1", cookie: "[redacted]" }]);
  expect(error.stack).toBe(original.stack.replace("SECRET", "[redacted]"));
  expect([error.cause.name, error.cause.errors[0] instanceof Error]).toEqual(["AggregateError", true]);
  expect([errors[1].code, errors[2]]).toEqual(["E1", undefined]);
});

test("a span's fields past limits.items are counted, and those that it has can still change", () => {
  const lines = collect({}, { limits: { items: 2 } });
  log.span("job", { a: 1 }, (span) => {
    for (const fields of [
      { b: 2, c: 3 },
      { d: 4, a: 5 },
    ])
      span.record(fields);
    log.info("x");
  });
  expect(lines).toEqual([' INFO job{a=5 b=2 …="[2 more cut]"}: app: x\n']);
});
