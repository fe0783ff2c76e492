import { expect, test } from "vitest";
import { splitTests } from "./matching.js";

test.each([
  ["a=1 or b>2 or c != 3", ["a=1", " b>2", " c != 3"]],
  ["message=this or that", ["message=this or that"]],
  ['sql="a or b=1" or c=2', ['sql="a or b=1"', " c=2"]],
  ["color=red", ["color=red"]],
])("%s has the tests %j", (text, tests) => {
  expect(splitTests(text, "or")).toEqual(tests);
});
