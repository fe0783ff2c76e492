import { expect, test } from "vitest";
import { toBytes, toInterval, toMilliseconds, toMode, toRegExp } from "./units.js";

test.each([
  [512, 512],
  ["512", 512],
  ["512B", 512],
  ["1k", 1024],
  [" 1.5 KB ", 1536],
  ["10MiB", 10 * 2 ** 20],
  ["2gb", 2 ** 31],
  ["1TB", 2 ** 40],
  ["0.001KB", 1],
])("the size %j is %d bytes", (size, bytes) => {
  expect(toBytes(size)).toBe(bytes);
});

test.each([1.5, "1.5", "", "MB", "-1KB", "1PB", "1,000", "1e3"])("%j is no size", (size) => {
  expect(toBytes(size)).toBeNaN();
});

test.each([
  ["250ms", 250],
  ["1.5s", 1500],
  ["2 Seconds", 2000],
  ["15m", 900_000],
  ["1 min", 60_000],
  ["2H", 7_200_000],
  ["14 days", 14 * 86_400_000],
  ["1w", 7 * 86_400_000],
])("the duration %j is %d ms", (duration, ms) => {
  expect(toMilliseconds(duration)).toBe(ms);
});

test.each(["14", "1M", "", "s", "-1s", "1h30m", "1y"])("%j is no duration", (duration) => {
  expect(toMilliseconds(duration)).toBeNaN();
});

test.each([
  [" Daily ", "1d"],
  ["monthly", "1M"],
  ["48h", "2d"],
  ["1w", "7d"],
  ["360m", "6h"],
  ["15 minutes", "15m"],
  ["30s", "30s"],
])("the interval %j is %s", (interval, expected) => {
  expect(toInterval(interval)).toBe(expected);
});

test.each(["0s", "500ms", "7s", "7m", "90m", "5h", "36h", "367d", "constructor"])("%j is no interval", (interval) => {
  expect(toInterval(interval)).toBeUndefined();
});

test.each([0o640, "640", "0640", "0o640"])("%j is the mode 640", (mode) => {
  expect(toMode(mode)).toBe(0o640);
});

test.each([640, 400, 0, "444", "680", "1640", "rw-"])("%j is no mode that a log can have", (mode) => {
  expect(toMode(mode)).toBeNaN();
});

test.each([
  ["a+", /a+/g],
  ["(?is)a.", /a./gis],
  [String.raw`\p{L}`, /\p{L}/gu],
])("the pattern %s is %s", (pattern, expected) => {
  expect(toRegExp(pattern)).toEqual(expected);
});
