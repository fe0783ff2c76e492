// What the otlp layer sends, as read by code that we did not write.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { JsonLogsSerializer, JsonTraceSerializer, ProtobufTraceSerializer } from "@opentelemetry/otlp-transformer";
import { expect, onTestFinished, test } from "vitest";
import { deadPort, listen, otlpReceiver, run, sandbox } from "../helpers.js";
import { TOOLS } from "./app.js";

const require = createRequire(import.meta.url);
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const FIELDS = { text: "é", whole: 3, half: 0.5, yes: true, list: ["a", "b"] };

const { collector } = require("otlp-decoders/build/src/generated/root.js").opentelemetry.proto;
const types = {
  "/v1/traces": collector.trace.v1.ExportTraceServiceRequest,
  "/v1/logs": collector.logs.v1.ExportLogsServiceRequest,
  "/v1/metrics": collector.metrics.v1.ExportMetricsServiceRequest,
};

/** As OTLP's JSON has it. */
function decode(path, bytes) {
  const object = types[path].toObject(types[path].decode(bytes), { longs: String, bytes: String, json: true });
  const hex = (key, value) =>
    /^(?:trace|span|parentSpan)Id$/.test(key) ? Buffer.from(value, "base64").toString("hex") : value;
  return JSON.parse(JSON.stringify(object, hex));
}

/** It refuses JSON, so that it gets each signal's first batch in both forms. */
async function protobufReceiver() {
  const [json, protobuf] = [{}, {}];
  const server = http.createServer(async (req, res) => {
    const bytes = Buffer.concat(await req.toArray());
    const isJson = req.headers["content-type"] === "application/json";
    if (isJson)
      json[req.url] = JSON.parse(bytes, (_, value) => (Array.isArray(value) && value.length === 0 ? undefined : value));
    else protobuf[req.url] = decode(req.url, bytes);
    res.writeHead(isJson ? 415 : 200).end();
  });
  return { url: `http://127.0.0.1:${await listen(server)}`, json, protobuf };
}

async function send(url, env = {}) {
  const config = `[filter.root]\n[layer.otel]\ntype = "otlp"\nendpoint = "${url}"\nservice_name = "shop"\nsignals = ["logs", "traces", "metrics"]`;
  const body = `init();
    log.span({ name: "outer", parent: "00-${TRACE}-b7ad6b7169203331-01" }, ${JSON.stringify(FIELDS)}, () => {
      log.warn("hello", ${JSON.stringify({ ...FIELDS, nested: { a: 1 } })});
      try { log.span("inner", () => { log.info({ metric: "queue", value: 4 }); throw new Error("boom"); }) } catch {}
    });
    process.exit();`;
  expect((await run(sandbox({ "tracing.toml": config }), body, { env })).stderr).toBe("");
}

test("the official decoders know every key that we send", async () => {
  const receiver = await otlpReceiver();
  await send(receiver.url);
  expect(receiver.requests.map(({ path }) => path)).toEqual(Object.keys(types));
  for (const { path, body } of receiver.requests) {
    // They drop unknown keys, and read ids as base64, which for whole groups of four gives the same text back.
    const type = types[path];
    const decoded = type.decode(type.encode(type.fromObject(body)).finish());
    expect(type.toObject(decoded, { longs: String, bytes: String, arrays: true })).toMatchObject(body);
  }
});

test("a span and a log record are as the official serializers write them", async () => {
  const receiver = await otlpReceiver();
  await send(receiver.url);
  const [span, record] = [receiver.spans()[1], receiver.logs()[0]];
  const hrTime = (nanos) => [Number(BigInt(nanos) / 1_000_000_000n), Number(BigInt(nanos) % 1_000_000_000n)];
  const shared = { resource: { attributes: {} }, instrumentationScope: { name: "app" } };
  const spanContext = { traceId: TRACE, spanId: span.spanId, traceFlags: 1 };
  // Both a number and a string are valid for a 64-bit integer.
  const read = (bytes) => JSON.parse(Buffer.from(bytes), (key, value) => (key === "intValue" ? String(value) : value));
  const times = { startTime: hrTime(span.startTimeUnixNano), endTime: hrTime(span.endTimeUnixNano) };
  const parentSpanContext = { ...spanContext, spanId: "b7ad6b7169203331" };
  const theirSpan = {
    ...shared,
    ...times,
    name: "outer",
    kind: 0,
    spanContext: () => spanContext,
    parentSpanContext,
    attributes: FIELDS,
    status: { code: 0 },
    events: [],
    links: [],
  };
  const { flags, ...theirs } = read(JsonTraceSerializer.serializeRequest([theirSpan])).resourceSpans[0].scopeSpans[0]
    .spans[0];
  expect({ ...theirs, flags: flags & 0xff }).toMatchObject(span);
  const when = { hrTime: hrTime(record.timeUnixNano), hrTimeObserved: hrTime(record.timeUnixNano) };
  const theirLog = {
    ...shared,
    ...when,
    spanContext,
    severityNumber: 13,
    severityText: "WARN",
    body: "hello",
    attributes: { ...FIELDS, nested: { a: 1 } },
  };
  expect(
    read(JsonLogsSerializer.serializeRequest([theirLog])).resourceLogs[0].scopeLogs[0].logRecords[0],
  ).toMatchObject(record);
});

test("autotel-mcp's receiver reads back the trace, the logs and the metrics", async () => {
  const { createApp } = await import("autotel-mcp");
  const port = await deadPort();
  const { backend } = await createApp({
    env: { AUTOTEL_BACKEND: "collector", AUTOTEL_COLLECTOR_PORT: String(port), AUTOTEL_OFFLINE_MODE: "true" },
  });
  await backend.start();
  onTestFinished(() => backend.stop());
  await send(`http://127.0.0.1:${port}`);
  const { spans } = await backend.getTrace(TRACE);
  const [inner, outer] = ["inner", "outer"].map((name) => spans.find(({ operationName }) => operationName === name));
  expect(outer).toMatchObject({ serviceName: "shop", hasError: false, tags: { text: "é", whole: 3 } });
  expect(inner).toMatchObject({ parentSpanId: outer.spanId, hasError: true });
  const { items: logs } = await backend.searchLogs({ traceId: TRACE });
  expect(logs).toContainEqual(expect.objectContaining({ body: "hello", severityText: "WARN", spanId: outer.spanId }));
  const { items: metrics } = await backend.listMetrics();
  expect(new Set(metrics.map(({ metricName }) => metricName))).toEqual(new Set(["queue", "span.duration"]));
  expect((await backend.getMetricSeries("queue"))[0].points[0].value).toBe(4);
});

test("our protobuf, as the official decoders read it, says all that our JSON does", async () => {
  const { url, json, protobuf } = await protobufReceiver();
  const config = `level = "info"\n[layer.a]\ntype = "otlp"\nendpoint = "${url}"\nsignals = ["logs", "traces", "metrics"]`;
  const body = `init();
    const odd = { minus: -5, big: 2n ** 62n, huge: 2n ** 70n, tiny: 1e-9, nan: NaN, zero: 0, no: false, empty: "", none: null, list: [[], {}, [1]],
      text: 'é"\\\\\\n\\x7f😀', sizes: [126, 127, 128, 16_383, 16_384].map((n) => "x".repeat(n)) };
    log.span({ name: "outer", kind: "producer", parent: "00-${TRACE}-b7ad6b7169203331-03" }, odd, () => {
      log.warn("hello", odd);
      try { log.span("inner", () => { log.info({ metric: "queue", value: 4.5 }); throw new Error("boom"); }) } catch {}
    });`;
  expect((await run(sandbox({ "tracing.toml": config }), body)).stderr).toBe("");
  expect([Object.keys(protobuf), protobuf]).toEqual([Object.keys(types), json]);
});

test("a span in protobuf is as the official serializer writes it", async () => {
  const { url, protobuf } = await protobufReceiver();
  await send(url, { OTEL_EXPORTER_OTLP_PROTOCOL: "http/protobuf" });
  const ours = protobuf["/v1/traces"].resourceSpans[0].scopeSpans[0].spans[1];
  const hrTime = (nanos) => [Number(BigInt(nanos) / 1_000_000_000n), Number(BigInt(nanos) % 1_000_000_000n)];
  const context = { traceId: TRACE, spanId: ours.spanId, traceFlags: 1 };
  const bytes = ProtobufTraceSerializer.serializeRequest([
    {
      resource: { attributes: {} },
      instrumentationScope: { name: "app" },
      startTime: hrTime(ours.startTimeUnixNano),
      endTime: hrTime(ours.endTimeUnixNano),
      name: "outer",
      kind: 0,
      spanContext: () => context,
      parentSpanContext: { ...context, spanId: "b7ad6b7169203331" },
      attributes: FIELDS,
      status: { code: 0 },
      events: [],
      links: [],
    },
  ]);
  const { flags, ...theirs } = decode("/v1/traces", bytes).resourceSpans[0].scopeSpans[0].spans[0];
  expect({ ...theirs, flags: flags & 0xff }).toMatchObject(ours);
});

test("the variables for certificates are obeyed", async () => {
  const dir = sandbox();
  const [key, cert] = [`${dir}/key.pem`, `${dir}/cert.pem`];
  const args =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...args.split(" "), "-keyout", key, "-out", cert], { stdio: "ignore" });
  const paths = [];
  const options = {
    key: fs.readFileSync(key),
    cert: fs.readFileSync(cert),
    ca: fs.readFileSync(cert),
    requestCert: true,
  };
  const port = await listen(https.createServer(options, (req, res) => res.end(void paths.push(req.resume().url))));
  await send(`https://127.0.0.1:${port}`, {
    OTEL_EXPORTER_OTLP_CERTIFICATE: cert,
    OTEL_EXPORTER_OTLP_CLIENT_KEY: key,
    OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: cert,
  });
  expect(paths).toEqual(Object.keys(types));
});

test("NODE_USE_ENV_PROXY is obeyed where Node has it, and gets a warning elsewhere", async () => {
  const [proxy, direct] = [await otlpReceiver(), await otlpReceiver()];
  const dir = sandbox({ "tracing.toml": `level = "info"\n[layer.a]\ntype = "otlp"\nendpoint = "${direct.url}"` });
  const env = { NODE_USE_ENV_PROXY: "1", HTTP_PROXY: proxy.url };
  const on = (name) => run(dir, 'init(); log.info("hi");', { command: `${TOOLS}/${name}/bin/node`, env });
  await on("node24");
  expect([proxy.requests.map(({ path }) => path), direct.requests]).toEqual([[`${direct.url}/v1/logs`], []]);
  expect([(await on("node20")).stderr, direct.logs().length]).toEqual([
    expect.stringContaining("NODE_USE_ENV_PROXY"),
    1,
  ]);
});
