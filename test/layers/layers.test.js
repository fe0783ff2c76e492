import fs from "node:fs";
import { transformSync } from "esbuild";
import { logger } from "tracing-config";
import { describe, expect, test } from "vitest";
import { collect, filesIn, launch, messagesIn, range, run, sandbox, start, toml } from "../helpers.js";

const log = logger("app");

test.each([
  ["full", " INFO main ThreadId(00) app: hi\n"],
  ["pretty", "   INFO app: hi\n    on main ThreadId(0)\n\n"],
  ["json", '{"level":"INFO","fields":{"message":"hi"},"target":"app","threadName":"main","threadId":"ThreadId(0)"}\n'],
])("thread names and ids in %s", (formatter, expected) => {
  const lines = collect({ formatter, thread_ids: true, thread_names: true, file: false, line_number: false });
  log.info("hi");
  expect(lines).toEqual([expected]);
});

test("trace_ids adds the ids inside spans, at the top level in JSON", () => {
  const ids = (lines) => {
    const span = log.span("job", (it) => log.info("in", { trace_id: "mine" }) ?? it);
    log.info("out");
    lines.guard.close();
    expect(lines[1]).not.toContain("trace_id");
    return [lines[0], span];
  };
  const [text, first] = ids(collect({ trace_ids: true }));
  expect(text).toContain(` trace_id=${first.traceId} span_id=${first.spanId}\n`);
  const [json, second] = ids(collect({ trace_ids: true, formatter: "json", flatten_event: true }));
  expect(JSON.parse(json)).toMatchObject({ trace_id: second.traceId, span_id: second.spanId, _trace_id: "mine" });
});

test.each(["json", "flat"])("%s has the ids that spans give, whether they are asked before or after", (formatter) => {
  const lines = collect({ formatter, trace_ids: true });
  const idsOf = ({ traceId, spanId }) => [traceId, spanId];
  const given = range(1500).map((n) =>
    log.span("outer", () =>
      log.span("inner", (span) => {
        const before = n % 3 === 0 ? idsOf(span) : undefined;
        log.info("in");
        return before ?? idsOf(span);
      }),
    ),
  );
  expect(lines.map((it) => JSON.parse(it)).map((it) => [it.trace_id, it.span_id])).toEqual(given);
  expect(new Set(given.flat()).size).toBe(3000);
  for (let at = 0; at < 48; at++)
    expect([...new Set(given.map((ids) => ids.join("")[at]))].sort().join("")).toBe("0123456789abcdef");
});

test("the json layer's trailing commas and indentation leave the values alone", () => {
  const lines = collect({ type: "json", pretty_json: true, trailing_comma: true });
  const fields = { text: 'a, {"b": [\\]}', empty: {}, list: [[], 1] };
  log.span("job", () => range(2).map(() => log.info("hi", fields)));
  const [first, second] = JSON.parse(`[${lines.join("").slice(0, -2)}]`);
  expect(lines[0]).toBe(`${JSON.stringify(first, null, 2)},\n`);
  expect(first.fields).toEqual({ message: "hi", ...fields });
  expect(first.spans[0].uuid).toBe(second.span.uuid);
});

describe("file and line", () => {
  const SOURCE = `import { init, logger } from "tracing-config";
interface Gone {
  inJavaScript: true;
}

init();
logger("app").span("job", () => {
  logger("app").info("here");
});
Promise.resolve("detached").then(logger("app").info);`;
  const config = toml('type = "standard_output"').replace(
    'formatter = "json"',
    'time = false\nfile = true\nline = true\nspan_events = "new"',
  );

  test.each([
    ["a map beside the script", "external", "esm", []],
    ["an inline map", "inline", "cjs", []],
    ["--enable-source-maps", "external", "esm", ["--enable-source-maps"]],
  ])("are those of the source, through %s", async (_, sourcemap, format, flags) => {
    const { code, map } = transformSync(SOURCE, { loader: "ts", sourcemap, format, sourcefile: "../src/main.ts" });
    const script = `dist/main.${format === "esm" ? "mjs" : "cjs"}`;
    const link = sourcemap === "external" ? "//# sourceMappingURL=main.map" : "";
    const dir = sandbox({ "tracing.toml": config, [script]: code + link, "dist/main.map": map });
    const { stdout } = await launch(dir, [...flags, script]).done;
    expect(stdout).toBe(
      " INFO job: app: src/main.ts:7: new\n INFO job: app: src/main.ts:8: here\n INFO app: detached\n",
    );
  });

  test("follow a test runner's own transform", () => {
    const lines = collect({ file: true, line: true });
    const [, line] = [log.info("hi"), /layers\.test\.js:(\d+)/.exec(new Error().stack)[1]];
    expect(lines).toEqual([` INFO app: test/layers/layers.test.js:${line}: hi\n`]);
  });

  test("are looked up only if a layer prints them", async () => {
    const body = 'init(); Error.captureStackTrace = () => say("captured"); log.span("job", () => log.info("hi"));';
    expect((await run(sandbox({ "tracing.toml": toml('type = "standard_output"') }), body)).stderr).toBe("");
  });
});

describe.each([true, false])("sifting with non_blocking = %s", (non_blocking) => {
  const config = (directory, sift_on, writer, layer) => ({
    filter: { root: { level: "info" } },
    layer: {
      sift: { type: "sifting", writer: "out", layer: "inner", sift_on, ...layer },
      inner: { type: "fmt", formatter: "json", writer: "${sl:sifted}" },
    },
    writer: { out: { type: "file", directory_path: directory, rotation: "never", non_blocking, ...writer } },
  });
  const allFiles = (dir) => fs.readdirSync(dir, { recursive: true }).filter((name) => name.endsWith(".log"));

  test("awkward values stay inside the directory, each in a file of its own", () => {
    const dir = sandbox();
    const long = "x".repeat(1000);
    const values = [
      "../x",
      "..",
      ".",
      "a/b",
      "a\\b",
      "a%2Fb",
      "a_b",
      "CON",
      "nul.txt",
      "",
      " ",
      long,
      `${long}y`,
      "世".repeat(300),
      "a\nb",
      "\0",
      "\ud800",
      "\ud801",
      "${sl:user}",
      "$&",
      "C:",
    ];
    const guard = start({ config: config(`${dir}/deep/logs/\${sl:user}`, ["user"], { file_name: "${sl:user}" }) });
    for (const user of values) log.span("request", { user }, () => log.info("hi"));
    guard.close();
    const files = allFiles(`${dir}/deep`);
    expect(
      files.filter((name) => !/^logs\/[^/.][^/]*\/[^/]+$/.test(name) || /[\0-\x1f\\:]|\/(con|nul)\b/i.test(name)),
    ).toEqual([]);
    const users = files.map((name) => JSON.parse(fs.readFileSync(`${dir}/deep/${name}`, "utf8")).span.user);
    expect(users.sort()).toEqual(values.map((it) => it.toWellFormed()).sort());
  });

  test("two values in one name cannot run together", () => {
    const dir = sandbox();
    const guard = start({ config: config(`${dir}/logs`, ["a", "b"], { file_name: "${sl:a}-${sl:b}" }) });
    for (const fields of [
      { a: "x-y", b: "z" },
      { a: "x", b: "y-z" },
    ])
      log.span("s", fields, () => log.info("hi"));
    guard.close();
    expect(filesIn(`${dir}/logs`).sort()).toEqual(["x%2Dy-z.log", "x-y-z.log"]);
  });

  test("meta keys describe the event", () => {
    const dir = sandbox();
    const keys = ["${meta:level}", "${meta:target}"];
    const guard = start({
      config: config(`${dir}/logs`, keys, { file_name: "${sl:meta:target}", file_ext: "${sl:meta:level}.log" }),
    });
    log.span("job", () => logger("db").warn("hi"));
    guard.close();
    expect(filesIn(`${dir}/logs`)).toEqual(["db.WARN.log"]);
  });

  test("a path that cannot be written costs its own lines only, and they are counted", async () => {
    const dir = sandbox({ "logs/bad.log/file": "" });
    const options = JSON.stringify({ config: config("logs", ["id"], { file_name: "${sl:id}" }) });
    const body = `const guard = init(${options});
      for (const id of ["bad", "good", "bad", "good"]) log.span("s", { id }, () => log.info("hi"));
      say([guard.flush(), guard.stats().out]);`;
    const { stderr } = await run(dir, body);
    expect(messagesIn(stderr)).toEqual([expect.stringContaining("bad.log")]);
    expect(stderr).toContain('[true,{"written":2,"dropped":2,"errors":2,"queuedBytes":0}]');
    expect(fs.readFileSync(`${dir}/logs/none.log`, "utf8")).toContain('"dropped":2');
  });
});

test("tree indents events under their spans, gives each field once, and says where interleaved work goes on", () => {
  const lines = collect({ formatter: "tree" });
  const [first, second] = [17, 18].map((order) => log.startSpan("checkout", { order, paid: false }));
  first.run(() => log.span({ name: "query", level: "debug" }, () => log.debug("rows", { count: 1 })));
  log.warn("outside");
  first.run(() => log.info("charged"));
  first.record({ paid: true });
  second.end();
  first.end();
  const numbers = [...new Set(lines.join().match(/#\d+/g))];
  expect(
    lines
      .join("")
      .replace(/#\d+/g, (it) => `#${numbers.indexOf(it) + 1}`)
      .replace(/ [\d.]+[nµm]?s$/gm, " TIME"),
  ).toBe(
    ` INFO ┌ checkout #1 order=17 paid=false
 INFO ┌ checkout #2 order=18 paid=false
      ┆ checkout #1
DEBUG │ ┌ query #3
DEBUG │ │ app: rows count=1
DEBUG │ └ query #3 TIME
 WARN app: outside
 INFO │ app: charged
      ┆ checkout #2
 INFO └ checkout #2 TIME
      ┆ checkout #1
 INFO └ checkout #1 paid=true TIME
`,
  );
});
