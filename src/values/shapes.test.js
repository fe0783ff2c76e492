import { expect, test } from "vitest";
import { EMPTY_SHAPE } from "./shapes.js";

const shapeOf = (keys) => keys.reduce((shape, key) => shape.with(key), EMPTY_SHAPE);
const numbered = (count) => Array.from({ length: count }, (_, i) => `k${i}`);

test("the same keys in the same order have one shape", () => {
  const shape = shapeOf(["a", "b"]);
  expect(shapeOf(["b", "a"])).not.toBe(shape);
  expect(shapeOf(["a", "c"]).keys).toEqual(["a", "c"]);
  expect(shapeOf(["a", "b"])).toBe(shape);
  expect(shape).toMatchObject({ keys: ["a", "b"], size: 2, shared: true });
});

test.each([
  ["many keys", numbered(49)],
  ["a long key", ["x".repeat(65), "a"]],
])("a shape with %s is not shared", (_, keys) => {
  expect(shapeOf(keys)).toMatchObject({ keys, shared: false });
  expect(shapeOf(keys)).not.toBe(shapeOf(keys));
});

test("a shape is distinct only if it is known to have no key twice", () => {
  const lists = [[], ["a", ""], ["a", "b", "a"], ["a", "a", "b"], [...numbered(60), "k0"]];
  expect(lists.map((keys) => shapeOf(keys).isDistinct)).toEqual([true, true, false, false, false]);
});

test("endless keys make the tree start afresh, and shapes in use stay right", () => {
  const held = shapeOf(["held"]);
  const child = held.with("child");
  for (const key of numbered(10_000)) held.with(key);
  expect(shapeOf(["held"])).not.toBe(held);
  expect(held.with("child")).not.toBe(child);
  expect(child.with("more").keys).toEqual(["held", "child", "more"]);
});
