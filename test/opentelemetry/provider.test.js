// `[opentelemetry]`, with the API alone. test/hosts/opentelemetry.test.js has the SDK and the instrumentations.
import fs from "node:fs";
import http from "node:http";
import * as api from "@opentelemetry/api";
import { currentSpan, logger } from "tracing-config";
import { expect, test } from "vitest";
import { collect, listen, messagesIn, PROJECT, parseLines, run, sandbox, start } from "../helpers.js";

const log = logger("app");
const tracer = () => api.trace.getTracer("db");
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const PARENT = `00-${TRACE}-b7ad6b7169203331-01`;

function provide(config, layer = { formatter: "json", span_events: "close" }) {
  const lines = collect(layer, { opentelemetry: {}, ...config }, { opentelemetry: api });
  return Object.assign(() => parseLines(lines.join("")), { guard: lines.guard, text: () => lines.join("") });
}

test("each kind of span nests in the other, and attributes are redacted fields", async () => {
  const lines = provide();
  await log.span("job", () =>
    tracer().startActiveSpan("query", { attributes: { table: "users", password: "x" } }, async (span) => {
      await null;
      expect(currentSpan().spanId).toBe(span.spanContext().spanId);
      log.span("parse", () => {
        api.trace.getActiveSpan().setAttribute("rows", 2);
        log.info("parsed");
      });
      span.end();
    }),
  );
  expect(lines()[0].spans).toEqual([
    { name: "job" },
    { name: "query", table: "users", password: "[redacted]" },
    { name: "parse", rows: 2 },
  ]);
  expect(lines().map((it) => it.target)).toEqual(["app", "app", "db", "app"]);
});

test("filters and the tree treat its spans as any others", () => {
  const lines = provide({ filter: { root: { level: "info", directives: ["noisy=warn"] } } }, { formatter: "tree" });
  const recording = log.span("job", () =>
    ["db", "noisy"].map((name) => {
      const span = api.trace.getTracer(name).startSpan(`in ${name}`);
      return [span.isRecording(), span.end()][0];
    }),
  );
  expect([recording, lines.text().includes("in db"), lines.text().includes("in noisy")]).toEqual([
    [true, false],
    true,
    false,
  ]);
});

test("a suppressed context makes no spans and sends no headers", () => {
  const lines = provide();
  const carrier = {};
  log.span("job", () => {
    const context = api.context
      .active()
      .setValue(api.createContextKey("OpenTelemetry SDK Context Key SUPPRESS_TRACING"), true);
    tracer().startSpan("hidden", {}, context).end();
    api.propagation.inject(context, carrier);
  });
  expect([lines().length, carrier]).toEqual([1, {}]);
});

test("the propagator carries a trace and its baggage", () => {
  provide();
  const carrier = {};
  const context = api.propagation.extract(api.ROOT_CONTEXT, {
    traceparent: PARENT,
    tracestate: "a=1",
    baggage: "plan=a%20b;p,broken",
  });
  const id = api.context.with(context, () =>
    log.span("job", () => api.propagation.inject(api.context.active(), carrier) ?? currentSpan().spanId),
  );
  expect(carrier).toEqual({ traceparent: `00-${TRACE}-${id}-01`, tracestate: "a=1", baggage: "plan=a%20b;p" });
});

test("a span that comes back out of a carrier within its trace is a local parent, whatever was injected since", () => {
  const lines = provide();
  const carry = (carrier = {}) => api.propagation.inject(api.context.active(), carrier) ?? carrier;
  log.span("job", () => {
    const carrier = carry();
    log.span("call", () => carry());
    const context = api.propagation.extract(api.ROOT_CONTEXT, carrier);
    expect(api.trace.getSpanContext(context).isRemote).toBeFalsy();
    tracer().startActiveSpan("render", {}, context, (span) => log.info("rendered") ?? span.end());
  });
  expect(lines().find((it) => it.fields.message === "rendered").spans).toEqual([{ name: "job" }, { name: "render" }]);
});

test.each([
  [{}, "gold", "plan=gold"],
  [{ trust_parent: false }, "undefined", "undefined"],
  [{ propagate_to: [] }, "gold", "undefined"],
])("[http] with %j passes baggage on within its bounds", async (settings, seen, sent) => {
  const server = http.createServer(async (req, res) => {
    if (req.url === "/next") return res.end(String(req.headers.baggage));
    const next = await (await fetch(`${url}/next`)).text();
    res.end(`${api.propagation.getActiveBaggage()?.getEntry("plan").value} ${next}`);
  });
  const url = `http://127.0.0.1:${await listen(server)}`;
  provide({ http: settings });
  expect(await (await fetch(url, { headers: { traceparent: PARENT, baggage: "plan=gold" } })).text()).toBe(
    `${seen} ${sent}`,
  );
});

test("without the table the API is left alone, and closing gives it back", () => {
  const isOurs = () => tracer().startSpan("probe").isRecording();
  const plain = start({ config: { level: "info" }, opentelemetry: api });
  expect(isOurs()).toBe(false);
  plain.close();
  const { guard } = provide();
  expect(isOurs()).toBe(true);
  guard.close();
  expect(isOurs()).toBe(false);
});

test("a package that is not installed gets the command that installs it", async () => {
  const dir = sandbox({
    "package.json": "{}",
    "tracing.toml": 'level = "info"\n[opentelemetry]\ninstrumentations = ["pg"]',
  });
  const { stderr } = await run(dir, "try { init() } catch (error) { say(error.message) }");
  expect(stderr).toMatch(/npm install .*@opentelemetry\/instrumentation-pg/);
});

test("options for an instrumentation that is not listed get a warning", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "info"\n[opentelemetry.options.pg]\na = 1' });
  fs.symlinkSync(`${PROJECT}node_modules/@opentelemetry`, `${dir}/node_modules/@opentelemetry`);
  const { stderr } = await run(dir, "init()");
  expect(messagesIn(stderr)).toEqual([expect.stringMatching(/tracing\.toml:2: .*instrumentations lists/)]);
});
