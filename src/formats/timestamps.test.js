import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Line } from "../core/line.js";
import { formatDuration, Timestamps } from "./timestamps.js";

function written(timestamps, time) {
  const line = new Line();
  timestamps.write(line, time);
  return line.toString();
}

/** Times in any order, many of them in one second or the next. */
const runs = fc
  .tuple(fc.constantFrom(0, 1_797_758_043_000), fc.array(fc.nat(2500), { minLength: 5 }))
  .map(([start, steps]) => steps.map((it) => start + it));

test.each([
  ["iso", (time) => new Date(time).toISOString()],
  ["epoch_ms", String],
])("%s is right in whatever order times come", (style, expected) => {
  const timestamps = new Timestamps({ timezone: "utc", time_format: style }, "«", "»");
  const agrees = (times) => {
    expect(times.map((it) => written(timestamps, it))).toEqual(times.map((it) => `«${expected(it)}»`));
    expect(times.map((it) => timestamps.text(it + 0.9))).toEqual(times.map((it) => expected(it)));
  };
  fc.assert(fc.property(runs, agrees), { seed: 26 });
});

test("local time follows a change of offset", () => {
  vi.stubEnv("TZ", "America/St_Johns");
  const timestamps = new Timestamps({ timezone: "local" });
  const change = Date.parse("2026-03-08T05:30:00Z");
  expect([change - 1, change].map((it) => written(timestamps, it))).toEqual([
    "2026-03-08T01:59:59.999-03:30",
    "2026-03-08T03:00:00.000-02:30",
  ]);
});

test.each([
  [-1, "0.00ns"],
  [0.000_999_4, "999ns"],
  [0.000_999_6, "1.00µs"],
  [12.34, "12.3ms"],
  [5_000_000, "5000s"],
])("a duration of %d ms is %s", (ms, text) => expect(formatDuration(ms)).toBe(text));

test("a time that was cut short, as by a stack overflow, does not spoil the rest of its second", () => {
  const times = new Timestamps({ timezone: "utc" });
  times.text(1000);
  vi.spyOn(times, "secondAt").mockImplementationOnce(() => {
    throw new RangeError("too deep");
  });
  expect(() => times.text(2000)).toThrow("too deep");
  expect(times.text(2001)).toBe("1970-01-01T00:00:02.001Z");
});
