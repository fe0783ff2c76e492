// What the otlp layer sends, as read by code that we did not write.
import { createRequire } from "node:module";
import { JsonLogsSerializer, JsonTraceSerializer } from "@opentelemetry/otlp-transformer";
import { expect, onTestFinished, test } from "vitest";
import { deadPort, otlpReceiver, run, sandbox } from "../helpers.js";

const require = createRequire(import.meta.url);
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const FIELDS = { text: "é", whole: 3, half: 0.5, yes: true, list: ["a", "b"] };

async function send(url) {
  const config = `[filter.root]\n[layer.otel]\ntype = "otlp"\nendpoint = "${url}"\nservice_name = "shop"\nsignals = ["logs", "traces", "metrics"]`;
  const body = `init();
    log.span({ name: "outer", parent: "00-${TRACE}-b7ad6b7169203331-01" }, ${JSON.stringify(FIELDS)}, () => {
      log.warn("hello", ${JSON.stringify({ ...FIELDS, nested: { a: 1 } })});
      try { log.span("inner", () => { log.info({ metric: "queue", value: 4 }); throw new Error("boom"); }) } catch {}
    });
    process.exit();`;
  expect((await run(sandbox({ "tracing.toml": config }), body)).stderr).toBe("");
}

test("the official decoders know every key that we send", async () => {
  const receiver = await otlpReceiver();
  await send(receiver.url);
  const { collector } = require("otlp-decoders/build/src/generated/root.js").opentelemetry.proto;
  const types = {
    "/v1/traces": collector.trace.v1.ExportTraceServiceRequest,
    "/v1/logs": collector.logs.v1.ExportLogsServiceRequest,
    "/v1/metrics": collector.metrics.v1.ExportMetricsServiceRequest,
  };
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
