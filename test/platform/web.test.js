// The build for browsers and edge runtimes, in a realm that has none of Node's globals. test/hosts/ has the real ones.
import vm from "node:vm";
import * as onNode from "tracing-config";
import { describe, expect, test } from "vitest";
import { bundle, parseLines, run, sandbox, toml, writeFiles } from "../helpers.js";

const PACKAGE = bundle('export * from "tracing-config"', { format: "iife", globalName: "tracing" });

/** Runs the body of an async function, and gives its result and each console call, without times. */
async function inRealm(body, globals = {}) {
  const printed = [];
  const methods = ["error", "warn", "info", "debug", "log"].map((method) => [
    method,
    (...args) => printed.push(`${method}: ${args.join(" | ").replace(/^\d{4}\S+ +/, "")}`),
  ]);
  const web = { TextEncoder, TextDecoder, URL, crypto, performance, setTimeout, setInterval, clearTimeout };
  const code = `${PACKAGE}; const { init, initTest, logger, currentSpan } = tracing; const log = logger("app");
    (async () => { ${body} })().then((it) => JSON.stringify(it ?? null))`;
  const result = await vm.runInNewContext(code, { ...web, console: Object.fromEntries(methods), ...globals });
  return { printed, result: JSON.parse(result) };
}

const init = (config) => `const guard = init({ config: ${JSON.stringify(config)} });`;
const INFO = { filter: { root: { level: "info" } } };

test("it has the names that Node has", async () => {
  expect((await inRealm("return Object.keys(tracing).sort()")).result).toEqual(Object.keys(onNode).sort());
});

test("before init() it prints nothing; then it obeys the root filter and [redact], a method for each level", async () => {
  const filter = { root: { level: "info", directives: ["app::db=trace"] } };
  const { printed } = await inRealm(`log.info("early", { pin: 1 }); log.debug("filtered");
    console.log("init");
    ${init({ filter, redact: { keys: ["pin"], patterns: ["sk_\\w+"] }, limits: { string: 12 } })}
    log.span("job", { id: 1 }, () => log.warn("key sk_1", { nested: { PIN: 2 }, text: "世界世界世界" }));
    log.error("100%s");
    logger("app::db").debug("a"); logger("app::db").trace("b");`);
  expect(printed).toEqual([
    "log: init",
    'info: INFO app: early pin="[redacted]"',
    'warn: WARN job{id=1}: app: key [redacte…[2 more bytes cut] nested={PIN: "[redacted]"} text="世界世界…[6 more bytes cut]"',
    "error: ERROR app: 100%s",
    "debug: DEBUG app::db: a",
    "debug: TRACE app::db: b",
  ]);
});

test.each(["json", "full", "pretty", "tree"])(
  "the %s formatter gives the lines that it gives on Node",
  async (formatter) => {
    const layer = { type: "fmt", formatter, time: false, file: false, line: false, writer: "out" };
    const config = { ...INFO, layer: { main: layer }, writer: { out: { type: "custom" } } };
    const body = `const lines = [];
    init({ config: ${JSON.stringify(config)}, writers: { out: { write: (line) => lines.push(line) } } });
    const error = Object.assign(new TypeError("boom", { cause: 1n }), { stack: "TypeError: boom\\n    at a" });
    const { proxy, revoke } = Proxy.revocable({}, {}); revoke();
    log.startSpan("job", { a: 1 }).run(() => { for (let n = 0; n < 20; n++) log.info("\\ufeffé\\0🚀\\ud800", {
      n, error, map: new (class extends Map { get [Symbol.toStringTag]() { return "Own"; } })([["password", 1]]),
      borrower: new (class { a = 1; get [Symbol.toStringTag]() { return "Set"; } })(), set: new Set([1]), bytes: Uint8Array.of(1), at: new Date(0), proxy,
      url: new URL("https://a:b@c.example/"), promise: Promise.resolve(), long: "世".repeat(9000) }); });`;
    const { stdout } = await run(sandbox(), `${body} console.log(JSON.stringify(lines));`);
    expect(JSON.parse(stdout).length).toBeGreaterThanOrEqual(20);
    expect((await inRealm(`${body} return lines`)).result).toEqual(JSON.parse(stdout));
  },
);

describe("what needs Node is skipped, with one warning", () => {
  test("and a console layer takes the place of the layers that are lost", async () => {
    const { printed, result } = await inRealm(
      `${init({
        ...INFO,
        layer: {
          file: { type: "fmt", writer: "file" },
          some: { type: "sampling", layer: "otel" },
          otel: { type: "otlp", endpoint: "${env:UNSET}" },
          recent: { type: "fmt", time: false, writer: "ring" },
        },
        writer: { file: { type: "file", directory_path: "${env:LOG_DIR}" }, ring: { type: "ring_buffer" } },
        shutdown: { signals: true },
      })} log.info("hello"); return [guard.ring("ring").tail(), guard.files, guard.flush()];`,
    );
    expect(printed).toEqual([
      "warn: [tracing-config] skipped what needs Node: layer.file, layer.some, layer.otel, writer.file, shutdown.signals.",
      "info: INFO app: hello",
    ]);
    expect(result).toEqual([[" INFO app: hello"], [], true]);
  });

  test("with the filter that those had", async () => {
    const layer = { file: { type: "fmt", writer: "file", filter: "problems" } };
    const filter = { root: {}, problems: { level: "warn" } };
    const config = { filter, layer, writer: { file: { type: "file" } }, capture: { uncaught: true } };
    expect((await inRealm(`${init(config)} log.info("a"); log.warn("b");`)).printed).toEqual([
      "warn: [tracing-config] skipped what needs Node: layer.file, writer.file, capture.uncaught.",
      "warn: WARN app: b",
    ]);
  });

  test("but a layer on stdout is the console layer", async () => {
    const { printed } = await inRealm(
      `${init({
        ...INFO,
        layer: { a: { type: "fmt", formatter: "json", time: false, writer: "a" }, b: { type: "json", writer: "b" } },
        writer: { a: { type: "standard_output", non_blocking: true }, b: { type: "tcp", host: "localhost", port: 1 } },
      })} log.warn("hello"); guard.reload();`,
    );
    expect(printed).toEqual([
      "warn: [tracing-config] skipped what needs Node: layer.b, writer.b.",
      'warn: {"level":"WARN","fields":{"message":"hello"},"target":"app"}',
    ]);
  });

  test.each(["", '{ path: "tracing.toml", required: true }'])("as is the search of init(%s)", async (options) => {
    const { printed, result } = await inRealm(
      `init(${options}); log.info("a"); log.debug("b"); return tracing.findConfigPath();`,
    );
    expect([printed, result]).toEqual([
      [expect.stringMatching(/^warn: .*tracing.toml.*init\(\{ config/), "info: INFO app: a"],
      null,
    ]);
  });
});

test("a bad configuration is refused as on Node, and readConfig says what to do", async () => {
  const { result } =
    await inRealm(`return [() => init({ config: { filter: { root: { level: "warning" } } } }), () => init({ config: null }), () => tracing.readConfig("a")]
    .map((fn) => { try { fn(); } catch (error) { return [error instanceof tracing.TracingConfigError, error.message]; } });`);
  expect(result).toEqual([
    [true, expect.stringContaining('Did you mean "warn"?')],
    [true, expect.stringContaining("found null")],
    [true, expect.stringContaining("init({ config })")],
  ]);
});

test("setFilter, custom layers and close() work, and a custom layer alone prints nothing", async () => {
  const { printed, result } = await inRealm(`const seen = [];
    const guard = init({ config: ${JSON.stringify(INFO)}, layers: { mine: { onEvent: (it) => seen.push(it.message), close: () => seen.push("closed") } } });
    log.debug("a"); guard.setFilter("root", "debug"); log.debug("b"); await guard.shutdown(); return seen;`);
  expect([printed, result]).toEqual([[], ["b", "closed"]]);
});

const CONCURRENT = `const guard = initTest();
  const job = (id) => log.span("job", { id }, async (span) => {
    log.info("before", { id }); await null; log.info("after", { id }); span.run(() => log.info("again", { id }));
  });
  const events = await guard.capture(() => Promise.all([job(1), job(2)]));
  log.info("not captured");
  return events.map(({ message, fields, spans }) => [message, fields.id, ...spans.map((it) => it.fields.id)].join(" "));`;

test("without AsyncLocalStorage, a span holds until its first await", async () => {
  expect(await inRealm(CONCURRENT)).toEqual({
    printed: [],
    result: ["before 1 1", "before 2 2", "after 1", "again 1 1", "after 2", "again 2 2"],
  });
});

test("with it as a global, beside a process whose methods throw, a span follows await", async () => {
  const { AsyncLocalStorage } = await import("node:async_hooks");
  let called = false;
  const process = { env: {}, getBuiltinModule: () => (called = true), hrtime: () => (called = true) };
  const { result } = await inRealm(CONCURRENT, { AsyncLocalStorage, process });
  expect([result.filter((it) => it.startsWith("after")), called]).toEqual([["after 1 1", "after 2 2"], false]);
});

test("ids are made even where there are no random bytes", async () => {
  const body = 'return [1, 2].map(() => log.startSpan("a").traceparent)';
  const { result } = await inRealm(body, { crypto: undefined });
  expect(new Set(result.filter((it) => /^00-[0-9a-f]{32}-[0-9a-f]{16}-01$/.test(it))).size).toBe(2);
});

test("logger(import.meta) makes a target of a URL, or of nothing", async () => {
  const urls = [
    "https://shop.example/src/cart/list.ts?t=1",
    "file:///home/a/shop/main.js",
    "https://shop.example/",
    undefined,
  ];
  const { result } = await inRealm(`const { events } = initTest();
    for (const url of ${JSON.stringify(urls)}) logger({ url }).info("a");
    return events.map((it) => it.target);`);
  expect(result).toEqual(["cart::list", "main", "app", "app"]);
});

describe("tracing-config/api joins the program's pipeline on Node", () => {
  const LIBRARY = `import { currentSpan, logger } from "tracing-config/api";
    const log = logger("lib");
    log.info("loaded");
    export const work = (fn) => log.span("inner", async () => { await null; currentSpan().record({ a: 1 }); fn(); });`;

  test.each([
    ["as it is", (dir) => writeFiles(dir, { "lib.mjs": LIBRARY })],
    ["bundled for a browser", (dir) => writeFiles(dir, { "lib.mjs": bundle(LIBRARY, { minify: true }) })],
  ])("%s", async (_, write) => {
    const dir = sandbox({ "tracing.toml": toml('type = "standard_output"') });
    write(dir);
    const body = `const { work } = await import("./lib.mjs"); init(); await log.span("outer", () => work(() => log.info("hi")));`;
    // As a preload it is first, and so makes the async context that all the copies use.
    const { stdout } = await run(dir, body, { flags: ["--import", "./lib.mjs"] });
    expect(parseLines(stdout)).toMatchObject([
      { target: "lib", fields: { message: "loaded" } },
      { target: "app", spans: [{ name: "outer" }, { name: "inner", a: 1 }] },
    ]);
  });

  test("it holds logger and currentSpan alone, for import and for require", async () => {
    const body = `const required = (await import("node:module")).createRequire(import.meta.url)("tracing-config/api");
      say([required, await import("tracing-config/api")].map((it) => Object.keys(it).sort()));`;
    expect(JSON.parse((await run(sandbox(), body)).stderr)).toEqual(Array(2).fill(["currentSpan", "logger"]));
  });
});
