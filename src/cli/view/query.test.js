import { expect, test } from "vitest";
import { readItem } from "../../reader/index.js";
import { SpanTracker } from "../../reader/span-tracker.js";
import { UsageError } from "../command.js";
import { createQuery } from "./query.js";

const TRACE = "0af7651916cd43dd8448eb211c80319c";
const LINES = [
  {
    timestamp: "2026-01-02T10:00:00Z",
    level: "INFO",
    target: "shop::orders",
    fields: { message: "paid", cents: 900, took: "1.5s", card: { brand: "Visa" }, id: "9007199254740993" },
    spans: [{ name: "request", user: "ada", cents: 1 }],
    trace_id: TRACE,
  },
  { timestamp: "2026-01-02T11:00:00Z", level: "DEBUG", target: "shop::db", message: "slow", cents: 1250, took: "20ms" },
  { level: 50, time: Date.parse("2026-01-02T12:00:00Z"), pid: 7, hostname: "h", msg: "failed", user: "bob" },
];

/** The messages of the lines that pass. */
function chosen(flags, lines = LINES) {
  const [query, tracker] = [createQuery(flags), new SpanTracker()];
  const events = lines.map((line) => readItem(JSON.stringify(line)).logged);
  return events.filter((it) => query(tracker.replay(it), it)).map((it) => it.message);
}

test.each([
  ["user=ada", ["paid"]],
  [' user == "bob" ', ["failed"]],
  ["user!=ada", ["slow", "failed"]],
  ["cents>1000", ["slow"]],
  ["cents<=900.0", ["paid"]],
  ["cents=1", []],
  ["user>1", []],
  ["user<b", ["paid"]],
  ["took>100ms", ["paid"]],
  ["id>9007199254740992", ["paid"]],
  ["card.brand=Visa", ["paid"]],
  ["level>=info", ["paid", "failed"]],
  ["target=shop::db", ["slow"]],
  ["pid=7", ["failed"]],
  ["constructor>a", []],
])("--where %s", (where, expected) => {
  expect(chosen({ where: [where] })).toEqual(expected);
});

test.each([
  [{}, ["paid", "slow", "failed"]],
  [{ where: ["cents>0", "user!=ada"] }, ["slow"]],
  [{ filter: "error,shop::db=debug" }, ["slow", "failed"]],
  [{ filter: "[request{user=ada}]=info" }, ["paid"]],
  [{ grep: "(?i)^visa|slow" }, ["paid", "slow"]],
  [{ grep: "^ada$" }, ["paid"]],
  [{ grep: "cents" }, []],
  [{ since: "2026-01-02T11:00" }, ["slow", "failed"]],
  [{ since: "2026-01-02", until: "2026-01-02 12:00+01:00" }, ["paid", "slow"]],
  [{ trace: "0AF7" }, ["paid"]],
  [{ trace: `00-${TRACE}-b7ad6b7169203331-01` }, ["paid"]],
])("%j", (flags, expected) => {
  expect(chosen(flags)).toEqual(expected);
});

test("a duration counts back from now, and an event with no time is in no range", () => {
  const ago = (minutes) => ({ level: 30, time: Date.now() - minutes * 60_000, msg: `${minutes}` });
  expect(chosen({ since: "15m" }, [ago(20), ago(10), { level: 30, msg: "timeless" }])).toEqual(["10"]);
});

test("an access line's fields are found where a back end's formatter has moved them, in our units", () => {
  const gcp = { severity: "INFO", message: "gcp", httpRequest: { status: 503, latency: "0.25s" } };
  expect(chosen({ where: ["status=503", "duration_ms>200", "duration_ms<300"] }, [gcp])).toEqual(["gcp"]);
});

test.each([
  { where: ["user"] },
  { where: ["=ada"] },
  { filter: "" },
  { filter: "wran" },
  { filter: "a=[" },
  { grep: "(" },
  { since: "yesterday" },
  { until: "2026-02-30" },
  { trace: "xyz" },
])("%j is bad usage, and the error names the option", (flags) => {
  expect(() => createQuery(flags)).toThrow(UsageError);
  expect(() => createQuery(flags)).toThrow(`--${Object.keys(flags)[0]}`);
});
