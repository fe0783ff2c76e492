import { once } from "node:events";
import http from "node:http";
import net from "node:net";
import { createAdaptorServer } from "@hono/node-server";
import { context, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { BasicTracerProvider } from "@opentelemetry/sdk-trace-base";
import express from "express";
import { Hono } from "hono";
import { describe, expect, onTestFinished, test } from "vitest";
import { traceHandler, traceHeaders, traceRequests } from "../../dist/http.js";
import { currentSpan, logger } from "../../dist/index.js";
import { listen, otlpReceiver, program, range, sandbox, start, until } from "../helpers.js";

const log = logger("app");
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const SPAN = "b7ad6b7169203331";
const PARENT = `00-${TRACE}-${SPAN}-01`;

function watch(level = "info", options = {}) {
  const seen = { events: [], spans: [] };
  const layer = { onEvent: (event) => seen.events.push(event), onSpanEnd: (span) => seen.spans.push(span) };
  start({ config: { filter: { root: { level } } }, layers: { layer }, ...options });
  return seen;
}

/** Each reads the body, logs, and answers 201 with the headers that it would send on. `/hang` is never answered. */
function plain(req, res) {
  req.resume().on("end", () => {
    log.info("read", { url: req.url });
    if (req.url !== "/hang") res.writeHead(201).end(JSON.stringify(traceHeaders()));
  });
}

const SERVERS = {
  "node:http"(options) {
    const middleware = traceRequests(options);
    return http.createServer((req, res) => middleware(req, res, () => plain(req, res)));
  },
  Express: (options) => http.createServer(express().use(traceRequests(options)).use(plain)),
  Hono(options) {
    const app = new Hono().all("*", async (c) => {
      await c.req.text();
      log.info("read", { url: c.req.url.replace(/^.*:\d+/, "") });
      return c.req.path === "/hang" ? new Promise(() => {}) : c.json(traceHeaders(), 201);
    });
    return createAdaptorServer({ fetch: traceHandler(app.fetch, options) });
  },
};

describe.each(Object.entries(SERVERS))("%s", (_, create) => {
  async function serve(options) {
    const port = await listen(create(options));
    const agent = new http.Agent({ keepAlive: true, maxSockets: 3 });
    onTestFinished(() => agent.destroy());
    const open = (path, headers) => http.request({ host: "127.0.0.1", port, method: "POST", path, headers, agent });
    const call = async (path, headers) => {
      const request = open(path, headers);
      request.write("a", () => setImmediate(() => request.end("b")));
      const [response] = await once(request, "response");
      return JSON.parse(Buffer.concat(await response.toArray()));
    };
    return Object.assign(call, { open });
  }

  test("the span has method, path without query and status, and continues the caller's trace", async () => {
    const { spans } = watch();
    const sent = await (await serve())("/orders?token=x", { traceparent: PARENT, tracestate: "a=1 , ,b@c=2" });
    await until(() => spans.length === 1);
    expect(spans[0]).toMatchObject({ name: "request", target: "http", traceId: TRACE });
    expect(spans[0].fields).toEqual({ method: "POST", path: "/orders", status: 201 });
    expect(sent).toEqual({ traceparent: `00-${TRACE}-${spans[0].spanId}-01`, tracestate: "a=1,b@c=2" });
  });

  test("concurrent requests on shared connections each keep their own span in body listeners", async () => {
    const { events } = watch();
    const call = await serve();
    const sent = await Promise.all(range(40).map((n) => call(`/${n}`)));
    expect(events.map(({ fields, span }) => fields.url === span.fields.path && !span.parent)).toEqual(
      Array(40).fill(true),
    );
    expect(new Set(sent.map(({ traceparent }) => traceparent.slice(3, 35))).size).toBe(40);
  });

  test("it closes when the client goes away", async () => {
    const { events, spans } = watch();
    const request = (await serve()).open("/hang").on("error", () => {});
    request.end("a");
    await until(() => events.length === 1);
    request.destroy();
    await until(() => spans.length === 1);
    expect(spans[0].fields).toEqual({ method: "POST", path: "/hang", aborted: true });
  });

  test("headers are read as the specification says, also when the span is filtered out", async () => {
    watch("off");
    const call = await serve();
    const outcome = async (traceparent, tracestate = "a=1") => {
      const sent = await call("/", { traceparent, tracestate });
      expect(sent.traceparent).toMatch(/^00-[0-9a-f]{32}-[0-9a-f]{16}-0[01]$/);
      return [sent.traceparent.includes(TRACE), sent.traceparent.slice(-2), sent.tracestate];
    };
    expect(await outcome(`00-${TRACE}-${SPAN}-00`)).toEqual([true, "00", "a=1"]);
    expect(await outcome(`00-${TRACE}-${SPAN}-09`, ["a=1", "b=2"])).toEqual([true, "01", "a=1,b=2"]);
    expect(await outcome(`cc-${TRACE}-${SPAN}-01-what-the-future-holds`)).toEqual([true, "01", "a=1"]);
    for (const state of [
      "A=1",
      "a",
      "a=b=c",
      range(33)
        .map((n) => `k${n}=v`)
        .join(),
    ]) {
      expect(await outcome(PARENT, state)).toEqual([true, "01", undefined]);
    }
    expect(await outcome(PARENT, "a=1,a=2")).toEqual([true, "01", "a=1"]);
    const bad = [
      `${PARENT}-more`,
      `ff${PARENT.slice(2)}`,
      `cc${PARENT.slice(2)}.x`,
      PARENT.toUpperCase(),
      PARENT.slice(0, -1),
      [PARENT, PARENT],
    ];
    for (const header of [...bad, PARENT.replace(SPAN, "0".repeat(16)), PARENT.replace(TRACE, "0".repeat(32))]) {
      expect(await outcome(header)).toEqual([false, "01", undefined]);
    }
  });

  test("extract decides otherwise", async () => {
    watch();
    const sent = await (await serve({ extract: () => undefined }))("/", { traceparent: PARENT, tracestate: "a=1" });
    expect([sent.traceparent.includes(TRACE), sent.tracestate]).toEqual([false, undefined]);
    expect((await (await serve({ extract: () => PARENT }))("/")).traceparent).toContain(TRACE);
  });
});

test("a handler that throws has its error on the span, and outside a trace there are no headers", async () => {
  const { spans } = watch();
  await expect(traceHandler(() => JSON.parse("{"))(new Request("http://127.0.0.1/a"))).rejects.toThrow(SyntaxError);
  expect([spans[0].fields.error.name, traceHeaders()]).toEqual(["SyntaxError", {}]);
});

test("used twice, it gives one span; and every request of a pipelined connection that breaks is closed", async () => {
  const { events, spans } = watch();
  const port = await listen(
    http.createServer(
      express()
        .use(traceRequests())
        .use(traceRequests())
        .use(() => log.info("waiting")),
    ),
  );
  const socket = net.connect(port, "127.0.0.1");
  socket.write("GET /a HTTP/1.1\r\nHost: x\r\n\r\nGET /b HTTP/1.1\r\nHost: x\r\n\r\n");
  await until(() => events.length === 2);
  socket.destroy();
  await until(() => spans.length >= 2);
  expect(spans.map(({ fields }) => [fields.path, fields.aborted])).toEqual([
    ["/a", true],
    ["/b", true],
  ]);
});

test("two services end up in one trace", async () => {
  const receiver = await otlpReceiver();
  async function service(name, next) {
    const dir = sandbox({
      "tracing.toml": `[filter.root]\n[layer.otel]\ntype = "otlp"\nendpoint = "${receiver.url}"\ninterval = "10ms"`,
    });
    const { output } = program(
      dir,
      `import http from "node:http"; import { traceHeaders, traceRequests } from "tracing-config/http";
      init();
      const traced = traceRequests();
      const server = http.createServer((req, res) => traced(req, res, async () => {
        ${next ? `await log.span("call", () => fetch("${next}/back", { headers: traceHeaders() }));` : "res.statusCode = 503;"}
        log.info("${name}");
        res.end();
      })).listen(0, "127.0.0.1", () => console.log("http://127.0.0.1:" + server.address().port));`,
    );
    await until(() => output.stdout.endsWith("\n"));
    return output.stdout.trim();
  }
  await fetch(`${await service("front", await service("back"))}/front`);
  await until(() => receiver.spans().length === 3 && receiver.logs().length === 2);
  const childOf = (id) => receiver.spans().find(({ parentSpanId }) => parentSpanId === id);
  const front = childOf(undefined);
  const back = childOf(childOf(front.spanId).spanId);
  expect([front.kind, back.kind, back.status.code]).toEqual([2, 2, 2]);
  expect(new Set([...receiver.spans(), ...receiver.logs()].map(({ traceId }) => traceId)).size).toBe(1);
});

test("with traceContext, spans and events join the OpenTelemetry SDK's active span", async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => context.disable());
  const traceContext = () => {
    const active = trace.getActiveSpan()?.spanContext();
    return active && `00-${active.traceId}-${active.spanId}-0${active.traceFlags}`;
  };
  const lines = [];
  const layer = { main: { type: "fmt", formatter: "json", trace_ids: true, writer: "out" } };
  const writers = { out: { write: (line) => lines.push(JSON.parse(line)) } };
  start({ config: { filter: { root: {} }, layer, writer: { out: { type: "custom" } } }, writers, traceContext });
  const { traceId, spanId } = await new BasicTracerProvider()
    .getTracer("test")
    .startActiveSpan("theirs", async (theirs) => {
      await null;
      log.info("direct");
      log.span("ours", () => log.info("inside"));
      expect([currentSpan().traceparent, traceHeaders().traceparent]).toEqual([traceContext(), traceContext()]);
      return theirs.spanContext();
    });
  log.info("outside");
  expect(lines.map((line) => [line.trace_id, line.span_id === spanId, line.span?.name])).toEqual([
    [traceId, true, undefined],
    [traceId, false, "ours"],
    [undefined, false, undefined],
  ]);
});
