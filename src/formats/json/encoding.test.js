import fc from "fast-check";
import { expect, test } from "vitest";
import { Line, memoryOf } from "../../core/line.js";
import { entries } from "../../values/index.js";
import { CLOSE_OBJECT, closeWith, jsonKey, membersBeside, NEWLINE, OPEN_OBJECT, writeValue } from "./encoding.js";

function copyOf(value) {
  if (typeof value !== "object" || value === null) return value;
  return Array.isArray(value) ? value.map(copyOf) : entries(Object.keys(value), Object.values(value).map(copyOf));
}

/** An object with what `write` adds, in a line that starts with so much borrowed room. */
function object(write, room = 0) {
  const line = new Line();
  line.borrow(memoryOf(Buffer.alloc(room + 7)), 7, room + 7);
  line.byte(OPEN_OBJECT);
  write(line);
  closeWith(line, CLOSE_OBJECT, NEWLINE);
  return line.toString();
}

test("any value under any key reads back as it was, wherever the line runs out of room", () => {
  const readsBack = (key, value, room) => {
    const text = object((line) => writeValue(line, copyOf(value), jsonKey(key)), room);
    expect(JSON.stringify(JSON.parse(text))).toBe(JSON.stringify({ [key]: value }));
  };
  const unit = "binary";
  fc.assert(fc.property(fc.string({ unit }), fc.jsonValue({ stringUnit: unit }), fc.nat(400), readsBack), {
    seed: 26,
    numRuns: 1000,
  });
});

test("numbers that JSON lacks become strings", () => {
  const values = [10n ** 20n, Number.NaN, Number.NEGATIVE_INFINITY];
  expect(object((line) => writeValue(line, values, jsonKey("a")))).toBe(
    '{"a":["100000000000000000000","NaN","-Infinity"]}\n',
  );
});

test("a field whose name is taken gets as many underscores as it needs", () => {
  const fields = copyOf({ name: 1, _name: 2, a: 3 });
  expect(object((line) => membersBeside(["name"]).write(line, fields))).toBe('{"__name":1,"_name":2,"a":3}\n');
});
