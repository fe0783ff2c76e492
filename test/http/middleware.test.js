// `traceRequests` and `traceHandler` share a request tracer with `[http]`. These tests hold what differs between the two.
import { EventEmitter, once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import { logger } from "tracing-config";
import { traceHandler, traceRequests } from "tracing-config/http";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, sandbox, start, until } from "../helpers.js";

const log = logger("app");
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const HEADERS = { traceparent: `00-${TRACE}-b7ad6b7169203331-01` };

function watch(options) {
  const seen = { events: [], spans: [] };
  const layer = { onEvent: (event) => seen.events.push(event), onSpanEnd: (span) => seen.spans.push(span) };
  return { ...seen, guard: start({ ...options, layers: { layer } }) };
}

const withTable = (table) => ({ config: { filter: { root: { level: "debug" } }, ...(table && { http: table }) } });

/** Logs, and then throws or gives the status that the path names. It gives nothing for `/hang`. */
function work(path) {
  log.info("working");
  if (path === "/throw") throw new Error("boom");
  return path === "/hang" ? undefined : Number(path.slice(1)) || 200;
}

function nodeHandler(options) {
  const traced = traceRequests(options);
  return (req, res) => {
    const answer = (status) => status && res.writeHead(status).end();
    try {
      traced(req, res, () => answer(work(req.url)));
    } catch {
      answer(400);
    }
  };
}

/** Each sends one request through the middleware, and gives the id header of the response. */
const SERVERS = {
  async "node:http"(path, options, signal) {
    const port = await listen(http.createServer(nodeHandler(options)));
    return (await fetch(`http://127.0.0.1:${port}${path}`, { headers: HEADERS, signal })).headers.get("x-request-id");
  },
  async "node:http2"(path, options, signal) {
    const session = http2.connect(`http://127.0.0.1:${await listen(http2.createServer(nodeHandler(options)))}`);
    onTestFinished(() => session.destroy());
    const [headers] = await once(session.request({ ":path": path, ...HEADERS }, { signal }).resume(), "response");
    return headers["x-request-id"] ?? null;
  },
  async fetch(path, options, signal) {
    const handler = traceHandler(() => {
      const status = work(path);
      return status ? new Response("", { status }) : new Promise(() => {});
    }, options);
    const response = await handler(new Request(`http://shop.test${path}`, { headers: HEADERS, signal }));
    return response.headers.get("x-request-id");
  },
};

describe.each(Object.entries(SERVERS))("%s", (kind, send) => {
  async function outcome(table, path, options) {
    const { events, spans } = watch(withTable(table));
    const client = new AbortController();
    const reply = send(path, options, client.signal).catch(() => {});
    await until(() => events.length > 0);
    if (path === "/hang") client.abort();
    else await reply;
    await until(() => spans.length > 0);
    return { span: spans[0], lines: events.slice(1), id: path === "/hang" ? undefined : await reply };
  }

  test("alone, a request has a span, and neither an id nor an access line", async () => {
    const { span, lines, id } = await outcome(undefined, "/503");
    expect([span.fields, span.traceId, lines, id]).toEqual([
      { method: "GET", path: "/503", status: 503 },
      TRACE,
      [],
      null,
    ]);
  });

  test("under [http], it has both", async () => {
    const { span, lines, id } = await outcome({ server: false }, "/503");
    expect([span.fields, span.traceId]).toEqual([{ method: "GET", path: "/503", request_id: id, status: 503 }, TRACE]);
    expect(lines).toMatchObject([{ level: "error", message: "request completed", fields: { status: 503 } }]);
  });

  test("alone, an error goes on the span as it is thrown", async () => {
    const { span } = await outcome(undefined, "/throw");
    expect(Object.keys(span.fields)).toEqual(["method", "path", "error", ...(kind === "fetch" ? [] : ["status"])]);
  });

  test("under [http], a thrown error fails the request whatever its status", async () => {
    const { span, lines } = await outcome({ server: false }, "/throw");
    expect([span, ...lines]).toMatchObject([
      { fields: { error: { message: "boom" } } },
      { level: "error", fields: { error: { message: "boom" } } },
    ]);
  });

  test.each([undefined, { server: false }])("with the table %j, a client that leaves has aborted", async (table) => {
    const { fields } = (await outcome(table, "/hang")).span;
    expect([fields.aborted, fields.status]).toEqual([true, undefined]);
  });

  test.each([
    [undefined, 1101],
    [{ server: false }, 1024 + "…[77 more cut]".length],
  ])("with the table %j, a long path keeps %d characters", async (table, length) => {
    expect((await outcome(table, `/${"p".repeat(1100)}`)).span.fields.path).toHaveLength(length);
  });

  test.each([
    [undefined, "mine"],
    [{ server: false }, "http"],
  ])("with the table %j, extract and level count, and the target is %s", async (table, target) => {
    const { span } = await outcome(table, "/", { logger: logger("mine"), level: "debug", extract: () => null });
    expect([span.target, span.level, span.traceId === TRACE]).toEqual([target, "debug", false]);
  });
});

test("a request that began alone keeps its one span when a reload brings [http]", async () => {
  const dir = sandbox({ "tracing.toml": "[filter.root]" });
  const { events, spans, guard } = watch({ path: dir });
  const traced = traceRequests();
  const server = http.createServer((req, res) =>
    traced(req, res, () => {
      fs.writeFileSync(`${dir}/tracing.toml`, "[filter.root]\n[http]");
      guard.reload();
      traced(req, res, () => res.end());
    }),
  );
  const { headers } = await fetch(`http://127.0.0.1:${await listen(server)}/`);
  await until(() => spans.length > 0);
  expect([spans.map((it) => it.fields), headers.get("x-request-id")]).toEqual([
    [{ method: "GET", path: "/", status: 200 }],
    null,
  ]);
  expect(events.filter((it) => it.target === "http")).toEqual([]);
});

test("under a Node server with [http], a Fetch-style handler's error goes on that server's access line", async () => {
  const { events, spans } = watch(withTable({}));
  const handler = traceHandler(() => work("/throw"));
  const server = http.createServer((_, res) => handler(new Request("http://shop.test/")).catch(() => res.end()));
  await fetch(`http://127.0.0.1:${await listen(server)}/outer`);
  await until(() => spans.length > 0);
  expect([...spans, events.at(-1)]).toMatchObject([
    { fields: { path: "/outer" } },
    { level: "error", fields: { status: 200, error: { message: "boom" } } },
  ]);
});

test("alone, the middleware takes a test's mock of a request, which has no socket", () => {
  const { spans } = watch(withTable(undefined));
  const req = { method: "GET", url: "/a?b", headers: {}, emit() {} };
  const res = Object.assign(new EventEmitter(), { headersSent: true, statusCode: 204, writableFinished: true });
  expect(traceRequests()(req, res, () => req.emit("data") ?? "result")).toBe("result");
  res.emit("close");
  expect(spans.map((it) => it.fields)).toEqual([{ method: "GET", path: "/a", status: 204 }]);
});
