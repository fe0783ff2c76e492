// `[http]`, with node:http. test/hosts/http.test.js has the frameworks.
import { channel } from "node:diagnostics_channel";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import net from "node:net";
import { pipeline, Readable } from "node:stream";
import { currentSpan, logger } from "tracing-config";
import { traceHandler, traceRequests } from "tracing-config/http";
import { expect, onTestFinished, test } from "vitest";
import { collect, listen, parseLines, program, sandbox, start, until } from "../helpers.js";

const log = logger("app");
const TRACE = "0af7651916cd43dd8448eb211c80319c";
const PARENT = `00-${TRACE}-b7ad6b7169203331-01`;

async function serve(settings, handler, config = {}) {
  const server = http.createServer(handler);
  const port = await listen(server);
  const written = collect({ formatter: "flat" }, { http: settings, ...config });
  const lines = async (count) => {
    await until(() => written.length >= count);
    return written.map((it) => JSON.parse(it));
  };
  const get = (path, headers) => fetch(`http://127.0.0.1:${port}${path}`, { headers });
  return { server, port, lines, get };
}

const ok = (_, res) => res.end();

test("a request's context reaches an event at any level", async () => {
  const { get, lines } = await serve({}, (_, res) => res.end(log.error("bad")), {
    filter: { root: { level: "error" } },
  });
  const id = (await get("/a")).headers.get("x-request-id");
  expect(await lines(1)).toMatchObject([{ message: "bad", span: "request", path: "/a", request_id: id }]);
});

test.each([
  [{}, "a".repeat(128), true],
  [{}, "a".repeat(129), false],
  [{}, '<b> "x"', false],
  [{ request_id_header: "" }, "a", false],
])("with %j, the id %j", async (settings, given, isKept) => {
  const { get, lines } = await serve(settings, ok);
  const sent = (await get("/", { "x-request-id": given })).headers.get("x-request-id");
  const [{ request_id }] = await lines(1);
  expect([request_id === given, sent]).toEqual([isKept, settings.request_id_header === "" ? null : request_id]);
});

test("a handler reads its id from the response, unless it has set one itself", async () => {
  const { get } = await serve({}, (req, res) => {
    if (req.url === "/own") res.setHeader("x-request-id", "own");
    res.end(String(res.getHeader("X-Request-ID")));
  });
  const replies = [await get("/"), await get("/own")];
  expect(await Promise.all(replies.map((it) => it.text()))).toEqual([replies[0].headers.get("x-request-id"), "own"]);
});

test("the access line's level goes by the most exact key of `levels`", async () => {
  const levels = { "4xx": "warn", 404: "info", "2xx": "off" };
  const { get, lines } = await serve({ levels }, (req, res) => res.writeHead(Number(req.url.slice(1))).end());
  for (const status of [200, 304, 401, 404, 503]) await get(`/${status}`);
  expect((await lines(4)).map((it) => `${it.status} ${it.level}`)).toEqual([
    "304 INFO",
    "401 WARN",
    "404 INFO",
    "503 ERROR",
  ]);
});

test.each([
  [undefined, "203.0.113.9", "127.0.0.1"],
  [0, "203.0.113.9", "127.0.0.1"],
  [1, "198.51.100.1, 203.0.113.9", "203.0.113.9"],
  [2, "198.51.100.1, 203.0.113.9", "198.51.100.1"],
  [9, "198.51.100.1", "198.51.100.1"],
  [["127.0.0.1", "10.0.0.0/8"], "198.51.100.1, 203.0.113.9, 10.1.2.3", "203.0.113.9"],
  [["10.0.0.0/8"], "203.0.113.9", "127.0.0.1"],
  [["127.0.0.0/8"], "2001:db8::1", "2001:db8::1"],
  [1, '<b>"x"', "127.0.0.1"],
])("trust_proxy = %j and X-Forwarded-For: %s give %s", async (trust_proxy, header, address) => {
  const { get, lines } = await serve({ trust_proxy }, ok);
  await get("/", { "x-forwarded-for": header });
  expect(await lines(1)).toMatchObject([{ remote_address: address }]);
});

test.each([
  { trust_proxy: ["10.0.0.0/33"] },
  { trust_proxy: -1 },
  { levels: { "9xx": "warn" } },
  { include: ["body"] },
])("%j is refused", (http) => expect(() => start({ config: { level: "info", http } })).toThrow(Object.keys(http)[0]));

test("`include` adds the body's bytes and the query, redacted", async () => {
  const { get, lines } = await serve(
    { include: ["bytes", "query"] },
    (_, res) => res.write("é") && res.end(Buffer.alloc(3)),
  );
  await (await get("/a?page=2&access_token=0123456789abcdef")).text();
  expect(await lines(1)).toMatchObject([{ path: "/a", bytes: 5, query: "page=2&access_token=[redacted]" }]);
});

test("a handler reads the request's fields from any span, and its word on the client wins", async () => {
  const { get, lines } = await serve({}, (_, res) => {
    currentSpan().record({ remote_address: "203.0.113.9", user_agent: "app" });
    log.span("inner", () => res.setHeader("x-request-id", "own").end(currentSpan().get("request_id")));
  });
  const request_id = await (await get("/")).text();
  expect(await lines(1)).toMatchObject([
    { request_id, response_request_id: "own", remote_address: "203.0.113.9", user_agent: "app" },
  ]);
});

test("a response whose source fails halfway is an error", async () => {
  async function* source() {
    yield "a";
    await new Promise(setImmediate);
    throw new Error("disk gone");
  }
  const { get, lines } = await serve({}, (_, res) => pipeline(Readable.from(source()), res, () => {}));
  await expect(get("/").then((it) => it.text())).rejects.toThrow();
  const [line] = await lines(1);
  expect([line.level, line.status, line.aborted, line.error.message]).toEqual(["ERROR", 200, undefined, "disk gone"]);
});

test("a call through a forward proxy goes by its destination", async () => {
  const seen = [];
  const port = await listen(http.createServer((req, res) => res.end(void seen.push("traceparent" in req.headers))));
  const lines = collect(
    { formatter: "flat", span_events: "close" },
    { http: { server: false, propagate_to: ["127.0.0.1", "*.internal"] } },
  );
  for (const path of ["http://public.example/a?q", "http://stock.internal/b"])
    await log.span("job", () =>
      once(
        http.get({ host: "127.0.0.1", port, path }, (res) => res.resume()),
        "close",
      ),
    );
  expect(seen).toEqual([false, true]);
  expect(parseLines(lines.join("")).flatMap((it) => it.url ?? [])).toEqual([
    "http://public.example/a",
    "http://stock.internal/b",
  ]);
});

test("a call's span ends though its body is never read", async () => {
  const port = await listen(http.createServer((_, res) => res.end(Buffer.alloc(700_000))));
  const lines = collect({ formatter: "flat", span_events: "close" }, { http: { server: false } });
  const response = await log.span("job", () => fetch(`http://127.0.0.1:${port}`));
  await until(() => lines.some((it) => it.includes('"status":200')));
  expect(response.bodyUsed).toBe(false);
});

test("the tree shows a failed request's stack once", async () => {
  const lines = collect({ formatter: "tree" }, { http: {} });
  const fail = () => {
    throw new Error("boom");
  };
  await expect(traceHandler(fail)(new Request("http://shop.test/"))).rejects.toThrow("boom");
  expect(lines.join("")).toMatch(/└ request/);
  expect(lines.join("").match(/^ +Error: boom$/gm)).toHaveLength(1);
});

test("headers are redacted, and they and the path are capped", async () => {
  const { get, lines } = await serve({ headers: ["Authorization", "x-long", "x-none"] }, ok);
  await get(`/${"p".repeat(5000)}`, { authorization: "secret", "x-long": "h".repeat(5000) });
  const [{ path, headers }] = await lines(1);
  expect([path, headers]).toEqual([
    expect.stringMatching(/^\/p{1023}…\[\d+ more cut\]$/),
    { authorization: "[redacted]", "x-long": expect.stringMatching(/^h{1024}…/) },
  ]);
});

test("an ignored path has no span, and a line only if it fails", async () => {
  const handler = (req, res) => res.writeHead(req.url === "/up/bad" ? 503 : 200).end(log.info("inside"));
  const { get, lines } = await serve({ ignore: ["/up/*"] }, handler);
  await get("/up/good?x=1");
  await get("/up/bad");
  const all = await lines(3);
  expect(all).toMatchObject([
    { message: "inside" },
    { message: "inside" },
    { level: "ERROR", path: "/up/bad", status: 503 },
  ]);
  expect(all.filter((it) => it.trace_id)).toEqual([]);
});

test("trust_parent and propagate_to keep a trace from coming in and from going out", async () => {
  const handler = async (req, res) =>
    res.end(
      req.url === "/in"
        ? await (await fetch(`http://${req.headers.host}/out`)).text()
        : String(req.headers.traceparent),
    );
  const { get, lines } = await serve({ trust_parent: false, propagate_to: ["*.internal"] }, handler);
  expect(await (await get("/in", { traceparent: PARENT })).text()).toBe("undefined");
  expect((await lines(2)).map((it) => it.trace_id)).not.toContain(TRACE);
});

test("each call has its own span id, and keeps the random flag and one of each tracestate key", async () => {
  const handler = async (req, res) => {
    if (req.url === "/out") return res.end(`${req.headers.traceparent} ${req.headers.tracestate}`);
    const call = async () => (await fetch(`http://${req.headers.host}/out`)).text();
    res.end(JSON.stringify([await call(), await call()]));
  };
  const { get } = await serve({}, handler);
  const sent = await (await get("/", { traceparent: PARENT.replace(/01$/, "03"), tracestate: "a=1,b=2,a=3" })).json();
  expect(sent).toEqual(Array(2).fill(expect.stringMatching(new RegExp(`^00-${TRACE}-\\w{16}-03 a=1,b=2$`))));
  expect(sent[0]).not.toBe(sent[1]);
});

test.each([
  [["set-cookie", "a=1", "Set-Cookie", "b=2"]],
  [{ "set-cookie": "a=1", "Set-Cookie": "b=2" }],
  [
    [
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
    ],
  ],
])("headers given to writeHead as %j all arrive", async (headers) => {
  const { get } = await serve({}, (_, res) => res.writeHead(200, headers).end());
  const sent = (await get("/", { "x-request-id": "r" })).headers;
  expect([sent.getSetCookie(), sent.get("x-request-id")]).toEqual([["a=1", "b=2"], "r"]);
});

test.each([
  (res) => res.appendHeader("X-Request-Id", "mine"),
  (res) => res.writeHead(200, "Fine", ["X-Request-Id", "mine"]),
])("an id header that the program sets stands alone (%#)", async (set) => {
  const { get } = await serve({}, (_, res) => set(res).end());
  expect((await get("/")).headers.get("x-request-id")).toBe("mine");
});

test("a download that is broken off is aborted", async () => {
  const { port, lines } = await serve({}, (_, res) => res.end(Buffer.alloc(5e7)));
  http.get({ host: "127.0.0.1", port }, (response) => response.destroy());
  expect(await lines(1)).toMatchObject([{ status: 200, aborted: true }]);
});

test("a call's span has its real destination, and is closed if the table goes while it is under way", async () => {
  const waiting = [];
  const port = await listen(http.createServer((req, res) => (req.url === "/slow" ? waiting.push(res) : res.end())));
  const dir = sandbox({ "tracing.toml": 'level = "info"\n[layer.own]\ntype = "custom"\n[http]\nserver = false' });
  const urls = [];
  const guard = start({
    path: dir,
    layers: { own: { onSpanEnd: ({ fields }) => fields.url && urls.push(fields.url) } },
  });
  const calls = log.span("job", () => {
    http.get({ host: "127.0.0.1", port, headers: { host: "public.example" } }, (response) => response.resume());
    return fetch(`http://127.0.0.1:${port}/slow`);
  });
  await until(() => waiting.length + urls.length === 2);
  fs.writeFileSync(`${dir}/tracing.toml`, 'level = "info"\n[layer.own]\ntype = "custom"');
  guard.reload();
  waiting[0].end();
  await calls;
  expect(urls).toEqual([`http://127.0.0.1:${port}/`, `http://127.0.0.1:${port}/slow`]);
});

test("pipelined requests each get a line when their connection breaks, and so does an upgrade", async () => {
  const { server, port, lines } = await serve({}, (req) => log.info("got", { url: req.url }));
  server.on("upgrade", (_, socket) => socket.end(log.info("upgraded") ?? "HTTP/1.1 101 Switching Protocols\r\n\r\n"));
  const socket = net.connect(port, "127.0.0.1");
  socket.write(["/a", "/b"].map((path) => `GET ${path} HTTP/1.1\r\nhost: x\r\n\r\n`).join(""));
  await lines(2);
  socket.destroy();
  await lines(4);
  net
    .connect(port, "127.0.0.1")
    .resume()
    .write("GET / HTTP/1.1\r\nhost: x\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n");
  expect((await lines(6)).map(({ message, url, path, aborted }) => [message, url, path, aborted])).toEqual([
    ["got", "/a", "/a", undefined],
    ["got", "/b", "/b", undefined],
    ["request completed", undefined, "/a", true],
    ["request completed", undefined, "/b", true],
    ["upgraded", undefined, "/", undefined],
    ["request completed", undefined, "/", undefined],
  ]);
});

test("http2's own API is followed too", async () => {
  const { lines } = await serve({}, ok);
  const server = http2
    .createServer()
    .on("stream", (stream) => stream.respond({ ":status": 201 }) ?? stream.end(log.info("in")));
  const session = http2.connect(`http://127.0.0.1:${await listen(server)}`);
  onTestFinished(() => session.destroy());
  const [headers] = await once(session.request({ ":path": "/two" }).resume(), "response");
  const shared = { path: "/two", request_id: headers["x-request-id"] };
  expect(await lines(2)).toMatchObject([shared, { ...shared, status: 201 }]);
});

test.each([true, false])("with server = %s, the middleware obeys the table and adds no second span", async (server) => {
  const traced = traceRequests();
  const handler = (req, res) => traced(req, res, () => res.end());
  const port = await listen(http.createServer(handler));
  const written = collect({ formatter: "json" }, { http: { server, ignore: ["/health"] } });
  for (const path of ["/health", "/a"])
    await fetch(`http://127.0.0.1:${port}${path}`, { headers: { "x-request-id": "r" } });
  await until(() => written.length > 0);
  expect(parseLines(written.join(""))).toMatchObject([{ spans: [{ path: "/a", request_id: "r" }] }]);
});

test("traceHandler with no Node server gives the id and the line", async () => {
  const { lines } = await serve({}, ok);
  const response = await traceHandler(() => new Response("", { status: 404 }))(new Request("http://shop.example/a"));
  await expect(
    traceHandler(() => Promise.reject(new Error("boom")))(new Request("http://shop.example/b")),
  ).rejects.toThrow();
  expect(await lines(2)).toMatchObject([
    { path: "/a", status: 404, level: "INFO", request_id: response.headers.get("x-request-id") },
    { path: "/b", level: "ERROR", error: { message: "boom" } },
  ]);
});

test("an edit turns it on and off, and leaves nothing behind", async () => {
  const server = http.createServer(ok);
  const url = `http://127.0.0.1:${await listen(server)}`;
  const dir = sandbox({ "tracing.toml": 'level = "off"' });
  const guard = start({ path: dir });
  const state = async (text) => {
    fs.writeFileSync(`${dir}/tracing.toml`, `level = "off"\n${text}`);
    guard.reload();
    const { headers } = await fetch(url);
    const names = ["http.server.request.start", "undici:request:create"];
    return [
      [...headers.keys()].filter((it) => it.startsWith("x-")),
      Object.hasOwn(server, "emit"),
      ...names.map((it) => channel(it).hasSubscribers),
    ];
  };
  expect(await state("")).toEqual([[], false, false, false]);
  expect(await state("[http]")).toEqual([["x-request-id"], true, true, true]);
  expect(await state('[http]\nrequest_id_header = "X-Id"\nclient = false')).toEqual([["x-id"], true, true, false]);
  expect(await state("")).toEqual([[], false, false, false]);
});

test.each(["", "async "])(
  "a %shandler that throws ends the program as it would have, and gets its line",
  async (mode) => {
    const dir = sandbox({ "tracing.toml": 'level = "info,process=off"\nlayer.a.formatter = "flat"\n[http]' });
    const app = program(
      dir,
      `import http from "node:http"; init();
    const server = http.createServer(${mode}() => { throw new Error("boom"); }).listen(0, "127.0.0.1", () => http.get({ host: "127.0.0.1", port: server.address().port }));`,
    );
    const { status, stdout, stderr } = await app.done;
    expect([status, stderr.split("\n")[0]]).toEqual([1, expect.stringContaining("main.mjs")]);
    expect(parseLines(stdout)).toMatchObject([{ level: "ERROR", path: "/", error: { message: "boom" } }]);
  },
);
