import fc from "fast-check";
import { expect, test } from "vitest";
import { check } from "../../../test/properties.js";
import { LineSplitter } from "./line-splitter.js";

test("the lines are the same wherever the chunks end", () => {
  const bytes = Buffer.from('é🚀\r\n\n{\n  "a": 1\n}\n{\n  torn\nlast');
  check(
    fc.property(fc.array(fc.nat(bytes.length)), (cuts) => {
      const splitter = new LineSplitter();
      const ends = [...cuts.sort((a, b) => a - b), bytes.length];
      const lines = ends.flatMap((end, i) => splitter.push(bytes.subarray(ends[i - 1] ?? 0, end)));
      expect([...lines, ...splitter.end()]).toEqual(["é🚀", "", '{\n  "a": 1\n}', "{", "  torn", "last"]);
    }),
    200,
  );
});

test("a long line is cut and marked, and the bytes of an unfinished one are pending", () => {
  const splitter = new LineSplitter(4);
  expect([splitter.push(Buffer.from("abcdefg\nhi")), splitter.pending]).toEqual([["abcd…[3 more bytes cut]"], 2]);
});
