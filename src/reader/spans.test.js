import { expect, test } from "vitest";
import { DEBUG } from "../core/levels.js";
import { toPlain } from "../values/index.js";
import { spansOf } from "./spans.js";
import { entriesOf } from "./values.js";

const [outer, inner] = [{ name: "outer" }, { name: "inner", order: 17 }];

test.each([
  ["paid", {}, [outer, inner], undefined],
  ["new", {}, [outer], "new"],
  ["enter", {}, [outer, inner], "enter"],
  ["exit", {}, [outer], "exit"],
  ["close", { "time.busy": "1ms" }, [outer], "close"],
  // The program itself has logged these words.
  ["new", {}, [outer, inner], undefined],
  ["close", {}, [outer, inner], undefined],
])("%j with the fields %j and the spans %j has the phase %s", (message, fields, listed, expected) => {
  const { spans, phase } = spansOf({ span: inner, spans: listed }, message, entriesOf(fields));
  expect([phase, spans.map(({ name, fields }) => ({ name, ...toPlain(fields) }))]).toEqual([expected, [outer, inner]]);
});

test("the json layer's spans have ids, levels, targets and times", () => {
  const span = { name: "job", uuid: "u", level: "DEBUG", target: "db", timestamp: "2026-01-02T00:00:00Z", fields: {} };
  expect(spansOf({ spans: [span] }, "m", entriesOf({})).spans).toMatchObject([
    { name: "job", id: "u", level: DEBUG, target: "db", startTime: Date.UTC(2026, 0, 2) },
  ]);
});

test("of too many spans, the outermost and innermost stay", () => {
  const listed = Array.from({ length: 200 }, (_, i) => ({ name: `${i}` }));
  const names = spansOf({ spans: listed }, "m", entriesOf({})).spans.map(({ name }) => name);
  expect([names.length, ...names.slice(63, 66)]).toEqual([129, "63", "[72 more spans cut]", "136"]);
});
