// The same applications with and without `[http]`.
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import http2 from "node:http2";
import { describe, expect, test, vi } from "vitest";
import { WebSocket } from "ws";
import { listen } from "../helpers.js";
import { application, serve, TOOLS } from "./app.js";

const EXPRESS = {
  "/users/17/posts/3": { route: "/users/:user/posts/:post", remote_address: "203.0.113.9" },
  "/removed": { status: 200 },
  "/boom": { level: "ERROR", status: 500, error: { message: "boom" } },
};
const OWN = { "/own": { response_request_id: "app-7" } };
const HALFWAY = { "/halfway": { level: "ERROR", error: { message: "halfway" } } };

/** By application and path, what the access line has. */
const CASES = {
  http: { ...OWN, ...HALFWAY, "/list": { status: 201 }, "/names": { remote_address: "127.0.0.1" } },
  http2: { ...OWN, ...HALFWAY, "/list": { status: 201 }, "/names": { remote_address: "127.0.0.1" } },
  "http2 streams": { ...OWN, ...HALFWAY, "/list": { status: 201 }, "/file": { status: 200 } },
  nest: {
    ...OWN,
    "/orders/17": { status: 200, route: "/orders/:id" },
    "/file": { status: 200 },
    "/boom": { level: "ERROR", status: 500, error: { cause: { message: "boom" } } },
    "/missing": { status: 404 },
  },
  express4: { ...OWN, ...HALFWAY, ...EXPRESS },
  express5: { ...OWN, ...HALFWAY, ...EXPRESS },
  fastify: {
    ...OWN,
    ...HALFWAY,
    "/private/1": { status: 401, route: "/private/:id", error: { message: "who?" }, remote_address: "203.0.113.9" },
    "/checked/x": { status: 400, route: "/checked/:id", error: { code: "FST_ERR_VALIDATION" } },
  },
  koa: { ...OWN, ...HALFWAY, "/list": { status: 200 } },
  hono: { ...OWN, "/list": { status: 200 } },
  proxy: { ...OWN, "/list": { status: 200 } },
};

const PACKAGES = ["express", "express4", "fastify", "koa", "hono", "@hono", "ws", "http-proxy", "@nestjs", "rxjs"];
const FORWARDED = { "x-forwarded-for": "203.0.113.9" };
const isCompared = (name) => !/^(?:date|x-request-id)$/i.test(name);

const bodyOf = (stream) =>
  stream.toArray().then(
    (it) => it.join(""),
    () => "broken",
  );

/** All that a client sees of a response, with the id apart. */
async function overHttp1(url, path) {
  const request = http.get(url + path, { agent: false, headers: FORWARDED });
  const [response] = await once(request, "response").catch(() => []);
  if (!response) return { seen: "no response" };
  const body = await bodyOf(response);
  const headers = response.rawHeaders.flatMap((name, i, all) => (i % 2 || !isCompared(name) ? [] : [name, all[i + 1]]));
  return { id: response.headers["x-request-id"], seen: [response.statusCode, response.statusMessage, headers, body] };
}

async function overHttp2(url, path) {
  const session = http2.connect(url).on("error", () => {});
  try {
    const stream = session.request({ ":path": path, ...FORWARDED });
    const [headers] = await once(stream, "response").catch(() => []);
    if (!headers) return { seen: "no response" };
    const body = await bodyOf(stream);
    return { id: headers["x-request-id"], seen: [Object.entries(headers).filter(([name]) => isCompared(name)), body] };
  } finally {
    session.close();
  }
}

describe.each(["node20", "node22", "node24"])("%s", (node) => {
  test.each(Object.keys(CASES))("%s", async (kind) => {
    const isHttp2 = kind.startsWith("http2");
    const responseTo = isHttp2 ? overHttp2 : overHttp1;
    const upstream = http.createServer((req, res) =>
      res.writeHead(200, req.url === "/own" ? { "x-request-id": "app-7" } : {}).end("up"),
    );
    const options = {
      command: `${TOOLS}/${node}/bin/node`,
      env: { UPSTREAM: `http://127.0.0.1:${await listen(upstream)}` },
    };
    const [traced, bare] = await Promise.all(
      ['[http]\nignore = ["/health"]', ""].map(async (table) => {
        const dir = application("http", PACKAGES);
        fs.writeFileSync(`${dir}/tracing.toml`, `level = "info"\nlayer.main.formatter = "flat"\n${table}`);
        const server = await serve(dir, ["--import", "tracing-config/register", "edges.cjs", kind], options);
        await vi.waitUntil(async () => (await responseTo(server.url, "/health")).seen !== "no response", 30_000);
        return server;
      }),
    );
    for (const [path, expected] of Object.entries(CASES[kind])) {
      const [ours, theirs] = await Promise.all([traced, bare].map(({ url }) => responseTo(url, path)));
      expect(ours.seen, path).toEqual(theirs.seen);
      const line = await traced.line((it) => it.path === path && it.target === "http");
      expect(line).toMatchObject(expected);
      if (path !== "/halfway")
        expect(ours.id, path).toBe(path === "/removed" ? undefined : (theirs.id ?? line.request_id));
    }

    if (!isHttp2) {
      const socket = new WebSocket(`${traced.url}/socket`);
      expect(String((await once(socket, "message"))[0])).toBe("hello");
      expect(await traced.line((it) => it.path === "/socket")).toMatchObject({ status: 101 });
      socket.terminate();
    }

    const lines = traced.lines();
    expect(
      lines.filter((it) => /^(?:request completed|incoming request)$/.test(it.message)).map((it) => it.path),
    ).toEqual([...Object.keys(CASES[kind]), ...(isHttp2 ? [] : ["/socket"])]);
    for (const line of lines.filter((it) => it.reqId)) expect(line.reqId).toBe(line.request_id);
  });
});
