import { expect, test } from "vitest";
import { readItem } from "./index.js";
import { Traces } from "./traces.js";
import { treeOf } from "./tree.js";

const ID = "0af7651916cd43dd8448eb211c80319c";

function gather(...lines) {
  const traces = new Traces();
  for (const [number, it] of lines.entries())
    traces.add(readItem(typeof it === "string" ? it : JSON.stringify(it)), number);
  return traces;
}

const flat = (ms, message, span, more) => ({
  timestamp: new Date(1.7e12 + ms),
  level: "INFO",
  message,
  target: "app",
  span,
  trace_id: ID,
  span_id: Buffer.from(span.padEnd(8)).toString("hex"),
  ...more,
});
const close = (ms, span, duration_ms, parent, more) =>
  flat(ms, "close", span, { duration_ms, parent_span_id: parent && flat(0, "", parent).span_id, ...more });
const outline = (traces) =>
  treeOf(traces.all.get(ID)).map(
    ({ depth, span, line }) => " ".repeat(depth) + (span?.name ?? line.replayed.event.message),
  );

const JOB = [
  flat(30, "read", "load"),
  close(40, "load", 30, "job"),
  close(90, "save", 20, "job"),
  flat(95, "done", "job"),
  close(100, "job", 100),
];

test("spans nest by ids that come only with their close lines, in order of start", () => {
  const traces = gather(...JOB);
  expect(outline(traces)).toEqual(["job", " load", "  read", " save", " done"]);
  expect(traces.all.get(ID)).toMatchObject({ events: 2, duration: 100, main: { name: "job" } });
});

test("a failed span makes its trace an error", () => {
  const levelOf = (more) => gather(close(5, "job", 5, undefined, more)).all.get(ID).level;
  expect([levelOf({}), levelOf({ error: { message: "no" } })]).toEqual([0, 1]);
});

test("ids that go in a circle lose no span", () => {
  expect(outline(gather(close(5, "a", 5, "b"), close(6, "b", 6, "a"), close(7, "c", 1, "c"))).sort()).toEqual([
    " a",
    "b",
    "c",
  ]);
});

test("a stray line is a trace by itself, at the time of the line before", () => {
  const { all } = gather(JOB[0], "Segmentation fault", "");
  expect([...all.values()].map((it) => it.start)).toEqual([1.7e12 + 30, 1.7e12 + 30]);
});

test("forgetting old lines keeps the rest of their trace", () => {
  const traces = gather("stray", ...JOB);
  traces.forgetBefore(3);
  expect([traces.all.size, traces.events, outline(traces)]).toEqual([1, 1, ["job", " save", " done"]]);
});
