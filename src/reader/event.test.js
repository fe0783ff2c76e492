import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../test/properties.js";
import { ERROR, INFO, WARN } from "../core/levels.js";
import { toPlain } from "../values/index.js";
import { eventOf } from "./event.js";

const ISO = "2026-01-02T03:04:05.000Z";
const TIME = Date.parse(ISO);

function read(line) {
  const logged = eventOf(line);
  return logged && { ...logged, fields: toPlain(logged.fields), boilerplate: toPlain(logged.boilerplate) };
}

test.each([
  ["json", { timestamp: ISO, level: "WARN", fields: { message: "slow", ms: 9 }, target: "db" }],
  ["flat", { timestamp: ISO, level: "WARN", message: "slow", target: "db", ms: 9 }],
  ["pino", { level: 40, time: TIME, pid: 1, hostname: "h", name: "db", ms: 9, msg: "slow" }],
  ["bunyan", { name: "db", hostname: "h", pid: 1, level: 40, ms: 9, msg: "slow", time: ISO, v: 0 }],
  ["zap", { level: "warn", ts: TIME / 1000, logger: "db", caller: "db.go:7", msg: "slow", ms: 9 }],
  ["ECS", { "@timestamp": ISO, log: { level: "warn", logger: "db" }, message: "slow", "ecs.version": "8", ms: 9 }],
  ["Python", { asctime: ISO, levelname: "WARNING", name: "db", message: "slow", ms: 9 }],
])("a line of %s gives the same event", (_, line) => {
  const { time, level, target, message, fields } = read(line);
  expect([time, level, target, message, fields]).toEqual([TIME, WARN, "db", "slow", { ms: 9 }]);
});

test.each([{}, { message: "hello" }, { level: 30 }, { status: "error", message: "no such order" }, { time: ISO }])(
  "%j is data, and no event",
  (line) => expect(read(line)).toBeUndefined(),
);

test("a field that only has the key of a part stays a field", () => {
  const fields = { status: "error", time: 12, filename: "cv.pdf", name: "ada" };
  expect(read({ timestamp: ISO, level: "INFO", message: "m", ...fields })).toMatchObject({
    time: TIME,
    level: INFO,
    location: undefined,
    fields,
  });
});

test("a fatal line is an error that says so, and what every line has is kept apart", () => {
  expect(read({ level: 60, time: TIME, pid: 1, hostname: "h", msg: "m" })).toMatchObject({
    level: ERROR,
    fields: { severity: "fatal" },
    boilerplate: { pid: 1, hostname: "h" },
  });
});

test.each([
  { "error.name": "TypeError", "error.message": "boom", "error.stack": "TypeError: boom\n    at a" },
  { stack: "TypeError: boom\n    at a" },
])("an error that is spread over keys, as in %j, becomes one field", (spread) => {
  const { shape, values } = eventOf({ level: "error", message: "m", ...spread }).fields;
  expect([shape.keys, values[0].isError]).toEqual([["error"], true]);
  expect(toPlain(values[0])).toMatchObject({ name: "TypeError", message: "boom" });
});

test("a flat line names its span, and a close line's fields are the span's", () => {
  const line = { level: "INFO", span: "job", trace_id: "t", span_id: "s", order: 17, duration_ms: 4 };
  expect(read({ ...line, message: "m" })).toMatchObject({ traceId: "t", spans: [{ name: "job", id: "s" }] });
  const { phase, fields, spans } = read({ ...line, message: "close" });
  expect([phase, fields, toPlain(spans[0].fields)]).toEqual(["close", { duration_ms: 4 }, { order: 17 }]);
});

test("no JSON under the keys that it knows makes it throw", () => {
  const keys = "timestamp time level message msg fields span spans span_id log error stack caller filename".split(" ");
  const value = fc.oneof(fc.constantFrom(ISO, "info", "close", 30, "E: m\n    at a"), fc.jsonValue({ maxDepth: 2 }));
  check(
    fc.property(fc.dictionary(fc.constantFrom(...keys), value, { minKeys: 4 }), (line) => {
      expect([undefined, 1, 2, 3, 4, 5]).toContain(eventOf(JSON.parse(JSON.stringify(line)))?.level);
    }),
  );
});
