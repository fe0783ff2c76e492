// What the `otlp` layer sends about requests and calls, and how it fits what it sends to the receiver.
import http from "node:http";
import { expect, test } from "vitest";
import { deadPort, listen, messagesIn, otlpReceiver, run, sandbox } from "../helpers.js";

const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

const SERVER = `import http from "node:http";
const serve = (handler) => new Promise((resolve) => {
  const server = http.createServer(handler).unref().listen(0, "127.0.0.1", () => resolve("http://127.0.0.1:" + server.address().port));
  server.on("connection", (socket) => socket.unref());
});
const guard = init();`;

async function exported(body, { keys = "", rest = "", env, reply } = {}) {
  const receiver = await otlpReceiver(reply);
  const toml = `level = "info"\n[layer.otel]\ntype = "otlp"\nendpoint = "${receiver.url}"\n${keys}\n${rest}`;
  return { ...receiver, ...(await run(sandbox({ "tracing.toml": toml }), SERVER + body, { env })) };
}

test("a record has its spans' fields", async () => {
  const body = 'await fetch(await serve((_, res) => res.end(void currentSpan().record({ user: "u7" }))) + "/a");';
  const { logs } = await exported(body, { keys: 'signals = ["logs"]', rest: "[http]" });
  expect(logs().map(attributesOf)).toMatchObject([{ path: "/a", user: "u7", status: "200" }]);
});

test("protobuf is tried where JSON is refused, and kept", async () => {
  const types = [];
  const server = http.createServer((req, res) => {
    types.push(req.headers["content-type"]);
    req.resume().on("end", () => res.writeHead(types.at(-1).includes("json") ? 400 : 200).end());
  });
  const toml = `level = "info"\n[layer.otel]\ntype = "otlp"\nendpoint = "http://127.0.0.1:${await listen(server)}"`;
  const { stderr } = await run(
    sandbox({ "tracing.toml": toml }),
    "const guard = init(); for (const n of [1, 2]) { burst(n); say(guard.flush()); }",
  );
  expect([stderr, types]).toEqual([
    "true\ntrue\n",
    ["application/json", "application/x-protobuf", "application/x-protobuf"],
  ]);
});

test.each([
  ["", 1e6, false],
  ['max_request_size = "100KB"', 102_400, false],
  ["", 200_000, true],
])("with %j, 600 long errors reach a receiver that takes %i bytes", async (keys, most, isRefused) => {
  const reply = (res, { size }) => size > most && res.writeHead(413).end();
  const body = 'for (let n = 0; n < 600; n++) log.error("failed", { n, error: new Error("x ".repeat(1000)) });';
  const { logs, requests } = await exported(body, { keys, reply });
  expect(logs().map((it) => Number(attributesOf(it).n))).toEqual([...Array(600).keys()]);
  expect(requests.some((it) => !it.accepted)).toBe(isRefused);
});

test("a stack is sent once, with its causes", async () => {
  const { logs } = await exported(
    'log.error("failed", { error: new Error("outer", { cause: new RangeError("inner") }) });',
  );
  expect(attributesOf(logs()[0])["exception.stacktrace"]).toMatch(/^Error: outer\n.*Caused by: RangeError: inner\n/s);
  expect(JSON.stringify(logs()).split("Error: outer\\n")).toHaveLength(2);
});

test("OpenTelemetry's variables are obeyed, or get a warning", async () => {
  const env = {
    OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: "4",
    OTEL_PROPAGATORS: "none",
    OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: "delta",
    OTEL_SPAN_LINK_COUNT_LIMIT: "3",
  };
  const body = `const url = await serve((req, res) => res.end(String(req.headers.traceparent)));
    await log.span("job", { note: "abcdefgh" }, async () => console.log(await (await fetch(url)).text()));`;
  const { spans, metrics, stdout, stderr } = await exported(body, {
    env,
    keys: 'signals = ["traces", "metrics"]',
    rest: "[http]",
  });
  expect([stdout, attributesOf(spans().find((it) => it.name === "job")).note]).toEqual(["undefined\n", "abcd"]);
  expect(metrics()[0].histogram.aggregationTemporality).toBe(1);
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("OTEL_SPAN_LINK_COUNT_LIMIT has no effect")]);
});

test("requests and calls have the conventions' histograms", async () => {
  const body =
    'const url = await serve((_, res) => res.writeHead(503).end()); await log.span("job", async () => (await fetch(url)).text());';
  const { metrics } = await exported(body, { keys: 'signals = ["metrics"]', rest: "[http]" });
  const shared = { "http.request.method": "GET", "http.response.status_code": "503", "error.type": "503" };
  for (const [side, own] of [
    ["server", { "url.scheme": "http" }],
    ["client", { "server.address": "127.0.0.1" }],
  ]) {
    const { unit, histogram } = metrics().findLast((it) => it.name === `http.${side}.request.duration`);
    expect([unit, histogram.dataPoints.map(attributesOf), histogram.dataPoints[0].count]).toMatchObject([
      "s",
      [{ ...shared, ...own }],
      "1",
    ]);
  }
});

test("span names past the cap share an overflow series, and metrics go by the interval", async () => {
  const body = 'for (let n = 0; n < 7000; n++) log.span("s" + Math.min(n, 2100), () => {});';
  const { metrics } = await exported(body, {
    keys: 'signals = ["metrics"]',
    env: { OTEL_METRIC_EXPORT_INTERVAL: "600000" },
  });
  const points = metrics().flatMap((it) => it.histogram.dataPoints);
  expect([points.length, points.find((it) => attributesOf(it)["otel.metric.overflow"]).count]).toEqual([2000, "5001"]);
});

test("a cancelled trace is not sent", async () => {
  const { spans } = await exported(
    'log.span("no", () => log.span("inner", () => currentSpan().cancel())); log.span("yes", () => {});',
  );
  expect(spans().map((it) => it.name)).toEqual(["yes"]);
});

test("the spans inside an ignored request are sent only if they fail", async () => {
  const body = `const url = await serve((req, res) => {
      try { log.span(req.url, () => { if (req.url.endsWith("bad")) throw new Error("down") }) } catch {}
      res.end();
    });
    for (const path of ["/health/good", "/health/bad"]) await fetch(url + path);`;
  const { spans } = await exported(body, { rest: '[http]\nignore = ["/health/*"]' });
  expect(spans().map((it) => it.name)).toEqual(["/health/bad"]);
});

test("calls that are given up, refused or have their own Host follow the conventions", async () => {
  const dead = await deadPort();
  const body = `const stop = new AbortController();
    const url = await serve((req, res) => (req.url === "/slow" ? stop.abort() : res.end()));
    await log.span("job", async () => {
      await fetch(url + "/slow", { signal: stop.signal }).catch(() => {});
      await fetch("http://127.0.0.1:${dead}/dead").catch(() => {});
      await new Promise((done) => http.get(url + "/host", { headers: { host: "shop.example" } }, (res) => res.resume()).on("close", done));
    });
    console.log(new URL(url).port);
    process.exit();`;
  const { spans, stdout } = await exported(body, { rest: "[http]\nserver = false" });
  const calls = spans()
    .filter((it) => it.kind === 3)
    .map((it) => [it.status.code, attributesOf(it)["error.type"], attributesOf(it)["server.port"]]);
  expect(calls).toEqual([
    [undefined, undefined, stdout.trim()],
    [2, "ECONNREFUSED", `${dead}`],
    [undefined, undefined, stdout.trim()],
  ]);
});
