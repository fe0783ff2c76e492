// Our lines against the vendors' own packages, and theirs in our viewer. Nothing here reaches a network.
import fs from "node:fs";
import { createRequire } from "node:module";
import { Writable } from "node:stream";
import { logger } from "tracing-config";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect, launch, PROJECT, sandbox, start, until } from "../helpers.js";

const require = createRequire(import.meta.url);
const pino = require("pino");
const log = logger("shop");
const boom = Object.assign(new RangeError("boom"), { code: "E_BOOM" });
const FIELDS = { order: 17, cart: { items: ["tea"] } };
const LEVELS = ["trace", "debug", "info", "warn", "error"];

function work(it, more = {}) {
  for (const level of LEVELS) it[level]({ ...FIELDS, ...more }, "charged");
  it.error({ err: boom, ...more }, "failed");
}

function ours(formatter, fn = () => work(log)) {
  const lines = collect({ formatter, time: true });
  fn();
  lines.guard.close();
  return [...lines];
}

function pinos(options, more) {
  const lines = [];
  work(pino({ ...options, level: "trace" }, { write: (line) => lines.push(line) }), more);
  return lines;
}

const parsed = (lines) => lines.map((line) => JSON.parse(line));

function freezeTime() {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 0, 2, 3, 4, 5, 678) });
  onTestFinished(() => vi.useRealTimers());
}

test("pino: the same objects as pino's, which pino-pretty shows alike", () => {
  freezeTime();
  const [mine, theirs] = [ours("pino"), pinos({ name: "shop" })];
  expect(parsed(mine)).toEqual(parsed(theirs));
  const pretty = require("pino-pretty").prettyFactory({ colorize: false });
  expect(mine.map((line) => pretty(line))).toEqual(theirs.map((line) => pretty(line)));
});

test("pino: a transport takes every line", async () => {
  const objects = await new Promise((resolve) => {
    const transport = require("pino-abstract-transport")(async (source) => resolve(await source.toArray()));
    transport.end(ours("pino").join(""));
  });
  expect(objects.map(({ level }) => level)).toEqual([10, 20, 30, 40, 50, 50]);
});

test("pino: the stream of pino.transport() serves as a custom writer", async () => {
  const file = `${sandbox()}/out.log`;
  const stream = pino.transport({
    target: require.resolve("pino-pretty"),
    options: { destination: file, colorize: false },
  });
  const config = { level: "info", layer: { out: { formatter: "pino", writer: { type: "custom" } } } };
  const guard = start({ config, writers: { out: stream } });
  log.info("charged");
  await guard.shutdown();
  await until(() => fs.existsSync(file) && fs.readFileSync(file, "utf8").includes("charged"));
  expect([guard.stats().out.errors, fs.readFileSync(file, "utf8")]).toEqual([
    0,
    expect.stringContaining("INFO (shop/"),
  ]);
  stream.end();
});

test("gcp: the keys that Cloud Logging reads are as Google's package gives them", () => {
  freezeTime();
  vi.stubEnv("GOOGLE_CLOUD_PROJECT", "acme");
  onTestFinished(() => vi.unstubAllEnvs());
  let span;
  const mine = parsed(
    ours("gcp", () => {
      span = log.startSpan("job");
      span.run(() => work(log));
    }),
  );
  // Without either of the first two, it would ask a metadata server.
  const options = require("@google-cloud/pino-logging-gcp-config").createGcpLoggingPinoConfig({
    serviceContext: { service: "shop" },
    traceGoogleCloudProjectId: "acme",
    inihibitDiagnosticMessage: true,
  });
  const theirs = parsed(pinos(options, { trace_id: span.traceId, span_id: span.spanId, trace_flags: "01" }));
  const isRead = ([key]) => /^(?:severity|message|stack_trace|order|cart|logging.*\/(?:trace|span).*)$/.test(key);
  const read = (line) => Object.fromEntries(Object.entries(line).filter(isRead));
  expect(mine.map(read)).toEqual(theirs.map(read));
  expect(Object.keys(read(mine.at(-1)))).toHaveLength(6);
  expect(Date.parse(mine[0].time)).toBe(theirs[0].timestamp.seconds * 1000 + theirs[0].timestamp.nanos / 1e6);
});

test("ecs: as Elastic's package has them, with the first three keys in the order of their specification", () => {
  freezeTime();
  const mine = parsed(ours("ecs"));
  const theirs = parsed(
    pinos({ ...require("@elastic/ecs-pino-format").ecsFormat({ apmIntegration: false }), name: "shop" }),
  );
  const shared = ({ "process.pid": _, "host.hostname": __, ...line }) => ({
    ...line,
    "ecs.version": expect.stringMatching(/^8\./),
  });
  expect(mine).toMatchObject(theirs.map(shared));
  for (const line of mine) expect(Object.keys(line).slice(0, 3)).toEqual(["@timestamp", "log.level", "message"]);
});

test("logfmt: the package of that name reads it back", () => {
  const fields = {
    plain: "a/b",
    spaced: "a b",
    equals: "a=b",
    quoted: 'say "hi"',
    slash: "C:\\x",
    cart: { n: 1 },
    ok: true,
  };
  const [line] = ours("logfmt", () => log.info("was charged", fields));
  const { cart, ...flat } = fields;
  expect(require("logfmt").parse(line)).toEqual({
    ...flat,
    "cart.n": String(cart.n),
    timestamp: expect.any(String),
    level: "info",
    message: "was charged",
    target: "shop",
  });
});

function through(create) {
  const lines = [];
  const write = (chunk, _, done) => done(null, lines.push(String(chunk)));
  create(new Writable({ write }));
  return lines;
}

test.each([
  ["pino", () => pinos({})],
  ["Elastic's format", () => pinos(require("@elastic/ecs-pino-format").ecsFormat({ apmIntegration: false }))],
  [
    "bunyan",
    () =>
      through((stream) =>
        work(
          require("bunyan").createLogger({
            name: "shop",
            stream,
            level: "trace",
            serializers: require("bunyan").stdSerializers,
          }),
        ),
      ),
  ],
  [
    "winston",
    () =>
      through((stream) => {
        const { createLogger, format, transports } = require("winston");
        const it = createLogger({
          level: "silly",
          format: format.combine(format.timestamp(), format.errors({ stack: true }), format.json()),
          transports: new transports.Stream({ stream }),
        });
        for (const level of ["silly", "verbose", "http", "info", "warn", "error"]) it[level]("charged", FIELDS);
        it.error("failed", boom);
      }),
  ],
])("view reads what %s writes", async (_, write) => {
  const dir = sandbox({ "a.log": write().join("") });
  const args = [`${PROJECT}dist/cli.js`, "view", "a.log", "--filter", "warn", "--since", "1h"];
  const { stdout, stderr } = await launch(dir, args).done;
  expect([stderr, stdout.match(/(?<=^\S+Z +)[A-Z]+/gm)]).toEqual(["", ["WARN", "ERROR", "ERROR"]]);
  expect(stdout).toMatch(/charged .*cart=\{items: \["tea"\]\}/);
  expect(stdout).toMatch(/\n {4}RangeError: boom\n {8}at /);
});
