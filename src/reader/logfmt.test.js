import fc from "fast-check";
import { expect, test } from "vitest";
import { check, soup } from "../../test/properties.js";
import { parseLogfmt } from "./logfmt.js";

test.each([
  ["a=1  b=-2.5 c=true d=null e=word ", { a: 1, b: -2.5, c: true, d: null, e: "word" }],
  ["a= b=x=y", { a: "", b: "x=y" }],
  ['a="1" b="x \\"y\\"\\n\\\\"', { a: "1", b: 'x "y"\n\\' }],
  ["zip=01234 id=1234567890123456 big=1e3", { zip: "01234", id: "1234567890123456", big: "1e3" }],
  ["msg=404 span_id=12 error.message=true", { msg: "404", span_id: "12", "error.message": "true" }],
  ["a=1 a=2", { a: 2 }],
])("%s", (text, expected) => {
  expect(parseLogfmt(text)).toEqual(expected);
});

test.each(["words", "a=1 word", "=1", 'a="open', 'a="\\q"', '"a"=1'])("%s is not logfmt", (text) => {
  expect(parseLogfmt(text)).toBeUndefined();
});

test("__proto__ is a key like any other", () => {
  expect(Object.entries(parseLogfmt("__proto__=null"))).toEqual([["__proto__", null]]);
});

test("any string comes back from its quoted form", () => {
  check(
    fc.property(soup('"', "\\", " ", "=", "\n", "a", "1"), (text) => {
      expect(parseLogfmt(`a=${JSON.stringify(text)} b=1`)).toEqual({ a: text, b: 1 });
    }),
  );
});
