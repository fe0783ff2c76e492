import { expect, test, vi } from "vitest";
import { Line } from "../core/line.js";
import { entries, merge } from "../values/index.js";
import { appendPiece, piece } from "./bytes.js";
import { Planner } from "./plan.js";

const fieldsOf = (object) => entries(Object.keys(object), Object.values(object));

/** Writes `key=value;`, and counts what it is asked to encode. */
function planner(options, equals = "=") {
  const syntax = {
    key: vi.fn((name) => piece(name + equals)),
    append: vi.fn((line, at, value) => appendPiece(line, at, piece(`${value};`))),
  };
  const it = new Planner(syntax, options);
  const text = (fields) => {
    const line = new Line();
    it.write(line, fields);
    return line.toString();
  };
  return { ...syntax, text, planFor: (fields) => it.planFor(fields.shape) };
}

test("keys are encoded once for a shape, and values each time", () => {
  const { text, key } = planner();
  expect([text(fieldsOf({ a: 1, b: 2 })), text(fieldsOf({ a: 3, b: 4 }))]).toEqual(["a=1;b=2;", "a=3;b=4;"]);
  expect(key).toHaveBeenCalledTimes(2);
});

test("a plan renames, leaves out and sorts", () => {
  const names = (keys) => keys.map((it) => (it === "gone" ? undefined : it.toUpperCase()));
  const fields = fieldsOf({ b: 1, gone: 2, a: 3 });
  expect(planner({ names }).text(fields)).toBe("B=1;A=3;");
  expect(planner({ names, sorted: true }).text(fields)).toBe("A=3;B=1;");
});

test("two planners that take turns on a shape each keep their own plan", () => {
  const [one, other] = [planner(), planner({}, ":")];
  const fields = merge(fieldsOf({ a: 1 }), fieldsOf({ b: 2 }));
  for (let i = 0; i < 3; i++) expect([one.text(fields), other.text(fields)]).toEqual(["a=1;b=2;", "a:1;b:2;"]);
  // One plan for the first field alone, and one for both.
  expect(one.key).toHaveBeenCalledTimes(3);
});

test("a prefix is encoded once, whatever follows it", () => {
  const { text, append } = planner();
  const bound = fieldsOf({ a: 1, b: 2 });
  expect(text(merge(bound, fieldsOf({ c: 3 })))).toBe("a=1;b=2;c=3;");
  expect(text(merge(bound, fieldsOf({ d: 4 })))).toBe("a=1;b=2;d=4;");
  expect(text(merge(bound, fieldsOf({ a: 5 })))).toBe("a=5;b=2;");
  expect(append.mock.calls.map(([, , value]) => value)).toEqual([1, 2, 3, 4, 5, 2]);
});

test("a prefix is encoded again where a later key changes a name or the order in it", () => {
  const bound = fieldsOf({ b: 1 });
  const renaming = planner({ names: (keys) => keys.map((it) => (it === "b" && keys.includes("a") ? "_b" : it)) });
  const sorting = planner({ sorted: true });
  const [withC, withA] = [{ c: 2 }, { a: 2 }].map((it) => merge(bound, fieldsOf(it)));
  expect([withC, withA, withC].map(renaming.text)).toEqual(["b=1;c=2;", "_b=1;a=2;", "b=1;c=2;"]);
  expect([withC, withA, withC].map(sorting.text)).toEqual(["b=1;c=2;", "a=2;b=1;", "b=1;c=2;"]);
});

test("a plan says whether it has a key that the format inspects", () => {
  const { planFor } = planner({ inspects: (key) => key === "error" });
  expect([{ a: 1 }, { a: 1, error: 2 }].map((it) => planFor(fieldsOf(it)).needsInspection)).toEqual([false, true]);
});

test("keys that are too many to be shared are written all the same", () => {
  const keys = Array.from({ length: 100 }, (_, i) => `k${i}`);
  const fields = entries(keys, keys);
  expect(fields.shape.shared).toBe(false);
  expect(planner().text(fields)).toBe(keys.map((it) => `${it}=${it};`).join(""));
});
