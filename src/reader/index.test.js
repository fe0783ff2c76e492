import { expect, test } from "vitest";
import { readItem } from "./index.js";

const ISO = "2026-01-02T03:04:05.000Z";
const EVENT = '{"level":"info","message":"paid"}';

test.each([
  [EVENT, undefined, Number.NaN],
  [`  ${EVENT},`, undefined, Number.NaN],
  [`time=${ISO} level=info msg=paid`, undefined, Date.parse(ISO)],
  [`web-1  | ${EVENT}`, "web-1", Number.NaN],
  [`\x1b[36mweb-1 |\x1b[0m ${EVENT}`, "web-1", Number.NaN],
  [`[pod/web] ${ISO} ${EVENT}`, "pod/web", Date.parse(ISO)],
  [`${ISO} stderr F ${EVENT}`, "stderr", Date.parse(ISO)],
  [JSON.stringify({ log: `${EVENT}\n`, stream: "stdout", time: ISO }), "stdout", Date.parse(ISO)],
])("%j is an event from %s", (raw, source, time) => {
  expect(readItem(raw)).toMatchObject({ raw, source, logged: { message: "paid", time } });
});

test("an event's own time wins over its prefix's", () => {
  expect(readItem(`2020-01-01T00:00:00Z stdout F {"time":"${ISO}","msg":"m"}`).logged.time).toBe(Date.parse(ISO));
});

test.each(["", "    at main.js:1", '{"order":17}', EVENT.slice(0, -3), `it answered ${EVENT}`, "try level=error"])(
  "%j is a stray",
  (raw) => expect(readItem(raw)).toEqual({ raw, text: raw, source: undefined, logged: undefined }),
);
