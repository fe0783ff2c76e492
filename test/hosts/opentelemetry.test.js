// `[opentelemetry]` against OpenTelemetry's SDK, and with its instrumentations in a real service.
import fs from "node:fs";
import http from "node:http";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startDatabases } from "../databases.js";
import { launch, listen, messagesIn, otlpReceiver, range, until } from "../helpers.js";
import { application, serve, TOOLS } from "./app.js";

const PACKAGES = ["@opentelemetry", "fastify", "pg", "ioredis", "bullmq", "bullmq-otel"];
const REGISTER = ["--import", "tracing-config/register"];

const plain = (value) =>
  value.arrayValue
    ? value.arrayValue.values.map(plain)
    : "intValue" in value
      ? Number(value.intValue)
      : Object.values(value)[0];
const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, plain(value)]));

function withConfig(toml) {
  const dir = application("otel", PACKAGES);
  fs.writeFileSync(`${dir}/tracing.toml`, `level = "info"\n${toml}`);
  return dir;
}

/** The spans of these requests by their numbers, which also stand in for their ids. */
function comparable(bodies) {
  const spans = bodies
    .flatMap((it) => it.resourceSpans)
    .flatMap((it) => it.scopeSpans)
    .flatMap(({ scope, spans }) => spans.map((it) => ({ ...it, scope })));
  spans.sort((a, b) => attributesOf(a).number - attributesOf(b).number);
  const numberOf = (key, id) => id && spans.findIndex((it) => it[key] === id);
  return spans.map((span) => ({
    name: span.name,
    scope: [span.scope.name, span.scope.version],
    kind: span.kind,
    trace: [numberOf("traceId", span.traceId), span.traceState],
    parent: numberOf("spanId", span.parentSpanId),
    times: [span.startTimeUnixNano, span.endTimeUnixNano],
    attributes: attributesOf(span),
    status: [span.status.code ?? 0, span.status.message],
    events: (span.events ?? []).map((it) => [it.name, it.timeUnixNano, attributesOf(it)]),
    links: (span.links ?? []).map((it) => [numberOf("spanId", it.spanId), it.traceState, attributesOf(it)]),
  }));
}

test.each([1, 2, 3])("the same calls export the same spans as through the SDK (seed %i)", async (SEED) => {
  const receiver = await otlpReceiver();
  const dir = withConfig(`[opentelemetry]\n[layer.otel]\ntype = "otlp"\nendpoint = "${receiver.url}"`);
  const [sdk, ours] = await Promise.all(
    ["sdk", "ours"].map((it) => launch(dir, ["seeded.cjs", it], { env: { SEED } }).done),
  );
  expect([sdk.stderr, ours.stderr]).toEqual(["", ""]);
  const [actual, expected] = [receiver.requests.map((it) => it.body), [JSON.parse(sdk.stdout)]].map(comparable);
  expect(expected.length).toBeGreaterThan(200);
  for (const [i, span] of expected.entries()) expect(actual[i]).toEqual(span);
  expect(actual).toHaveLength(expected.length);
});

test.each(["before", "after"])("beside an SDK that comes %s init(), a request has one trace", async (when) => {
  const NEXT = `http://127.0.0.1:${await listen(http.createServer((req, res) => res.end(req.headers.traceparent)))}`;
  const dir = withConfig('[opentelemetry]\n[http]\n[layer.main]\nformatter = "flat"\nspan_events = "close"');
  const server = await serve(dir, ["beside.cjs", when], { env: { NEXT } });
  const { next, sdk } = JSON.parse((await server.get("/")).text);
  await server.line((it) => it.message === "request completed");
  expect([...new Set([next.split("-")[1], ...server.lines().map((it) => it.trace_id)])]).toEqual([sdk]);
  expect(server.lines().flatMap((it) => it.url ?? [])).toEqual([`${NEXT}/next`]);
});

test("a library that was loaded too early gets a warning", async () => {
  const dir = withConfig('[opentelemetry]\ninstrumentations = ["pg"]');
  fs.writeFileSync(`${dir}/early.cjs`, 'require("pg"); require("tracing-config").init();');
  const { stderr } = await launch(dir, ["early.cjs"]).done;
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("pg was loaded before")]);
});

describe("a service with no tracing code", () => {
  let databases;
  beforeAll(async () => {
    databases = await startDatabases();
  });
  afterAll(() => databases.stop());

  const cases = ["node20", "node24"].flatMap((node) => ["main.cjs", "main.mjs"].map((main) => [node, main]));
  test.each(cases)("gives one whole trace for each request (%s, %s)", async (node, main) => {
    const receiver = await otlpReceiver();
    const dir = application("otel", PACKAGES);
    const options = {
      command: `${TOOLS}/${node}/bin/node`,
      env: { ...databases.env, OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url },
    };
    const stock = await serve(dir, [...REGISTER, "stock.cjs"], options);
    const shop = await serve(dir, [...REGISTER, main], { ...options, env: { ...options.env, STOCK_URL: stock.url } });
    await Promise.all([stock.get("/ready"), shop.get("/ready")]);
    const ids = range(60, 100);
    expect(await Promise.all(ids.map(async (id) => (await shop.get(`/orders/${id}`)).text))).toEqual(
      ids.map(() => "in stock"),
    );
    const count = (test) => receiver.spans().filter(test).length;
    await until(() => count((it) => it.kind === 2) === 120 && count((it) => it.name.startsWith("process")) === 60);

    const spans = receiver.spans();
    const subjectOf = (span) => {
      const it = attributesOf(span);
      return (
        it["url.path"] ?? it["url.full"]?.replace(stock.url, "call ") ?? it["db.query.text"] ?? it["db.statement"] ?? ""
      );
    };
    for (const id of ids) {
      const { traceId } = spans.find((it) => subjectOf(it) === `/orders/${id}`);
      const trace = spans.filter((it) => it.traceId === traceId);
      expect(
        trace
          .map(subjectOf)
          .filter((it) => /^(?:\/|call|select|get )/.test(it))
          .sort(),
      ).toEqual([
        `/orders/${id}`,
        `/stock/${id}`,
        `call /stock/${id}`,
        `get order:${id}`,
        ...["callback", "job", "promise"].map((it) => `select '${it}', ${id}`),
      ]);
      expect(trace.map((it) => it.kind)).toEqual(expect.arrayContaining([4, 5]));
      expect(trace.filter((span) => !trace.some((it) => it.spanId === span.parentSpanId)).map((it) => it.name)).toEqual(
        ["GET /orders/:id"],
      );
    }
    expect(messagesIn(shop.output.stderr)).toEqual([]);
  });
});
