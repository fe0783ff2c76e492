import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { logger } from "tracing-config";
import { logsHandler } from "tracing-config/http";
import { expect, test } from "vitest";
import { launch, listen, PROJECT, range, sandbox, startWriter, until } from "../helpers.js";

const log = logger("app");

async function serve(wrap = (handler) => handler) {
  const guard = startWriter({ type: "ring_buffer" });
  const server = http.createServer(wrap(logsHandler(guard, { ring: "out", token: "sesame" })));
  const port = await listen(server);
  const call = async (method, path, body, authorization = "Bearer sesame") => {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, body, headers: { authorization } });
    return [response.status, await response.text(), response.headers];
  };
  return Object.assign(call, { port });
}

test("tail gives the last lines as JSON that a browser will not run", async () => {
  const call = await serve();
  for (const n of range(5)) log.info("<script>", { n });
  const [status, body, headers] = await call("GET", "/logs/tail?n=2");
  expect([status, JSON.parse(body).lines.map((line) => JSON.parse(line).fields.n)]).toEqual([200, [3, 4]]);
  expect([headers.get("content-type"), headers.get("x-content-type-options")]).toEqual([
    "application/json; charset=utf-8",
    "nosniff",
  ]);
  expect(JSON.parse((await call("GET", "/logs/tail"))[1]).lines).toHaveLength(5);
  for (const n of ["x", "-1", "1.5", ""]) expect((await call("GET", `/logs/tail?n=${n}`))[0]).toBe(400);
});

test("the filter can be read, set and put back", async () => {
  const call = await serve();
  expect((await call("GET", "/logs/filter"))[1]).toBe("info\n");
  expect((await call("PUT", "/logs/filter", "warn, app=debug\n")).slice(0, 2)).toEqual([200, "warn,app=debug\n"]);
  expect([log.enabled("debug"), (await call("GET", "/logs/filter"))[1]]).toEqual([true, "warn,app=debug\n"]);
  await call("DELETE", "/logs/filter");
  expect(log.enabled("debug")).toBe(false);
});

test("every route needs the token", async () => {
  const call = await serve();
  for (const authorization of ["", "Bearer", "Bearer sesam", "Bearer sesame2", "Basic sesame", "sesame"]) {
    for (const [method, path, body] of [
      ["GET", "/logs/tail"],
      ["GET", "/logs/filter"],
      ["PUT", "/logs/filter", "trace"],
      ["GET", "/other"],
    ]) {
      expect((await call(method, path, body, authorization))[0]).toBe(401);
    }
  }
  expect(log.enabled("trace")).toBe(false);
  expect([
    (await call("GET", "/other"))[0],
    (await call("POST", "/logs/filter"))[0],
    (await call("PUT", "/logs/tail"))[0],
  ]).toEqual([404, 405, 405]);
});

test("bad input gets its reason, and changes nothing", async () => {
  const call = await serve();
  expect((await call("PUT", "/logs/filter", "trace,app=loud")).slice(0, 2)).toEqual([
    400,
    expect.stringContaining('"loud" is not a level'),
  ]);
  expect((await call("PUT", "/logs/filter", ""))[0]).toBe(400);
  expect((await call("PUT", "/logs/filter", "trace,".repeat(5000)))[0]).toBe(413);
  expect((await call("GET", "/logs/filter"))[1]).toBe("info\n");
});

test("a body that never ends is refused at the cap, and one that is cut off changes nothing", async () => {
  const call = await serve();
  const put = () =>
    http
      .request({
        host: "127.0.0.1",
        port: call.port,
        method: "PUT",
        path: "/logs/filter",
        headers: { authorization: "Bearer sesame" },
      })
      .on("error", () => {});
  const endless = put();
  endless.write("trace,".repeat(5000));
  expect((await once(endless, "response"))[0].statusCode).toBe(413);
  const cut = put();
  await new Promise((resolve) => cut.write("trace", resolve));
  cut.destroy();
  expect((await call("GET", "/logs/filter"))[1]).toBe("info\n");
});

test("a pattern that arrives at run time cannot stall the process", async () => {
  const call = await serve();
  expect((await call("PUT", "/logs/filter", "info,[{v=(a*)*(a|aa)+b}]=trace"))[0]).toBe(200);
  expect(log.span("job", { v: "a".repeat(200_000) }, () => log.enabled("trace"))).toBe(false);
});

test("as middleware it passes other paths on", async () => {
  const call = await serve((handler) => (req, res) => handler(req, res, () => res.end("app")));
  expect([(await call("GET", "/", undefined, ""))[1], (await call("GET", "/admin/logs/filter"))[1]]).toEqual([
    "app",
    "info\n",
  ]);
});

test("a missing token or ring fails at start-up", () => {
  const guard = startWriter({ type: "ring_buffer" });
  expect(() => logsHandler(guard, { ring: "out" })).toThrow("token");
  expect(() => logsHandler(guard, { ring: "out", token: "" })).toThrow("token");
  expect(() => logsHandler(guard, { ring: "other", token: "x" })).toThrow("ring_buffer");
});

test("the example services share a trace, follow their file, and can be tailed", async () => {
  const dir = sandbox();
  fs.cpSync(`${PROJECT}/examples/service`, dir, { recursive: true });
  const { said, output, child, done } = launch(dir, ["server.mjs"], { env: { PORT: "0", LOGS_TOKEN: "t" } });
  await said("curl");
  const url = /INFO console: listening on (\S+)/.exec(output.stdout)[1];
  await fetch(`${url}/orders?user=ada`);
  await said('shop::orders: served user="ada"');
  const logOf = (name) =>
    fs.existsSync(`${dir}/logs/${name}.jsonl`) ? fs.readFileSync(`${dir}/logs/${name}.jsonl`, "utf8") : "";
  await until(() => ["orders", "stock"].every((name) => logOf(name).includes("request completed")));
  const [, trace] = /"trace_id":"(\w+)"/.exec(logOf("stock"));
  const viewed = await launch(dir, [`${PROJECT}/dist/cli.js`, "view", "logs", "--trace", trace]).done;
  expect(viewed.stdout).toMatch(/path="\/stock\/tea".*counting tea service="stock".*served service="orders"/s);
  expect(output.stdout).not.toContain("DEBUG");
  fs.writeFileSync(
    `${dir}/tracing.toml`,
    fs.readFileSync(`${dir}/tracing.toml`, "utf8").replace('# "shop::db', '"shop::db'),
  );
  const traffic = setInterval(() => fetch(`${url}/orders`).catch(() => {}), 50);
  await until(() => output.stdout.includes("shop::db: query")).finally(() => clearInterval(traffic));
  const { lines } = await (await fetch(`${url}/logs/tail`, { headers: { authorization: "Bearer t" } })).json();
  expect(lines.join()).toContain("shop::db: query");
  // The second service must have ended too before its directory is removed.
  child.kill();
  await done;
});

test("without a ring buffer it has the filter's routes alone", async () => {
  const handler = logsHandler(startWriter({ type: "console" }), { token: "sesame" });
  const port = await listen(http.createServer(handler));
  const get = (route) =>
    fetch(`http://127.0.0.1:${port}/logs/${route}`, { headers: { authorization: "Bearer sesame" } });
  expect([await (await get("filter")).text(), (await get("tail")).status]).toEqual(["info\n", 404]);
});
