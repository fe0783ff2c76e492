import fc from "fast-check";
import { expect, test } from "vitest";
import { stampOf } from "./names.js";
import { expired, identify } from "./retention.js";

const DAY = 86_400_000;
const NOW = Date.UTC(2026, 5, 15, 12);
const LIVE = "app.2026-06-15.log";
const RULES = { name: "app", extension: "log", local: false };

const fresh = (names) => names.map((name) => ({ name, modified: NOW, size: 1 }));
const doomed = (names, rules, naming = "daily", live = LIVE) =>
  expired(fresh(names), { ...RULES, ...rules }, naming, live, NOW).doomed.sort();

test("without a rule, nothing goes", () => {
  expect(doomed(["app.1999-01-01.log", LIVE], {})).toEqual([]);
});

test("the live file counts if it is there", () => {
  const older = ["app.2026-06-13.log", "app.2026-06-14.log"];
  expect(doomed([...older, LIVE], { maxFiles: 2 })).toEqual([older[0]]);
  expect(doomed(older, { maxFiles: 2 })).toEqual([]);
});

test.each([
  "app.log",
  "app-notes.txt",
  "app.error.2020-01-01.log",
  "app2.2020-01-01.log",
  "myapp.2020-01-01.log",
  "App.2020-01-01.log",
  "app-2020-01-01.log",
  "app.2020-01-01",
  "app.2020-01-01.json",
  "app.2020-01-01.catalog",
  "app.2020-01-01.log.gz",
  "app.2020-01-01.log.1",
  "app.2020-01-01.log\n",
  "app.2020-01-01\n.log",
  "app.2020-01-01.1.log",
  "app.2020-01-01-10.log",
  "app.2020-1-1.log",
  "app.2020-02-30.log",
  "app.2020-13-01.log",
  "app.0000-00-00.log",
  "app.２０２０-01-01.log",
])("a daily writer never deletes %j", (name) => {
  expect(doomed([name, LIVE], { maxFiles: 1, maxAge: 1 })).toEqual([]);
});

test.each([
  "app.2020-01-01.log",
  "app.2020-01-01.0.log",
  "app.2020-01-01.01.log",
  "app.p2.2020-01-01.1.log",
  "app.log.lock",
  "app.2020-01-01.1.log.gz.bak",
  "app.2020-01-01.1.gz",
])("a rotating_file never deletes %j", (name) => {
  expect(doomed([name, "app.log"], { maxFiles: 1 }, "parts", "app.log")).toEqual([]);
});

test("a name is text, not a pattern", () => {
  expect(
    doomed(
      ["axb.2020-01-01.log", "a.b.2020-01-01.log", "a.b.2020-01-02.log"],
      { name: "a.b", maxFiles: 1 },
      "daily",
      "a.b.2026-06-15.log",
    ),
  ).toEqual(["a.b.2020-01-01.log"]);
});

test("after the clock steps back, neither the live file nor a later one goes", () => {
  const names = ["app.2026-06-14.log", LIVE, "app.2026-06-16.log"];
  expect(doomed(names, { maxFiles: 1 })).toEqual([names[0]]);
});

test("a file that another process is writing stays, and counts", () => {
  const files = fresh(["app.2026-06-12.log", "app.2026-06-13.log", "app.2026-06-14.log", LIVE]);
  files[0].isInUse = files[2].isInUse = true;
  expect(expired(files, { ...RULES, maxFiles: 2 }, "daily", LIVE, NOW).doomed).toEqual([files[1].name]);
});

test("a part from a clock that was far ahead neither goes nor pushes others out", () => {
  const names = ["app.log", "app.2026-06-14.1.log", "app.2026-06-15.1.log", "app.2031-01-01.1.log"];
  expect(doomed(names, { maxFiles: 2 }, "parts", "app.log")).toEqual([names[1]]);
});

test("in local time, max_age allows for the zone that is furthest behind", () => {
  const names = ["app.2026-06-13.log", LIVE];
  expect(doomed(names, { maxAge: DAY, local: true })).toEqual([]);
  expect(doomed(names, { maxAge: DAY - 1, local: true })).toEqual([names[0]]);
});

test.each([
  ["hourly", "app.2026-06-15-09.log", { stamp: "2026-06-15-09", index: 0 }],
  ["hourly", "app.2026-06-15-24.log", undefined],
  ["per_run", "app.2026-06-15-09-30-01-250.log", { stamp: "2026-06-15-09-30-01-250", index: 0 }],
  ["parts", "app.2026-06-15-09-30.12.log.gz", { stamp: "2026-06-15-09-30", index: 12 }],
  ["never", LIVE, undefined],
])("for %s, %s is %j", (naming, name, identity) => {
  expect(identify(RULES, naming, name)).toEqual(identity);
});

test("parts go by date and then by number, and a part with its .gz is one", () => {
  const names = [
    "app.log",
    "app.2026-06-14.99.log.gz",
    "app.2026-06-15.9.log",
    "app.2026-06-15.9.log.gz",
    "app.2026-06-15.10.log",
  ];
  expect(doomed(names, { maxFiles: 3 }, "parts", "app.log")).toEqual([names[1]]);
  expect(doomed(names, { maxFiles: 2 }, "parts", "app.log")).toEqual(names.slice(1, 4));
});

test("max_age keeps a file until its last possible line is that old", () => {
  const names = ["app.2026-06-13.log", "app.2026-06-14.log", LIVE];
  expect(doomed(names, { maxAge: 1.5 * DAY })).toEqual([]);
  expect(doomed(names, { maxAge: 1.5 * DAY - 1 })).toEqual([names[0]]);
  expect(doomed(["app.2026-06-07.log"], { maxAge: 2 * DAY }, "weekly", "app.2026-06-14.log")).toEqual([]);
  const parts = [
    { name: "app.2020-01-01.1.log", modified: NOW - 3 * DAY },
    { name: "app.2020-01-01.2.log", modified: NOW },
  ];
  expect(expired(parts, { ...RULES, maxAge: 2 * DAY }, "parts", "app.log", NOW).doomed).toEqual([parts[0].name]);
});

test("whatever is in the directory and in whatever order, exactly the newest of the writer's own stay", () => {
  const word = fc.constantFrom("app", "a.b", "app.2020-01-01", "é(", "1");
  const scenario = fc.record({
    name: word,
    extension: fc.constantFrom("log", "", "1", "log.gz"),
    naming: fc.constantFrom("minutely", "hourly", "daily", "weekly", "per_run", "parts"),
    weeksAgo: fc.uniqueArray(fc.integer({ min: 1, max: 500 })),
    maxFiles: fc.integer({ min: 1, max: 8 }),
    strangers: fc.array(fc.tuple(fc.constantFrom("x", "x.", ".", ""), fc.constantFrom("~", ".old", "-1x"))),
    order: fc.infiniteStream(fc.nat()),
  });
  const property = fc.property(scenario, ({ name, extension, naming, weeksAgo, maxFiles, strangers, order }) => {
    const file = (middle) => [name, middle, extension].filter(Boolean).join(".");
    const at = (weeks) =>
      file(
        naming === "parts"
          ? `${stampOf(NOW - (weeks >> 3) * DAY, "daily", false)}.${600 - weeks}`
          : stampOf(NOW - weeks * 7 * DAY, naming, false),
      );
    const live = naming === "parts" ? file("") : at(0);
    const own = weeksAgo.sort((a, b) => a - b).map(at);
    const others = strangers.flatMap(([before, after]) => [at(501) + after, `y${before}${at(502)}`]);
    const shuffled = [live, ...own, ...others]
      .map((it) => [order.next().value, it])
      .sort(([a], [b]) => a - b)
      .map(([, it]) => it);
    expect(doomed(shuffled, { name, extension, maxFiles }, naming, live)).toEqual(own.slice(maxFiles - 1).sort());
  });
  fc.assert(property, { seed: 20, numRuns: 2000 });
});
