// The adapters, in the applications of apps/.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { launch, otlpReceiver, until, writeFiles } from "../helpers.js";
import { application, compile, jsonLines, serve } from "./app.js";

test("NestJS keeps its routes, and logs with its contexts as targets", async () => {
  const dir = application("nest", ["@nestjs", "reflect-metadata", "rxjs"]);
  compile(dir);
  const server = await serve(dir, ["main.js"]);
  expect(await server.get("/orders/17")).toEqual({ status: 200, text: "17" });
  expect((await server.get("/orders/decorated")).status).toBe(202);
  expect((await server.get("/orders/broken")).status).toBe(500);
  await server.get("/orders/wrapped");
  expect(await server.line((it) => it.status === 500 && it.path === "/orders/wrapped")).toMatchObject({
    error: { cause: { message: "database down" } },
  });
  const from = (target) => server.lines().filter((it) => it.target === target);
  expect(from("NestApplication")).toMatchObject([{ level: "INFO", message: expect.stringContaining("started") }]);
  expect(from("OrdersService")).toMatchObject([
    { message: "found", cents: 1250, span: "find", id: "17", route: "/orders/:id" },
    { message: "no stock", error: { name: "RangeError", message: "empty", stack: expect.stringContaining(" at ") } },
  ]);
  expect(from("ExceptionsHandler")).toMatchObject([{ level: "ERROR", error: { message: "boom" } }]);
});

describe("in place of pino", () => {
  const compiled = () => {
    const dir = application("pino", ["pino", "pino-http", "bunyan", "winston"]);
    compile(dir);
    return dir;
  };

  test("pino-http hides what it hid", async () => {
    const server = await serve(compiled(), ["pino-http.js"]);
    for (const route of ["/", "/broken"])
      await server.get(route, { "x-pin": "4242", "x-tenant": "acme", cookie: "4242" });
    await server.line((it) => it.err);
    expect(server.lines()).toMatchObject([
      { level: 30, msg: "hello there", tenant: "acme", req: { url: "/", headers: { "x-pin": "[Redacted]" } } },
      { msg: "request completed", tenant: "acme", res: { statusCode: 200 }, responseTime: expect.any(Number) },
      { msg: "hello there" },
      { msg: "request errored", err: { type: "Error", message: "boom" } },
    ]);
    expect(server.output.stdout).not.toContain('"4242"');
  });

  test("Fastify uses a serializer of the program's for errors, and not its own", async () => {
    const server = await serve(compiled(), ["fastify.js"]);
    for (const route of ["/", "/broken", "/own"]) await server.get(route);
    expect((await server.line((it) => it.user)).user).toEqual({ name: "ada", pin: "[Redacted]" });
    expect((await server.line((it) => it.msg === "boom")).err).toMatchObject({
      message: "boom",
      cause: { message: "why" },
    });
    expect((await server.line((it) => it.msg === "mine")).err).toEqual({ message: "failed: mine" });
  });

  test("logStream takes the lines of pino, bunyan and winston", async () => {
    const { stdout, stderr } = await launch(compiled(), ["streams.js"]).done;
    const common = { name: "legacy", order: 17, span: "checkout" };
    expect([stderr, jsonLines(stdout)]).toMatchObject([
      "",
      [
        {
          ...common,
          level: 50,
          msg: "from pino",
          password: "[redacted]",
          err: { type: "RangeError", message: "boom" },
        },
        { ...common, level: 40, msg: "from bunyan", n: 1, _name: "billing" },
        { ...common, level: 30, msg: "from winston", n: 2 },
      ],
    ]);
    expect(stdout).not.toMatch(/_pid|_hostname|"v"/);
  });
});

describe("a handler that is frozen when it resolves", () => {
  function start(receiver, timeLeft) {
    const dir = application("lambda", ["@types/aws-lambda"]);
    compile(dir);
    const runtime = launch(dir, ["runtime.js"], {
      env: { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url, TIME_LEFT: timeLeft },
    });
    const frozen = () => until(() => /^State:\s+T/m.test(fs.readFileSync(`/proc/${runtime.child.pid}/status`, "utf8")));
    return { ...runtime, frozen };
  }

  test("has sent its span and its logs", async () => {
    const receiver = await otlpReceiver();
    const runtime = start(receiver, 30_000);
    for (const [i, id] of ["first", "second"].entries()) {
      await runtime.said(`resolved ${id}`);
      await runtime.frozen();
      expect([receiver.spans().length, receiver.logs().length]).toEqual([i + 1, i + 1]);
      runtime.child.kill("SIGCONT");
    }
    expect(jsonLines((await runtime.done).stdout)).toMatchObject([
      { message: "charged", span: "invocation", request_id: "first", cold_start: true },
      { request_id: "second", cold_start: false },
    ]);
    expect(new Set(receiver.spans().map((it) => it.traceId)).size).toBe(2);
  });

  test("resolves though the receiver never answers", async () => {
    const receiver = await otlpReceiver(() => true);
    const runtime = start(receiver, 600);
    await runtime.said("resolved first");
    expect(jsonLines(runtime.output.stdout)).toHaveLength(1);
  });
});

test("debug, Knex, TypeORM, kafkajs and Sentry take the lines of the manual", async () => {
  const dir = application("libraries", ["debug", "knex", "typeorm", "sql.js", "kafkajs", "@sentry"]);
  const { status, stdout, stderr } = await launch(dir, ["main.js"]).done;
  expect(status, stderr).toBe(0);
  const lines = jsonLines(stdout);
  for (const expected of [
    { target: "debug", level: "DEBUG", message: expect.stringContaining("shop hello there") },
    { target: "knex", level: "WARN" },
    { target: "typeorm", level: "DEBUG", message: "select 17" },
    { target: "kafkajs", level: "WARN", message: "no broker", retries: 3 },
    { target: "prisma", level: "DEBUG", message: "select 18", duration: 2 },
  ])
    expect(lines).toContainEqual(expect.objectContaining(expected));
  expect(JSON.parse(stderr)).toMatchObject([
    { type: "RangeError", value: "no funds: https://bank.example/?api_key=[redacted]", stacktrace: expect.any(Object) },
  ]);
});

test.each([
  "setTimeout(fail)",
  "http.createServer(fail).listen(0, '127.0.0.1', function () { http.get(`http://127.0.0.1:${this.address().port}`); })",
])("beside the manual's tracker, Sentry gets a crash as unhandled: %s", async (crash) => {
  const dir = application("libraries", ["@sentry"]);
  const recipe = /const tracker = .*?init\(.*?\);/s.exec(fs.readFileSync(`${dir}/main.js`, "utf8"))[0];
  const main = `import http from "node:http"; import * as Sentry from "@sentry/node"; import { init } from "tracing-config";
      const send = async ([, [[, event]]]) => console.log(JSON.stringify({ level: event.level, ...event.exception.values[0].mechanism }));
      Sentry.init({
        dsn: "http://key@127.0.0.1:1/1", skipOpenTelemetrySetup: true, sendClientReports: false,
        defaultIntegrations: [Sentry.dedupeIntegration(), Sentry.onUncaughtExceptionIntegration()],
        transport: () => ({ send, flush: async () => true }),
      });
      ${recipe}
      const fail = () => { throw new Error("boom"); };
      ${crash};`;
  writeFiles(dir, { "main.js": main, "tracing.toml": 'level = "info"\nlayer.main.writer = "stderr"\n[http]' });
  const { status, stdout } = await launch(dir, ["main.js"]).done;
  expect([status, jsonLines(stdout)]).toMatchObject([1, [{ level: "fatal", handled: false }]]);
});
