import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  deadPort,
  launch,
  messagesIn,
  ONE_FILE,
  otlpReceiver,
  PROJECT,
  program,
  range,
  run,
  sandbox,
  toml,
  until,
} from "../helpers.js";

const config = (url, keys = "", rest = "") =>
  toml(ONE_FILE, `${rest}\n[layer.otel]\ntype = "otlp"\n${url ? `endpoint = "${url}"` : ""}\n${keys}`);
const setUp = (...args) => sandbox({ "tracing.toml": config(...args) });
const attributesOf = ({ attributes }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));
const numbersOf = (receiver) =>
  receiver
    .logs()
    .flatMap((record) => Number(attributesOf(record).n ?? Number.NaN))
    .filter((n) => n >= 0);

test("process.exit() in the tick of init() delivers, in batches, and so does a later exit listener", async () => {
  const receiver = await otlpReceiver();
  const dir = setUp(receiver.url, 'batch_size = 100\ninterval = "1h"\ncompress = true');
  const result = await run(dir, 'init(); process.on("exit", () => burst(1, 1050)); burst(1050); process.exit(3);');
  expect([result.status, result.stderr, numbersOf(receiver)]).toEqual([3, "", range(1051)]);
  expect(receiver.requests.map(({ body }) => body.resourceLogs[0].scopeLogs[0].logRecords.length)).toEqual([
    ...Array(10).fill(100),
    50,
    1,
  ]);
  expect(receiver.requests[0]).toMatchObject({
    path: "/v1/logs",
    headers: { "content-type": "application/json", "content-encoding": "gzip" },
  });
});

test("after the interval it sends by itself, even while the program is stuck", async () => {
  const receiver = await otlpReceiver();
  program(setUp(receiver.url, 'interval = "50ms"'), "init(); burst(3); for (;;);");
  await until(() => receiver.logs().length === 3);
  expect(numbersOf(receiver)).toEqual([0, 1, 2]);
});

test("spans and logs are linked, typed and redacted; an unsampled trace sends its logs only", async () => {
  const receiver = await otlpReceiver();
  await run(
    setUp(`${receiver.url}/base/`, 'service_name = "shop"'),
    `init();
    const remote = (flags) => ({ name: "outer", parent: "00-${"a".repeat(32)}-${"b".repeat(16)}-" + flags });
    log.span(remote("01"), { id: 7 }, () => {
      try { log.span("inner", () => { throw new TypeError("boom") }) } catch {}
      log.warn("hi\\ud800", { big: 2n ** 70n, half: 0.5, odd: NaN, none: null, password: "x" });
    });
    log.span(remote("00"), () => log.info("unsampled"));`,
  );
  const [inner, outer, ...others] = receiver.spans();
  const [record, unsampled] = receiver.logs();
  expect(receiver.requests.map(({ path }) => path)).toEqual(["/base/v1/traces", "/base/v1/logs"]);
  expect(attributesOf(receiver.requests[0].body.resourceSpans[0].resource)["service.name"]).toBe("shop");
  expect(outer).toMatchObject({
    traceId: "a".repeat(32),
    parentSpanId: "b".repeat(16),
    name: "outer",
    kind: 1,
    status: {},
  });
  expect(inner).toMatchObject({ parentSpanId: outer.spanId, status: { code: 2, message: "boom" } });
  expect(attributesOf(inner)["exception.type"]).toBe("TypeError");
  expect(BigInt(outer.endTimeUnixNano)).toBeGreaterThan(BigInt(outer.startTimeUnixNano));
  expect(record).toMatchObject({
    spanId: outer.spanId,
    flags: 1,
    severityNumber: 13,
    severityText: "WARN",
    body: { stringValue: "hi\ufffd" },
  });
  expect(attributesOf(record)).toEqual({
    id: "7",
    big: String(2n ** 70n),
    half: 0.5,
    odd: "NaN",
    none: undefined,
    password: "[redacted]",
  });
  expect([others, unsampled.flags]).toEqual([[], 0]);
});

test("metrics: a gauge for each event, and a cumulative histogram of span durations, with their labels", async () => {
  const receiver = await otlpReceiver();
  await run(
    setUp(receiver.url, 'signals = ["metrics"]\nmetric_labels = ["tenant"]'),
    `const guard = init();
    log.span("job", { tenant: "acme", other: 1 }, () => { log.info({ metric: "queue", value: 4 }); log.info({ metric: "queue", value: 2.5, tenant: "own" }); });
    log.info({ metric: "queue", value: "text" });
    guard.flush();
    log.span("job", { tenant: "acme" }, () => block(6));`,
  );
  const [gauge, , { name, unit, histogram }] = receiver.metrics();
  expect(new Set(receiver.requests.map(({ path }) => path))).toEqual(new Set(["/v1/metrics"]));
  expect([gauge.name, gauge.gauge.dataPoints.map((it) => [attributesOf(it), it.asDouble])]).toEqual([
    "queue",
    [
      [{ tenant: "acme" }, 4],
      [{ tenant: "own" }, 2.5],
    ],
  ]);
  const [point] = histogram.dataPoints;
  expect([name, unit, histogram.aggregationTemporality, point.count, attributesOf(point)]).toEqual([
    "span.duration",
    "ms",
    2,
    "2",
    { "span.name": "job", tenant: "acme" },
  ]);
  expect([
    point.bucketCounts.length - point.explicitBounds.length,
    point.bucketCounts.reduce((sum, it) => sum + Number(it), 0),
    point.max >= 6,
  ]).toEqual([1, 2, true]);
});

test("the OTEL variables are the defaults, and the file wins", async () => {
  const receiver = await otlpReceiver();
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url,
    OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${receiver.url}/as/is`,
    OTEL_EXPORTER_OTLP_HEADERS: "x-a=one%20two, x-b=env",
    OTEL_EXPORTER_OTLP_COMPRESSION: "gzip",
    OTEL_SERVICE_NAME: "named",
    OTEL_RESOURCE_ATTRIBUTES: "service.name=loses,region=eu",
  };
  const dir = setUp("", 'headers = { x-b = "file" }');
  const body = 'init(); log.span("s", () => burst(1));';
  await run(dir, body, { env: { ...env, OTEL_SDK_DISABLED: "true" } });
  await run(dir, body, { env });
  expect(receiver.requests).toMatchObject([
    { path: "/as/is", headers: { "x-a": "one two", "x-b": "file", "content-encoding": "gzip" } },
    { path: "/v1/logs" },
  ]);
  expect(attributesOf(receiver.requests[1].body.resourceLogs[0].resource)).toMatchObject({
    "service.name": "named",
    region: "eu",
  });
});

describe("replies", () => {
  const BODY =
    'const guard = init(); log.span("s", () => burst(10)); console.log(JSON.stringify([guard.flush(), guard.stats().otel])); process.exit();';

  test.each([429, 502, 503, 504])("%i is retried, without repeating what was accepted", async (status) => {
    const receiver = await otlpReceiver((res, _, n) => n === 2 && res.writeHead(status).end());
    const { stdout, stderr } = await run(setUp(receiver.url), BODY);
    expect([receiver.spans().length, numbersOf(receiver), messagesIn(stderr).length]).toEqual([1, range(10), 1]);
    expect(JSON.parse(stdout)).toEqual([true, { written: 11, dropped: 0, errors: 1, queuedBytes: 0 }]);
  });

  test.each([() => "1", () => new Date(Date.now() + 2000).toUTCString()])(
    "Retry-After is obeyed, even by a flush (%#)",
    async (after) => {
      const receiver = await otlpReceiver(
        (res, _, n) => n === 1 && res.writeHead(503, { "retry-after": after() }).end(),
      );
      await run(setUp(receiver.url), BODY);
      const [first, again] = receiver.requests.filter(({ path }) => path === "/v1/traces");
      expect(again.at - first.at).toBeGreaterThan(950);
      expect(receiver.spans()).toHaveLength(1);
    },
  );

  test.each([400, 401, 500])(
    "%i is not retried: the batch is counted, and reported without the headers",
    async (status) => {
      const echo = (res, { headers }) =>
        res.writeHead(status).end(JSON.stringify({ message: `bad token ${headers.authorization.slice(7)}` }));
      const receiver = await otlpReceiver((res, request, n) => n === 2 && echo(res, request));
      const { stdout, stderr } = await run(setUp(receiver.url, 'headers.authorization = "Bearer SECRET"'), BODY);
      expect(JSON.parse(stdout)).toMatchObject([false, { written: 1, dropped: 10 }]);
      expect(messagesIn(stderr)).toEqual([expect.stringMatching(new RegExp(`${status}.*bad token \\[redacted\\]$`))]);
      expect(receiver.logs().map(({ body }) => body.stringValue)).toEqual(["dropped 10 lines"]);
    },
  );

  test("a partial success is counted, reported and not retried", async () => {
    const partial = JSON.stringify({ partialSuccess: { rejectedLogRecords: "3", errorMessage: "too old" } });
    const receiver = await otlpReceiver((res, _, n) => n === 2 && res.end(partial));
    const { stdout, stderr } = await run(setUp(receiver.url), BODY);
    expect([JSON.parse(stdout)[1].dropped, numbersOf(receiver), messagesIn(stderr)]).toEqual([
      3,
      [],
      [expect.stringContaining("too old")],
    ]);
  });

  test("a connection that breaks is tried again", async () => {
    const receiver = await otlpReceiver((res, _, n) => n === 1 && res.destroy());
    await run(setUp(receiver.url), BODY);
    expect([receiver.spans().length, numbersOf(receiver)]).toEqual([1, range(10)]);
  });
});

test("an endpoint that comes back gets what waited for it", async () => {
  const port = await deadPort();
  const { said } = program(setUp(`http://127.0.0.1:${port}`, 'interval = "10ms"'), "init(); burst(5); stayAlive();");
  await said("ECONNREFUSED");
  const receiver = await otlpReceiver(undefined, port);
  await until(() => receiver.logs().length === 5);
  expect(numbersOf(receiver)).toEqual(range(5));
});

test("a reload does not wait for a silent endpoint, and the new one gets its records", async () => {
  const [silent, good] = [await otlpReceiver(() => true), await otlpReceiver()];
  const patient = '[shutdown]\ntimeout = "1h"';
  const body = `const guard = init(); burst(100); guard.reload();
    fs.writeFileSync("tracing.toml", ${JSON.stringify(config(good.url, "", patient))});
    guard.reload();`;
  expect([(await run(setUp(silent.url, "", patient), body)).stderr, numbersOf(good)]).toEqual(["", range(100)]);
});

test("no span ends after its parent", async () => {
  const receiver = await otlpReceiver();
  await run(
    setUp(receiver.url),
    'init(); for (let i = 0; i < 200; i++) log.span("outer", () => { block(0.3); log.span("inner", () => {}); });',
  );
  const ends = receiver.spans().map(({ endTimeUnixNano }) => BigInt(endTimeUnixNano));
  expect([ends.length, range(200).filter((i) => ends[2 * i] > ends[2 * i + 1])]).toEqual([400, []]);
});

test("a production file's otlp layer is muted in tests, and needs none of its variables", async () => {
  const receiver = await otlpReceiver();
  const { stderr } = await run(
    setUp(receiver.url, 'headers.authorization = "${env:NOT_SET}"'),
    "const guard = initTest(); burst(1); say([guard.flush()]);",
  );
  expect([stderr, receiver.requests]).toEqual(["[true]\n", []]);
});

test.each([
  ['headers = { authorization = "SECRET" }', 0],
  ['headers = { authorization = "SECRET", b = 1 }', 1],
  ['headers = "SECRET"', 1],
  ['header = { key = "SECRET" }', 1],
  ['[layer.otel.headers]\nkey = "SECRET\\n"', 1],
  ['[layer.otel.headers]\nkey = "${SECRET"', 1],
  ['[layer.otel.headers]\nkey = "${a:SECRET}"', 1],
  ["[layer.otel.headers]\nkey = SECRET", 1],
  ["headers = {\n  key = “SECRET”\n}", 1],
])("check never shows a header: %j", async (keys, status) => {
  const dir = setUp("http://ada:SECRET@127.0.0.1:1", keys);
  const result = await launch(dir, [`${PROJECT}/dist/cli.js`, "check"], {
    env: { OTEL_EXPORTER_OTLP_HEADERS: "SECRET" },
  }).done;
  expect([result.status, (result.stdout + result.stderr).includes("SECRET")]).toEqual([status, false]);
});

test("a reload that changes only the layer's filter sends nothing twice", async () => {
  const held = [];
  const otlp = await otlpReceiver((res, _, count) => count === 1 && held.push(res));
  const file = (filter) =>
    `[filter.root]\n[filter.${filter}]\n[layer.otel]\ntype = "otlp"\nendpoint = "${otlp.url}"\ninterval = "1ms"\nfilter = "${filter}"`;
  const dir = sandbox({ "tracing.toml": file("a"), "next.toml": file("b") });
  const body = `const guard = init(); burst(1);
    await until(() => fs.existsSync("go"));
    fs.renameSync("next.toml", "tracing.toml"); guard.reload(); burst(1, 1); say("reloaded");`;
  const { said, done } = program(dir, body);
  await until(() => held.length > 0);
  fs.writeFileSync(`${dir}/go`, "");
  await said("reloaded");
  held[0].end("{}");
  await done;
  expect(otlp.requests.map(({ body }) => body.resourceLogs[0].scopeLogs[0].logRecords.length)).toEqual([1, 1]);
});
