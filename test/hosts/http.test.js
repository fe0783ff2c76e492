// `[http]` in each framework and release of Node, under `register`.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import https from "node:https";
import { beforeAll, describe, expect, inject, onTestFinished, test } from "vitest";
import { deadPort, launch, listen, PROJECT, parseLines, range, run, sandbox, until } from "../helpers.js";
import { TOOLS } from "./app.js";

const TRACE = "0af7651916cd43dd8448eb211c80319c";
const [KEY, CERT] = ["key", "cert"].map((name) => `${inject("scratch")}/http-${name}.pem`);
const CONFIG = 'level = "info"\nlayer.main.formatter = "flat"\n[http]\nignore = ["/health"]';

beforeAll(() => {
  const args =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...args.split(" "), "-keyout", KEY, "-out", CERT], { stdio: "ignore" });
});

/** Gives a function that starts a request, and gives its stream and a promise of its response. */
function clientFor(kind, port) {
  const ca = fs.readFileSync(CERT);
  if (kind === "http2") {
    const session = http2.connect(`https://127.0.0.1:${port}`, { ca }).on("error", () => {});
    onTestFinished(() => session.destroy());
    return (method, path, headers) => {
      const request = session.request({ ":method": method, ":path": path, ...headers }, { endStream: false });
      return { request, reply: once(request, "response").then(([all]) => Object.assign(request, { headers: all })) };
    };
  }
  const library = kind === "https" ? https : http;
  const agent = new library.Agent({ keepAlive: true, maxSockets: 4, ca });
  onTestFinished(() => agent.destroy());
  return (method, path, headers) => {
    const request = library.request({ host: "127.0.0.1", port, method, path, headers, agent }).on("error", () => {});
    request.flushHeaders();
    return { request, reply: once(request, "response").then(([response]) => response) };
  };
}

describe.each(["node20", "node22", "node24"])("%s", (name) => {
  const command = `${TOOLS}/${name}/bin/node`;

  test.each(["http", "https", "http2", "express4", "express5", "fastify", "koa", "hono"])("%s", async (kind) => {
    const args = ["--import", "tracing-config/register", `${PROJECT}test/hosts/http-app.cjs`, kind];
    const env = { LIBRARY: `${PROJECT}dist/index.cjs`, KEY, CERT };
    const { output } = launch(sandbox({ "tracing.toml": CONFIG }), args, { command, env });
    await until(() => output.stderr.endsWith("\n"));
    const open = clientFor(kind, Number(output.stderr));
    const call = async (method, path, headers, body) => {
      const { request, reply } = open(method, path, headers);
      // The body comes after the handler has started.
      setTimeout(() => request.end(body), 3);
      const response = await reply;
      return [response.headers["x-request-id"], (await response.toArray()).join("")];
    };
    const post = (n) =>
      call("POST", `/users/${n}?q=1`, { "x-request-id": `id-${n}`, "content-type": "text/plain" }, `b${n}`);
    expect(await Promise.all(range(40).map(post))).toEqual(range(40).map((n) => [`id-${n}`, `user ${n}`]));
    await call("GET", "/health");
    await call("GET", "/boom", { traceparent: `00-${TRACE}-b7ad6b7169203331-01`, "user-agent": "test" });
    const streamed = open("GET", "/stream");
    streamed.request.end();
    await once(
      (await streamed.reply).on("error", () => {}),
      "data",
    );
    streamed.request.destroy();
    await until(() => output.stdout.includes("/stream") && output.stdout.endsWith("\n"));

    const lines = parseLines(output.stdout);
    const route = /express|fastify/.test(kind) ? "/users/:id" : undefined;
    for (const n of range(40)) {
      const own = lines.filter((it) => it.request_id === `id-${n}`);
      expect(own).toMatchObject([
        { message: "found", id: `${n}`, body: `b${n}`, path: `/users/${n}` },
        {
          message: "request completed",
          level: "INFO",
          method: "POST",
          status: 200,
          user: `${n}`,
          span_id: own[0].span_id,
        },
      ]);
      expect(own.map((it) => [it.route, it.aborted])).toEqual([
        [route, undefined],
        [route, undefined],
      ]);
    }
    expect(new Set(lines.map((it) => it.trace_id)).size).toBe(42);
    expect(lines.slice(80)).toMatchObject([
      { path: "/boom", level: "ERROR", status: 500, trace_id: TRACE, user_agent: "test", remote_address: "127.0.0.1" },
      { path: "/stream", level: "INFO", status: 200, aborted: true, duration_ms: expect.any(Number) },
    ]);
    expect(lines[80].error?.message).toBe(/express5|fastify/.test(kind) ? "boom" : undefined);
    expect(output.stderr).toMatch(/^\d+\n$/);
  });

  test("calls get a span each, and pass the trace on", async () => {
    const seen = [];
    const server = http.createServer((req, res) => {
      seen.push([req.url, req.headers.traceparent]);
      if (req.url === "/moved") res.writeHead(302, { location: "/there" }).end();
      else res.end("ok");
    });
    const [url, dead] = [await listen(server), await deadPort()].map((port) => `http://127.0.0.1:${port}`);
    const body = `import http from "node:http"; init();
      const get = (url, options = {}) => new Promise((done) => http.get(url, options, (res) => res.resume()).on("error", () => {}).on("close", done));
      await (await fetch("${url}/outside")).text();
      await log.span("job", async () => {
        await (await fetch("${url}/moved")).text();
        await (await fetch("${url}/own", { headers: { TraceParent: "mine" } })).text();
        await fetch("${dead}/fetch").catch(() => {});
        await get("${url}/node?q=1");
        await get("${url}/listed", { headers: ["host", "listed.example"] });
        await get("${dead}/node");
      });`;
    const dir = sandbox({ "tracing.toml": CONFIG.replace("[http]", 'layer.main.span_events = "close"\n[http]') });
    const { stdout, stderr } = await run(dir, body, { command });
    const calls = parseLines(stdout).filter(({ target }) => target === "http::client");
    const by = (end) => calls.find((it) => it.url.endsWith(end));
    const parent = (it) => `00-${it.trace_id}-${it.span_id}-01`;
    expect([stderr, seen]).toEqual([
      "",
      [
        ["/outside", undefined],
        ["/moved", parent(by("/moved"))],
        ["/there", parent(by("/there"))],
        ["/own", "mine"],
        ["/node?q=1", parent(by(`${url}/node`))],
        ["/listed", undefined],
      ],
    ]);
    expect([by("/moved"), by("/there"), by(`${url}/node`), by("/fetch")]).toMatchObject([
      { status: 302 },
      { status: 200, method: "GET" },
      { status: 200 },
      { error: { code: "ECONNREFUSED" } },
    ]);
    expect(by(`${dead}/node`).error.code).toBe("ECONNREFUSED");
  });
});
