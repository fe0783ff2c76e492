// `rate_limit_by`. The clock stands still, so that all events fall in one second.
import { logger } from "tracing-config";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect, range } from "../helpers.js";

function limited(by, fn) {
  vi.useFakeTimers({ toFake: ["Date"] });
  onTestFinished(() => vi.useRealTimers());
  const lines = collect({ formatter: "json" }, { filter: { root: { rate_limit: 1, rate_limit_by: by } } });
  fn();
  lines.guard.close();
  return lines.map((line) => JSON.parse(line).fields);
}

test.each([
  ["level", [1, 4], { held_level: "info", held: 2 }],
  ["target", [1, 3], { held_target: "a", held: 2 }],
  ["message", [1, 2], { held_message: "x", held: 2 }],
])("by %s", (by, passed, notice) => {
  const fields = limited(by, () => {
    logger("a").info("x", { n: 1 });
    logger("a").info("y", { n: 2 });
    logger("b").info("x", { n: 3 });
    logger("a").warn("x", { n: 4 });
  });
  expect(fields).toMatchObject([...passed.map((n) => ({ n })), notice]);
});

test("among endless messages a flood stays limited, the others pass, and all that was held is counted", () => {
  const long = "x".repeat(500);
  const fields = limited("message", () => {
    for (const n of range(5000)) for (const message of ["flood", long + n, long + n]) logger("a").info(message);
  });
  const count = (wanted) => fields.filter(({ message }) => message.startsWith(wanted)).length;
  expect([count("flood"), count(long), fields.reduce((sum, { held = 0 }) => sum + held, 0)]).toEqual([1, 5000, 9999]);
});
