import os from "node:os";
import { logger } from "tracing-config";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect, start, thrownBy } from "../helpers.js";

const log = logger("shop");

function linesOf(layer, fn) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 2, 7, 9, 4, 3, 21) });
  onTestFinished(() => vi.useRealTimers());
  const lines = collect({ time: true, ...layer });
  fn();
  return lines;
}

const charge = () => log.span("checkout", { order: 17 }, () => log.info("charged", { cents: 1250, user: "ada" }));

test.each([
  [
    "{time} {level:5} [{target}] {message} {fields}",
    '2026-03-07T09:04:03.021Z INFO  [shop] charged cents=1250 user="ada"',
  ],
  ["{level:>7}|{spans}|{message:9}|", "   INFO|checkout{order=17}|charged  |"],
  ["{field.user} {field.order} {fields}", "ada 17 cents=1250"],
  ["{{{message}}} {field.missing} {field.other:4}", "{charged}"],
  ["{pid} {hostname} {thread}", `${process.pid} ${os.hostname()} main`],
  ["{file}:{line}", expect.stringMatching(/^test\/formats\/pattern\.test\.js:\d+$/)],
  ["{trace_id}/{span_id}", expect.stringMatching(/^[\da-f]{32}\/[\da-f]{16}$/)],
])("the pattern %s", (pattern, expected) => {
  expect(linesOf({ pattern }, charge).map((it) => it.slice(0, -1))).toEqual([expected]);
});

test("a pattern escapes, colours and prints stacks as full does", () => {
  const error = new Error("no\nroom");
  const logAll = () => log.error("a\n\x1b[31mb", { user: "x\ny", error });
  const [full] = linesOf({ time: false, ansi: true }, logAll);
  const lines = linesOf({ pattern: "{level:>5} {target} {message} {fields}", ansi: true }, () => {});
  expect(lines).toEqual([]);
  start().close();
  const [own] = linesOf({ pattern: "{level} {target} {message} {fields}", ansi: true }, logAll);
  expect(own).toBe(full.replace("shop:", "shop"));
});

test("a field by name stays on its line, and is padded by characters", () => {
  const lines = linesOf({ pattern: "[{field.user:4}] {message}" }, () => {
    for (const user of ["é世", "a\nb"]) log.info("x", { user });
  });
  expect(lines).toEqual(["[é世  ] x\n", "[a\\nb] x\n"]);
});

test.each([
  ["iso", "2026-03-07T09:04:03.021Z"],
  ["epoch_ms", "1772874243021"],
  ["YYYY-MM-DD HH:mm:ss.SSS Z", "2026-03-07 09:04:03.021 +00:00"],
  ["yyyy-MM-dd'T'HH:mm:ss,SSS", "2026-03-07T09:04:03,021"],
  ["ddd D MMM YY, h:mm A", "Sat 7 Mar 26, 9:04 AM"],
  ["dddd MMMM M [at] H hh ZZ XXX SSSSSS", "Saturday March 3 at 9 09 +0000 Z 021000"],
])("time_format %s", (time_format, time) => {
  const first = (layer) => {
    const [line] = linesOf({ ...layer, time_format }, charge);
    start().close();
    return line;
  };
  for (const formatter of ["full", "compact", "tree", "pretty"]) expect(first({ formatter })).toContain(`${time} `);
  expect(first({ pattern: "{time}" })).toBe(`${time}\n`);
  expect(String(JSON.parse(first({ formatter: "flat" })).timestamp)).toBe(time);
  expect(String(JSON.parse(first({ formatter: "pino" })).time)).toBe(time);
  expect(first({ formatter: "logfmt" })).toContain(`timestamp=${time.includes(" ") ? `"${time}"` : time} `);
});

test.each([
  [{ pattern: "%d %-5p [%c] %m%n" }, 'Write pattern = "{time} {level:5} [{target}] {message} {fields}"'],
  [{ pattern: "%(asctime)s %(levelname)-8s %(message)s" }, 'Write pattern = "{time} {level:8} {message} {fields}"'],
  [{ time_format: "%Y-%m-%d %H:%M:%S" }, 'Write time_format = "YYYY-MM-DD HH:mm:ss"'],
  [{ pattern: "{time} {mesage}" }, "message"],
  [{ pattern: "{time" }, "is not closed"],
])("%o is refused, with what to write", (layer, fix) => {
  expect(thrownBy(() => collect(layer)).message).toContain(fix);
});

test.each(["full", "compact", "pretty", "tree"])("omit hides fields of events and spans in %s", (formatter) => {
  const text = linesOf({ formatter, omit: ["user", "order"] }, charge).join("");
  expect(text).toContain("cents");
  expect(text).not.toMatch(/user|order/);
});

test("failed_spans gives one line at ERROR to an error, however many spans it leaves", async () => {
  const lines = collect({ formatter: "flat", failed_spans: true }, { filter: { root: { level: "warn" } } });
  lines.guard.setFilter("root", "info");
  const fail = () => log.span("inner", () => Promise.reject(new Error("declined")));
  await log.span("outer", () => log.span("middle", fail)).catch(() => {});
  log.span("well", () => {});
  await log.span("wraps", () => fail().catch(() => Promise.reject(new Error("other")))).catch(() => {});
  expect(lines.map(JSON.parse).map((it) => [it.level, it.message, it.span, it.error.message])).toEqual([
    ["ERROR", "close", "inner", "declined"],
    ["ERROR", "close", "inner", "declined"],
    ["ERROR", "close", "wraps", "other"],
  ]);
});

test("with span_events too, a failed span has one close line", () => {
  const lines = collect({
    pattern: "{level} {spans} {message}",
    failed_spans: true,
    span_events: "close",
    omit: ["error"],
  });
  log.span("outer", () => thrownBy(() => log.span("inner", () => null.x)));
  expect(lines).toEqual(["ERROR outer:inner close\n", "INFO outer close\n"]);
});
