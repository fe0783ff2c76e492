// The packed tarball, bundled, in Chromium and in workerd.
import http from "node:http";
import { Miniflare } from "miniflare";
import { describe, expect, onTestFinished, test } from "vitest";
import { bundle, launch, listen, until } from "../helpers.js";
import { project, TOOLS } from "./app.js";
import { launchChromium, testsBrowser } from "./browser.js";

const FILES = {
  "library.js": `import { logger } from "tracing-config/api";
    const log = logger("library");
    log.info("loaded", { hasId: log.startSpan("load").traceId.length === 32 });
    export const price = log.instrument(async (id) => {
      log.debug("asking", { id });
      await new Promise((resolve) => setTimeout(resolve, 5));
      log.warn("answered", { id });
    }, { name: "price" });`,
  "shared.js": `import { init, logger } from "tracing-config";
    import { price } from "./library.js";
    logger(import.meta).trace("filtered out");
    init({ config: {
      filter: { root: { level: "info", directives: ["library=debug"] } },
      redact: { keys: ["card"] },
      layer: { console: { type: "fmt", time: false, writer: "console" }, file: { type: "json", writer: "file" } },
      writer: { console: { type: "standard_output" }, file: { type: "file" } },
    } });
    const log = logger("shop");
    export const checkout = (id) => log.span("checkout", { id, card: "4242" }, async (span) => {
      await price(id);
      log.debug("filtered out");
      log.error("declined", { error: Object.assign(new RangeError("é"), { stack: "" }) });
      return span.traceId;
    });`,
};

const START = [
  "[tracing-config] skipped what needs Node: layer.file, writer.file.",
  " INFO library: loaded hasId=true",
];

/** The lines of one checkout, with or without its spans after the first `await`. */
function linesOf(id, followsAwait) {
  const outer = `checkout{id=${id} card="[redacted]"}:`;
  return [
    `DEBUG ${outer}price: library: asking id=${id}`,
    ` WARN ${followsAwait ? `${outer}price: ` : ""}library: answered id=${id}`,
    `ERROR ${followsAwait ? `${outer} ` : ""}shop: declined error="RangeError: é"\n    RangeError: é`,
  ];
}

describe.runIf(testsBrowser)("in Chromium", () => {
  test.each(["a page", "a Worker"])("%s", async (where) => {
    const script = bundle('import { checkout } from "./shared.js"; await checkout(1);', {
      dir: project(FILES),
      minify: true,
    });
    const html = `<link rel="icon" href="data:,"><script type="module">${
      where === "a page" ? 'import "/main.js"' : 'new Worker("/main.js", { type: "module" })'
    }</script>`;
    const port = await listen(
      http.createServer((req, res) => {
        res.setHeader("content-type", req.url === "/" ? "text/html" : "text/javascript");
        res.end(req.url === "/" ? html : script);
      }),
    );
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    const printed = [];
    page.on("console", (it) => printed.push([it.type(), it.text()]));
    page.on("pageerror", (error) => printed.push(["pageerror", error.message]));
    await page.goto(`http://127.0.0.1:${port}/`);
    await until(() => printed.some(([type]) => /error/.test(type)));
    expect(printed.map(([, text]) => text)).toEqual([...START, ...linesOf(1, false)]);
    expect(printed.map(([type]) => type)).toEqual(["warning", "info", "debug", "warning", "error"]);
  });
});

test.each([
  ["without nodejs_compat", [], false],
  ["with nodejs_compat", ["nodejs_compat"], true],
])("in workerd %s", async (_, compatibilityFlags, followsAwait) => {
  const main = `import { checkout } from "./shared.js";
    export default { fetch: async (request) => new Response(await checkout(Number(request.url.at(-1)))) };`;
  const printed = [];
  const worker = new Miniflare({
    modules: true,
    script: bundle(main, { dir: project(FILES), platform: "neutral", conditions: ["workerd"] }),
    compatibilityDate: "2026-04-01",
    compatibilityFlags,
    cf: false,
    host: "127.0.0.1",
    handleStructuredLogs: ({ message }) => void printed.push(message),
  });
  onTestFinished(() => worker.dispose());
  const ids = await Promise.all(
    [1, 2, 3].map(async (id) => (await worker.dispatchFetch(`http://localhost/${id}`)).text()),
  );
  expect(new Set(ids.filter((it) => /^[0-9a-f]{32}$/.test(it))).size).toBe(3);
  const expected = [...START, ...[1, 2, 3].flatMap((id) => linesOf(id, followsAwait))];
  await until(() => printed.length >= expected.length, printed.join("\n"));
  expect(printed.sort()).toEqual(expected.sort());
});

test.each([
  ["its default conditions", {}, false],
  ["the condition node", { customExportConditions: ["node"] }, true],
])("under Jest's jsdom with %s, initTest follows await", async (_, testEnvironmentOptions, readsFile) => {
  const dir = project({
    "package.json": JSON.stringify({
      jest: { testEnvironment: `${TOOLS}/jest-environment-jsdom`, testEnvironmentOptions },
    }),
    "tracing-test.toml": '[filter.root]\nlevel = "info"',
    "a.test.js": `const { init, initTest, logger } = require("tracing-config");
      test("events", async () => {
        const log = logger("app");
        const guard = initTest();
        await log.span("job", async () => { await null; log.info("a", { text: "é".repeat(300) }); log.debug("b"); });
        expect(guard.events.map((it) => it.message + it.spans[0].name)).toEqual(${readsFile ? '["ajob"]' : '["ajob", "bjob"]'});
        guard.close();
        init({ config: { filter: { root: {} }, layer: { a: { type: "fmt", formatter: "json", writer: "a" } }, writer: { a: { type: "ring_buffer" } } } });
        log.info("é");
        expect(init().ring("a").tail()[0]).toContain('"é"');
      });`,
  });
  const { status, stderr } = await launch(dir, [`${TOOLS}/jest/bin/jest.js`]).done;
  expect([status, stderr]).toEqual([0, expect.stringContaining("1 passed")]);
});
