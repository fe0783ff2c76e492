// What OpenTelemetry's specifications ask of an exporter. test/hosts/otlp-peers.test.js decodes the protobuf.
import http from "node:http";
import { describe, expect, test } from "vitest";
import { listen, messagesIn, otlpReceiver, program, run, sandbox, until } from "../helpers.js";

const setUp = (url, keys = "", rest = "") =>
  sandbox({ "tracing.toml": `level = "debug"\n[layer.otel]\ntype = "otlp"\nendpoint = "${url}"\n${keys}\n${rest}` });
const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
const ONE = 'init(); log.span("job", () => log.info("hi"));';
const SERVICE = `import http from "node:http"; import { traceHeaders } from "tracing-config/http"; init();
  const server = http.createServer((req, res) => { req.route = { path: "/users/:id" }; res.writeHead(req.url.endsWith("0") ? 404 : 200).end(); });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const call = async (path, headers) => (await fetch("http://127.0.0.1:" + server.address().port + path, { headers })).text();`;

test("request and client spans have the names, kinds and attributes of the HTTP conventions", async () => {
  const receiver = await otlpReceiver();
  const body = `${SERVICE} await log.span({ name: "job", kind: "consumer" }, () => call("/users/0")); server.close();`;
  await run(setUp(receiver.url, "", "[http]"), body);
  const [server, client, job] = [2, 3, 5].map((kind) => receiver.spans().find((it) => it.kind === kind));
  expect([server, client]).toMatchObject([
    { name: "GET /users/:id", parentSpanId: client.spanId, status: {} },
    { name: "GET", parentSpanId: job.spanId, status: { code: 2 } },
  ]);
  const shared = { "http.request.method": "GET", "http.response.status_code": "404" };
  expect([server, client].map(attributesOf)).toMatchObject([
    {
      ...shared,
      "url.path": "/users/0",
      "url.scheme": "http",
      "http.route": "/users/:id",
      "client.address": "127.0.0.1",
    },
    {
      ...shared,
      "url.full": expect.stringMatching(/^http:.*\/users\/0$/),
      "server.address": "127.0.0.1",
      "error.type": "404",
    },
  ]);
  expect(server.status.code).toBeUndefined();
});

test.each([
  ["[http]", "undefined"],
  ["[http]\nclient = false", "traceHeaders()"],
])("with %j, a call inside a span that is not sent leaves no orphan", async (table, headers) => {
  const receiver = await otlpReceiver();
  const body = `${SERVICE} await log.span("job", () => log.span({ name: "detail", level: "debug" }, () => call("/users/1", ${headers}))); server.close();`;
  await run(setUp(receiver.url, 'filter = "info"', table), body);
  const spans = receiver.spans();
  const parents = spans.flatMap((it) => it.parentSpanId ?? []);
  expect(parents).toHaveLength(spans.length - 1);
  expect(spans.map((it) => it.spanId)).toEqual(expect.arrayContaining(parents));
});

test("a span that throws has an exception event and error.type", async () => {
  const receiver = await otlpReceiver();
  const body =
    'init(); for (const it of [new RangeError("boom"), "text"]) try { log.span("job", () => { throw it; }); } catch {}';
  await run(setUp(receiver.url), body);
  expect(
    receiver.spans().map((it) => [attributesOf(it)["error.type"], it.events[0].name, attributesOf(it.events[0])]),
  ).toMatchObject([
    [
      "RangeError",
      "exception",
      { "exception.type": "RangeError", "exception.stacktrace": expect.stringContaining("at ") },
    ],
    ["_OTHER", "exception", { "exception.message": "text" }],
  ]);
});

test.each([
  ["however short", ""],
  [
    "though the program stood still as that began",
    "const { now } = Date; Date.now = () => { Date.now = now; const time = now(); block(20); return time; };",
  ],
])("a log is stamped inside its span, %s", async (_, before) => {
  const receiver = await otlpReceiver();
  await run(
    setUp(receiver.url),
    `init(); ${before} for (let n = 0; n < 100; n++) log.span("a", () => log.span("b", () => log.info("hi")));`,
  );
  const isInside = ({ spanId, timeUnixNano: time }) => {
    const span = receiver.spans().find((it) => it.spanId === spanId);
    return BigInt(span.startTimeUnixNano) <= BigInt(time) && BigInt(time) <= BigInt(span.endTimeUnixNano);
  };
  expect(receiver.logs().filter(isInside)).toHaveLength(100);
});

test.each([
  [{ OTEL_TRACES_EXPORTER: "none" }, 0, 1],
  [{ OTEL_LOGS_EXPORTER: "NONE" }, 1, 0],
  [{ OTEL_TRACES_SAMPLER: "always_off" }, 0, 1],
  [{ OTEL_TRACES_SAMPLER: "parentbased_traceidratio", OTEL_TRACES_SAMPLER_ARG: "0" }, 0, 1],
  [{ OTEL_EXPORTER_OTLP_COMPRESSION: "GZIP" }, 1, 1],
  [{ OTEL_EXPORTER_OTLP_PROTOCOL: "grpc" }, 1, 1, "not grpc"],
  [{ OTEL_TRACES_EXPORTER: "zipkin" }, 1, 1, "otlp or none"],
  [{ OTEL_TRACES_SAMPLER: "xray" }, 1, 1, "always_on"],
])("with %j", async (env, spans, logs, warning) => {
  const receiver = await otlpReceiver();
  const { stderr } = await run(setUp(receiver.url), ONE, { env });
  expect([receiver.spans().length, receiver.logs().length]).toEqual([spans, logs]);
  expect(messagesIn(stderr)).toEqual(warning ? [expect.stringContaining(warning)] : []);
});

test("a ratio keeps that share of traces, and a call says whether its own is kept", async () => {
  const receiver = await otlpReceiver();
  const body = `import { traceHeaders } from "tracing-config/http"; init();
    for (let n = 0; n < 400; n++) log.span("job", () => console.log(traceHeaders().traceparent));`;
  const env = { OTEL_TRACES_SAMPLER: "traceidratio", OTEL_TRACES_SAMPLER_ARG: "0.25" };
  const { stdout } = await run(setUp(receiver.url), body, { env });
  const kept = receiver.spans().map((it) => `00-${it.traceId}-${it.spanId}-01`);
  expect([stdout.match(/.*-01$/gm), kept.length > 40 && kept.length < 160]).toEqual([kept, true]);
});

test("each process is its own instance, and an idle series is sent again", async () => {
  const receiver = await otlpReceiver();
  const body = 'const guard = init(); log.span("a", () => {}); guard.flush(); log.span("b", () => {});';
  for (let n = 0; n < 2; n++) await run(setUp(receiver.url, 'signals = ["metrics"]'), body);
  const ids = receiver.requests.map(
    ({ body }) => attributesOf(body.resourceMetrics[0].resource)["service.instance.id"],
  );
  expect([ids[0] === ids[1], ids[1] === ids[2]]).toEqual([true, false]);
  expect(receiver.metrics().map(({ histogram }) => histogram.dataPoints.length)).toEqual([1, 2, 1, 2]);
});

describe("replies", () => {
  test("a 307 is followed, with credentials only to the same origin", async () => {
    const other = await otlpReceiver();
    const home = await otlpReceiver((res, { path }) =>
      res.writeHead(307, { location: path.startsWith("/v1") ? `/moved${path}` : `${other.url}/there` }).end(),
    );
    const { stderr } = await run(setUp(home.url, 'signals = ["logs"]\nheaders.x-key = "secret"'), ONE);
    const keys = [...home.requests, ...other.requests].map(({ headers }) => headers["x-key"]);
    expect([stderr, keys, other.logs().length]).toEqual(["", ["secret", "secret", undefined], 1]);
  });

  test("a refusal in plain text is quoted", async () => {
    const receiver = await otlpReceiver((res) => res.writeHead(403).end("quota used up\n"));
    const { stderr } = await run(setUp(receiver.url, 'signals = ["logs"]'), ONE);
    expect(messagesIn(stderr)).toEqual([expect.stringMatching(/403.*: quota used up$/)]);
  });

  test("while one signal is being retried, the others go on", async () => {
    const receiver = await otlpReceiver(
      (res, { path }) => path === "/v1/traces" && res.writeHead(503, { "retry-after": "600" }).end(),
    );
    program(
      setUp(receiver.url, 'interval = "10ms"'),
      'init(); setInterval(() => log.span("job", () => log.info("hi")), 5);',
    );
    await until(() => receiver.logs().length > 20);
    expect(receiver.requests.filter(({ path }) => path === "/v1/traces")).toHaveLength(1);
  });

  test("a receiver that is slow to answer has the spans before it gets their logs", async () => {
    const seen = [];
    const receiver = await otlpReceiver((res, { path }) => {
      seen.push(path);
      return path === "/v1/traces" && setTimeout(() => res.end("{}", () => seen.push("answered")), 400);
    });
    await run(setUp(receiver.url, 'interval = "1h"', '[shutdown]\ntimeout = "1h"'), ONE);
    expect(seen).toEqual(["/v1/traces", "answered", "/v1/logs"]);
  });

  test("spans that get no answer do not keep a flush from sending the logs", async () => {
    const receiver = await otlpReceiver((_, { path }) => path === "/v1/traces");
    const dir = setUp(receiver.url, 'interval = "1h"', '[shutdown]\ntimeout = "1h"');
    program(dir, `${ONE} init().flush({ timeout: 50 }); setInterval(() => {}, 1000);`);
    await until(() => receiver.logs().length > 0);
    expect(receiver.logs()).toMatchObject([{ body: { stringValue: "hi" } }]);
  });

  test.each([
    ["", ["application/json", "application/x-protobuf", "application/x-protobuf"], "too old"],
    ['protocol = "http/protobuf"', ["application/x-protobuf", "application/x-protobuf"], "too old"],
    ['protocol = "http/json"', ["application/json", "application/json", "application/json"], "415"],
  ])("a receiver that takes only protobuf, with %j", async (key, types, said) => {
    const seen = [];
    const partial = Buffer.concat([Buffer.of(0x0a, 11, 0x08, 0, 0x12, 7), Buffer.from("too old")]);
    const server = http.createServer((req, res) => {
      const type = req.resume().headers["content-type"];
      seen.push(type);
      res
        .writeHead(type.includes("json") ? 415 : 200, { "content-type": type })
        .end(type.includes("json") ? "" : partial);
    });
    const dir = setUp(`http://127.0.0.1:${await listen(server)}`, `signals = ["logs"]\n${key}`);
    const { stderr } = await run(dir, 'const guard = init(); log.info("a"); guard.flush(); log.info("b");');
    expect([seen.slice(0, types.length), messagesIn(stderr)]).toEqual([types, [expect.stringContaining(said)]]);
  });
});
