import { expect, test } from "vitest";
import { toPlain, valueAt } from "../values/index.js";
import { boundedLine, entriesOf, parseObject, parseTime } from "./values.js";

const TIME = Date.UTC(2026, 0, 2, 3, 4, 5, 250);

test.each(["[]", "null", "1", '{"a":', ""])("%j is no object", (text) => {
  expect(parseObject(text)).toBeUndefined();
});

test("an integer too long for a double keeps its digits, and other numbers and strings stay as they are", () => {
  const text = '{"id":-18446744073709551615,"safe":1234567890123456,"text":"\\" 18446744073709551615"}';
  expect(toPlain(entriesOf(parseObject(text)))).toEqual({
    id: -18446744073709551615n,
    safe: 1234567890123456,
    text: '" 18446744073709551615',
  });
});

test.each([
  "2026-01-02T03:04:05.250Z",
  "2026-01-02T05:04:05.250+02:00",
  "2026-01-02 03:04:05,250Z",
  TIME / 1000,
  TIME,
  String(TIME),
  TIME * 1e3,
  TIME * 1e6,
  { seconds: Math.floor(TIME / 1000), nanos: 250e6 },
])("%j is a time", (written) => {
  expect(parseTime(written)).toBeCloseTo(TIME, 2);
});

test.each([1250, "12", "", "May 1", "2026-13-45", 1e21, null, {}])("%j is no time", (written) => {
  expect(parseTime(written)).toBeUndefined();
});

test("an object is an error if it has a name, a message and a stack, by any logger's keys", () => {
  const fields = entriesOf({
    ecs: { type: "TypeError", message: "m", stack_trace: "s", code: 1 },
    data: { name: "ada", message: "hello" },
  });
  expect(fields.values.map((it) => it.isError)).toEqual([true, false]);
  expect(valueAt(fields, "ecs").shape.keys).toEqual(["name", "message", "stack", "code"]);
});

test("the causes that pino joins to an error are separated again", () => {
  const stack = "Error: outer\n    at a\ncaused by: TypeError: inner\n    at b";
  expect(toPlain(entriesOf({ err: { type: "Error", message: "outer: inner", stack } })).err).toMatchObject({
    message: "outer",
    stack: "Error: outer\n    at a",
    cause: { name: "TypeError", message: "inner" },
  });
});

test("what is too deep, too long or too full of control characters is cut and marked", () => {
  const deep = parseObject(`${'{"a":'.repeat(300)}1${"}".repeat(300)}`);
  expect(JSON.stringify(toPlain(entriesOf(deep)))).toContain('"[too deep]"');
  expect(entriesOf({ list: Array(50_003).fill(0) }).values[0].at(-1)).toBe("[3 more cut]");
  expect(boundedLine("\0".repeat(100_007)).slice(100_000)).toBe("…[7 more characters cut]");
  expect(boundedLine("a".repeat(200_000))).toHaveLength(200_000);
});
