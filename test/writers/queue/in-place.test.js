// A layer encodes straight into its writer's queue where it can. Whatever happens there, the lines must be the same.
import fc from "fast-check";
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { ONE_FILE, parseLines, readText, run, sandbox, start, toml } from "../../helpers.js";

const log = logger("app");

const number = fc.oneof(
  fc.double(),
  fc.integer(),
  fc.integer().map((it) => it / 1000),
);
const value = fc.oneof(number, fc.string({ unit: "binary", size: "medium" }), fc.bigInt(), fc.jsonValue());
const fields = fc.dictionary(fc.constantFrom("a", "name", "message", "a key of over sixteen bytes", "键"), value);
const call = fc.tuple(fc.constantFrom("same", "", "\0".repeat(40)), fields, fields, fc.nat(2));

test.each([
  ["json", { type: "fmt", formatter: "json", span_events: "active" }],
  ["full", { type: "fmt" }],
  ["pretty records", { type: "json", pretty: true, event_file: false, event_line: false, event_spans: false }],
])("%s: a queue of any size gives the lines that a custom writer gets", (_, layer) => {
  for (const buffer_size of [64, 700, 5000, "1MB"]) {
    const dir = sandbox();
    let expected = "";
    const file = { type: "file", directory_path: dir, file_name: "app", rotation: "never", buffer_size };
    const config = {
      filter: { root: { level: "info" } },
      layer: { queued: { ...layer, writer: "file" }, direct: { ...layer, writer: "mine" } },
      writer: { file, mine: { type: "custom" } },
    };
    const guard = start({ config, writers: { mine: { write: (line) => (expected += line) } } });
    for (const [message, outer, own, depth] of fc.sample(call, { seed: 20, numRuns: 600 })) {
      const within = (rest) => (rest === 0 ? log.info(message, own) : log.span(message, outer, () => within(rest - 1)));
      within(depth);
    }
    guard.close();
    expect(expected.length).toBeGreaterThan(50_000);
    expect(readText(`${dir}/app.log`) === expected, `at buffer_size = ${buffer_size}`).toBe(true);
  }
});

test("a hook on fs that logs while a source map is read garbles no line of another layer", async () => {
  const second = '[layer.located]\ntype = "fmt"\nformatter = "json"\nfile = true\nwriter = "out"\nfilter = "app"';
  const dir = sandbox({
    "tracing.toml": toml(ONE_FILE, `[filter.app]\nlevel = "off"\ndirectives = ["app=info"]\n${second}`),
    "other.mjs": 'export default (log) => log.info("located");',
    "hook.cjs": `const fs = require("node:fs"), { readFileSync } = fs;
      fs.readFileSync = (...args) => { globalThis.onRead?.(String(args[0])); return readFileSync(...args); };`,
  });
  await run(
    dir,
    `init(); burst(3);
    const other = (await import("./other.mjs")).default;
    globalThis.onRead = (file) => file.endsWith("other.mjs") && logger("fs").info("read");
    other(log);`,
    { flags: ["--require", `${dir}/hook.cjs`] },
  );
  const messages = parseLines(readText(`${dir}/logs/app.log`)).map((it) => it.fields.message);
  expect(messages.slice(6).sort()).toEqual(["located", "located", "read"]);
});

test("a hook that logs while the writer thread starts does not start a second", async () => {
  const dir = sandbox({ "tracing.toml": toml(ONE_FILE) });
  const { stderr } = await run(
    dir,
    `const threads = process.getBuiltinModule("node:worker_threads"), { Worker } = threads;
    let started = 0;
    threads.Worker = class extends Worker {
      constructor(...args) { if (++started < 3) burst(1); super(...args); }
    };
    init(); burst(100); say(started);`,
  );
  expect([stderr, parseLines(readText(`${dir}/logs/app.log`)).length]).toEqual(["1\n", 101]);
});

// Ids are made when a line first needs them, and getting random bytes runs the program's async hooks.
test.each([
  ["one layer", ["a"]],
  ["two layers on one writer", ["a", "b"]],
])("an async hook that logs in the middle of a line garbles nothing: %s", async (_, names) => {
  const layer = { type: "fmt", formatter: "json", trace_ids: true, writer: "out" };
  const config = {
    filter: { root: { level: "info" } },
    layer: Object.fromEntries(names.map((name) => [name, layer])),
    writer: { out: { type: "file", directory_path: ".", file_name: "app", rotation: "never", buffer_size: "4KB" } },
  };
  const dir = sandbox();
  const result = await run(
    dir,
    `init({ config: ${JSON.stringify(config)} });
    let n = 0;
    const onInit = (_, type) => type === "RANDOMBYTESREQUEST" && log.info("hook", { n, pad: "x".repeat(n % 300) });
    (await import("node:async_hooks")).createHook({ init: onInit }).enable();
    for (; n < 6000; n++) log.span("request", () => log.info("served", { n }));`,
  );
  expect(result).toMatchObject({ status: 0, stderr: "" });
  const lines = parseLines(readText(`${dir}/app.log`));
  const [served, hooked] = ["served", "hook"].map((message) => lines.filter((it) => it.fields.message === message));
  expect(served.map((it) => it.fields.n)).toEqual(Array.from({ length: 6000 }, (_, n) => names.map(() => n)).flat());
  expect(hooked.length).toBeGreaterThan(10);
  const ids = (it) => `${it.trace_id}-${it.span_id}`;
  for (const it of hooked) expect(ids(it)).toBe(ids(served[it.fields.n * names.length]));
  for (const it of served) expect(ids(it)).toMatch(/^[0-9a-f]{32}-[0-9a-f]{16}$/);
  expect(new Set(served.map(ids)).size).toBe(6000);
});
