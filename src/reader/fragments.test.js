import { expect, test } from "vitest";
import { Fragments } from "./fragments.js";

test("Kubernetes' pieces are joined by stream, across batches", () => {
  const fragments = new Fragments();
  expect(fragments.push(["t1 stdout P a", "t2 stderr P x", "other", "t3 stdout P b"])).toEqual(["other"]);
  expect(fragments.push(["t4 stdout F c", "t5 stdout F d"])).toEqual(["t4 stdout F abc", "t5 stdout F d"]);
  expect([fragments.end(), fragments.end()]).toEqual([["t2 stderr F x"], []]);
});

test("Docker's pieces are joined, and a short line with no newline is whole", () => {
  const docker = (log) => JSON.stringify({ log, stream: "stdout" });
  const long = "a".repeat(16_384);
  expect(new Fragments().push([long, "b\n", "c"].map(docker))).toEqual([`${long}b\n`, "c"].map(docker));
});

test("a line that never ends is given up at 8 MB", () => {
  const fragments = new Fragments();
  const piece = `t stdout P ${"a".repeat(3 * 2 ** 20)}`;
  expect([1, 2, 3, 4].map(() => fragments.push([piece]).length)).toEqual([0, 0, 1, 0]);
});
