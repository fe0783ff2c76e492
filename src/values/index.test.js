import fc from "fast-check";
import { expect, test } from "vitest";
import { avoiding, entries, filterEntries, merge, mergeWithin, toPlain } from "./index.js";

const fieldsOf = (object) => entries(Object.keys(object), Object.values(object));
const pairsOf = ({ shape, values }) => shape.keys.map((key, i) => [key, values[i]]);

test("merge is a spread of two objects, and a prefix is always the true start of the result", () => {
  const keys = fc.oneof(fc.constantFrom(..."abcdef"), fc.constant("long".repeat(20)));
  const isSpread = (objects) => {
    const merged = objects.map(fieldsOf).reduce((first, second) => merge(first, second));
    expect(pairsOf(merged)).toEqual(Object.entries(Object.assign({}, ...objects)));
    const prefix = merged.prefix ? pairsOf(merged.prefix) : [];
    expect(pairsOf(merged).slice(0, prefix.length)).toEqual(prefix);
  };
  const objects = fc.array(fc.dictionary(keys, fc.nat(), { maxKeys: 3 }), { minLength: 2, maxLength: 4 });
  fc.assert(fc.property(objects, isSpread), { seed: 26, numRuns: 500 });
});

test("mergeWithin still replaces fields at its limit, and counts the new ones", () => {
  const full = mergeWithin(fieldsOf({ a: 1, b: 2 }), fieldsOf({ c: 3, a: 4 }), 2);
  expect(toPlain(full)).toEqual({ a: 4, b: 2, "…": "[1 more cut]" });
  expect(toPlain(mergeWithin(full, fieldsOf({ d: 5, e: 6 }), 2))).toEqual({ a: 4, b: 2, "…": "[3 more cut]" });
});

test("avoiding gives each taken key a name that is free", () => {
  expect(avoiding(fieldsOf({ a: 1, _a: 2, b: 3 }), ["a", "__a"]).shape.keys).toEqual(["___a", "_a", "b"]);
});

test("filterEntries keeps keys and values in step", () => {
  const kept = filterEntries(fieldsOf({ a: 0, b: 1, c: 2 }), (key, i) => key === "c" || i === 0);
  expect(toPlain(kept)).toEqual({ a: 0, c: 2 });
});
