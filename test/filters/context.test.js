// The filter key `spans`.
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { collect, otlpReceiver, parseLines, run, sandbox, start } from "../helpers.js";

const log = logger("app");
const WARN = { level: "warn", spans: "info" };

function checkout() {
  log.span("checkout", { order: 17 }, (span) =>
    log.span({ name: "query", level: "debug" }, () => {
      span.record({ paid: false });
      log.info("filtered");
      log.error("declined");
    }),
  );
}

const LINE = "ERROR checkout{order=17 paid=false}: app: declined\n";

test.each([
  ["the root filter", undefined, { root: WARN }, [LINE]],
  ["a layer's filter", "own", { root: { level: "trace" }, own: WARN }, [LINE]],
  ["the root filter, behind which a layer's would enable it", "own", { root: WARN, own: { level: "trace" } }, [LINE]],
  [
    "the root filter, behind which a layer's hides it",
    "own",
    { root: WARN, own: { level: "warn" } },
    ["ERROR app: declined\n"],
  ],
  [
    "a layer's filter, where root has disabled it",
    "own",
    { root: { level: "warn" }, own: WARN },
    ["ERROR app: declined\n"],
  ],
])("on %s", (_, name, filter, expected) => {
  const lines = collect({ filter: name, span_events: "full" }, { filter });
  checkout();
  expect(lines).toEqual(expected);
});

test("it outlasts setFilter, and a span with nothing to tell adds no line to a tree", () => {
  const lines = collect({ formatter: "tree" }, { filter: { root: WARN } });
  lines.guard.setFilter("root", "error");
  log.span("quiet", () => log.warn("filtered"));
  checkout();
  expect(lines.join("")).toMatch(/^ INFO ┌ checkout #\d+ order=17 paid=false\nERROR │ app: declined\n$/);
});

test("a custom layer sees it around events, but is told of no start or end, and sampling lets its trace go", () => {
  const seen = [];
  const mine = {
    onEvent: (it) => seen.push(it.span.name),
    onSpanStart: () => seen.push("start"),
    onSpanEnd: () => seen.push("end"),
  };
  const kept = { onEvent: (it) => seen.push(`kept ${it.message}`) };
  const layer = { some: { type: "sampling", layer: "kept" }, kept: { type: "custom" } };
  start({ config: { filter: { root: WARN }, layer }, layers: { mine, kept } });
  log.span("fine", () => log.warn("dropped"));
  checkout();
  expect(seen).toEqual(["fine", "checkout", "kept declined"]);
});

test("OTLP gets no such span, nor a span that names one as its parent", async () => {
  const otlp = await otlpReceiver();
  const config = { filter: { root: WARN }, layer: { otel: { type: "otlp", endpoint: otlp.url } } };
  const body = `init({ config: ${JSON.stringify(config)} });
    log.span({ name: "a", level: "warn" }, () => log.span("context", () => log.span({ name: "b", level: "warn" }, () => {})));`;
  await run(sandbox(), body);
  const [inner, outer] = otlp.spans();
  expect([otlp.spans().map((it) => it.name), inner.parentSpanId]).toEqual([["b", "a"], outer.spanId]);
});

test("a guest's spans give their context too, under many regex directives", async () => {
  const directives = Array.from({ length: 100 }, (_, n) => `[other{id=a${n}.*}]=debug`);
  const layer = { main: { type: "fmt", formatter: "json", span_events: "close", writer: "out" } };
  const config = { filter: { root: { ...WARN, directives } }, layer, writer: { out: { type: "standard_output" } } };
  const body = `const { Worker, isMainThread } = await import("node:worker_threads");
    if (isMainThread) { init({ config: ${JSON.stringify(config)} }); adopt(new Worker(new URL(import.meta.url))); }
    else { connect(); await until(() => !log.enabled("info")); log.span("job", { id: 1 }, () => log.error("failed")); }`;
  expect(parseLines((await run(sandbox(), body)).stdout)).toMatchObject([
    { level: "ERROR", spans: [{ name: "job", id: 1 }] },
  ]);
});
