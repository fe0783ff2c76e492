// The lines of each formatter: ours are the release's, two copies together write what one does, and `view` reads them.
import { expect, test } from "vitest";
import { cli, describeReleases, fixture, MIXES, memoized, node, onBoth, THEIRS } from "./helpers.js";

const TEXT = ["full", "compact", "pretty", "tree"];
const BACK_ENDS = ["flat", "pino", "gcp", "ecs", "datadog", "logfmt"];
const FORMATTERS = [...TEXT, "json", ...BACK_ENDS];

/** With one layer, since only then does a repeated call take the quickest way. */
const configOf = (layer, rest) => ({
  level: "debug",
  ...rest,
  layer: { main: { ...layer, writer: { type: "custom" } } },
});

const STRICT = {
  level: "warn,lib=info,[request{method=GET}]=trace",
  redact: { extra_keys: ["ssn", "value.card"], patterns: ["sk_live_\\w+"], censor: "***" },
  limits: { depth: 2, items: 4, string: 40, event: 600 },
};

/** gcp has the call site elsewhere now, and ecs what the limits have cut. */
const CORRECTED = {
  gcp: { keys: { file: false, line: false } },
  ecs: { rest: { limits: { string: 40 } } },
};

function casesOf(formatter) {
  const keys = BACK_ENDS.includes(formatter) && {
    rename: { message: "text", msg: "text2", user: "user.name", n: "count" },
    omit: ["target", "hostname", "b"],
  };
  const options = {
    span_events: "full",
    ...(formatter !== "pino" && { timezone: "local" }),
    fields: { region: "eu", build: { n: 1 } },
    ...(TEXT.includes(formatter) && { ansi: true }),
    ...(formatter === "json" && { json_flatten_event: true, json_span_list: false }),
    ...keys,
  };
  const places = {
    time: false,
    level: false,
    target: false,
    file: true,
    line: true,
    thread_ids: true,
    thread_names: true,
  };
  return [
    [formatter, configOf({ formatter })],
    [`${formatter} with ids`, configOf({ formatter, span_events: "close", trace_ids: true })],
    [`${formatter} with options`, configOf({ formatter, ...options })],
    [
      `${formatter} with places and limits`,
      configOf({ formatter, ...places, ...CORRECTED[formatter]?.keys }, { ...STRICT, ...CORRECTED[formatter]?.rest }),
    ],
  ];
}

const EVERY_PART = Object.fromEntries(
  ["span_timestamp", "span_module_path", "event_module_path", "event_file", "event_line"].map((it) => [it, true]),
);
const CASES = Object.fromEntries([
  ...FORMATTERS.flatMap(casesOf),
  ["json layer", configOf({ type: "json" })],
  ["json layer with options", configOf({ type: "json", pretty: true, trailing_comma: true, ...EVERY_PART }, STRICT)],
]);

/** The cases that two copies write together: every formatter once, and every variant of some. */
const MIXED = /with ids|^(?:flat|json)/;

/** Enough to show a difference, where a diff of the whole would fill the screen. */
function firstDifferences(ours, theirs) {
  const [mine, released] = [ours, theirs].map((it) => it.split("\n"));
  return Array.from({ length: Math.max(mine.length, released.length) }, (_, i) => i)
    .filter((i) => mine[i] !== released[i])
    .slice(0, 3)
    .map((i) => ({ line: i + 1, received: mine[i], expected: released[i] }));
}

/** The release went by fields where a `json` line has an id, and so took some spans for two. All other rows must be alike. */
function expectSameView(ours, theirs) {
  const [mine, released] = [ours, theirs].map((it) => it.split("┌").length);
  const others = (text) => (mine < released ? text.replace(/^.*[┌┆].*\n| #\d+.*(?= \S+$)/gm, "") : text);
  expect(firstDifferences(others(ours), others(theirs))).toEqual([]);
}

const differingCases = (ours, theirs) =>
  Object.keys(ours).flatMap((name) => firstDifferences(ours[name], theirs[name]).map((it) => ({ name, ...it })));

describeReleases("0.2", ({ withBoth }) => {
  const write = async (cases, ...args) =>
    JSON.parse(
      await node(withBoth({ "main.mjs": fixture("calls.mjs"), "cases.json": JSON.stringify(cases) }), ...args),
    );
  const inMixes = (is) => Object.fromEntries(Object.entries(CASES).filter(([name]) => MIXED.test(name) === is));
  // Spans are numbered through a whole process, so a case is only compared between runs of the same cases.
  const alone = memoized(async (name) => ({
    ...(await write(inMixes(true), "main.mjs", name, name, "program")),
    ...(await write(inMixes(false), "main.mjs", name, name, "program")),
  }));

  test.each(Object.keys(CASES))("the same calls give the same lines in %s", async (name) => {
    const [ours, theirs] = (await onBoth(alone)).map((it) => it[name]);
    expect(theirs).toContain("the last line");
    expect(firstDifferences(ours, theirs)).toEqual([]);
  });

  test("the web build gives the same lines", async () => {
    const cases = Object.fromEntries(["full", "json"].map((it) => [it, CASES[`${it} with ids`]]));
    const [ours, theirs] = await onBoth((it) => write(cases, "--conditions=browser", "main.mjs", it, it, "program"));
    expect(Object.keys(ours)).toEqual(Object.keys(cases));
    expect(theirs.json).toContain("the last line");
    expect(differingCases(ours, theirs)).toEqual([]);
  });

  // The order of loading settles only who makes the shared root, so one entry each way is enough for it.
  test.each(MIXES.filter(([, library, first]) => first === "program" || library.endsWith("/api")))(
    "a program on %s and a library on %s, the %s loaded first, write the lines that one copy does",
    async (program, ...rest) => {
      const mixed = await write(inMixes(true), "main.mjs", program, ...rest);
      expect(Object.keys(mixed)).toContain("pino with ids");
      expect(differingCases(mixed, await alone(program))).toEqual([]);
    },
  );

  const everything = memoized(() => write(CASES, "main.mjs", THEIRS, THEIRS, "program", "all"));

  /** A directory with a file for each of these cases, as the release wrote it. */
  async function logsOf(names) {
    const texts = await everything();
    // The calls draw the same ids each time, as no two real programs would.
    const withOwnIds = (text, i) => text.replace(/\b[\da-f]{2}(?=[\da-f]{14}\b)/g, String(10 + i));
    return withBoth(Object.fromEntries(names.map((name, i) => [`logs/${name}.log`, withOwnIds(texts[name], i)])));
  }
  const namesOf = (formatters) => Object.keys(CASES).filter((it) => formatters.includes(it.split(" ")[0]));

  test.each(["json", ...BACK_ENDS])("view shows the lines of %s as it did", async (formatter) => {
    const dir = await logsOf(namesOf([formatter]));
    const [ours, theirs] = await onBoth((name) => cli(dir, name, "view", "logs"));
    expect(theirs).toMatch(/ERROR shop::app: the last line/);
    expectSameView(ours, theirs);
  });

  test("view passes on the lines of the text formatters as it did", async () => {
    const dir = await logsOf(namesOf(TEXT));
    const [ours, theirs] = await onBoth((name) => cli(dir, name, "view", "logs"));
    expect(theirs).toContain("the last line");
    expect(firstDifferences(ours, theirs)).toEqual([]);
  });

  test.each([
    "--filter warn,lib=info --format full",
    "--where n>=20 --where tenant=acme --format json",
    "--grep (?i)BOOM --format pretty",
    "--since 2026-01-02T03:04:07 --until 2026-01-02T03:04:12 --format compact",
    `--trace ${"c".repeat(31)}1`,
  ])("`view %s` chooses the lines that it did", async (flags) => {
    const dir = await logsOf(["json", ...BACK_ENDS].map((it) => `${it} with ids`));
    const [ours, theirs] = await onBoth((name) => cli(dir, name, "view", "logs", ...flags.split(" ")));
    expect(theirs.split("\n").length).toBeGreaterThan(7);
    expectSameView(ours, theirs);
  });
});
