// The packed tarball, in the toolchains that people use. Their packages are in the package.json beside this file.
import fs from "node:fs";
import net from "node:net";
import tls from "node:tls";
import { buildSync } from "esbuild";
import { describe, expect, inject, test } from "vitest";
import {
  FILE,
  launch,
  listen,
  numbersIn,
  PROJECT,
  parseLines,
  ROTATING,
  range,
  readLogs,
  toml,
  until,
  writeFiles,
} from "../helpers.js";
import { project, TOOLS } from "./app.js";
import { exec } from "./packing.js";

const scratch = inject("scratch");
const tarball = inject("tarball");
const STDOUT = 'type = "standard_output"';
const GZIP = `${ROTATING}\nmax_size = "100KB"\ncompress = true`;
const IMPORTS = {
  mjs: (names, from = "tracing-config") => `import { ${names} } from "${from}";\n`,
  cjs: (names, from = "tracing-config") => `const { ${names} } = require("${from}");\n`,
};
const BURST = 'const log = logger("app"); for (let n = 0; n < 20_000; n++) log.info("line", { n });';

describe.each(["node20", "node22", "node24", "node26"])("%s", (name) => {
  const command = `${TOOLS}/${name}/bin/node`;
  const node = (dir, args, env) => launch(dir, args, { command, env }).done;

  test.each(["mjs", "cjs"])("as .%s, a crash keeps every line and is logged", async (format) => {
    const dir = project({
      "tracing.toml": toml(GZIP),
      [`main.${format}`]: `${IMPORTS[format]("init, logger")} init(); ${BURST} throw new Error("boom");`,
    });
    const { status, stderr } = await node(dir, [`main.${format}`]);
    expect([status, stderr.includes("[tracing-config]"), numbersIn(readLogs(`${dir}/logs`))]).toEqual([
      1,
      false,
      range(20_000),
    ]);
    expect(parseLines(readLogs(`${dir}/logs`)).at(-1).fields.error.message).toBe("boom");
  });

  test.each([
    [["main.mjs"]],
    [["main.cjs"]],
    [["--import", "tracing-config/register", "empty.js"]],
    [["--require", "tracing-config/register", "empty.js"]],
  ])("with %j, a bad file's error shows none of our code", async (args) => {
    const dir = project({
      "tracing.toml": 'level = "verbose"',
      "main.mjs": `${IMPORTS.mjs("init")}init();`,
      "main.cjs": `${IMPORTS.cjs("init")}init();`,
      "empty.js": "",
    });
    const { status, stderr } = await node(dir, args);
    expect([status, stderr]).toEqual([1, expect.stringContaining('1 | level = "verbose"')]);
    expect(stderr).not.toMatch(/tracing-config\/dist|exception-line/);
  });

  test.each(["esm", "cjs"])("bundled as %s and run with no node_modules, it still has its thread", async (format) => {
    const main = `${IMPORTS.mjs("init, logger")} process.on("worker", (worker) => console.log("thread", worker.threadId)); init(); ${BURST}`;
    const bare = fs.mkdtempSync(`${scratch}/bare-`);
    const outfile = `${bare}/bundle.${format === "esm" ? "mjs" : "cjs"}`;
    buildSync({
      entryPoints: [`${project({ "main.mjs": main })}/main.mjs`],
      bundle: true,
      minify: true,
      platform: "node",
      format,
      outfile,
    });
    // Only the thread can cut and compress.
    writeFiles(bare, { "tracing.toml": toml(GZIP, "[shutdown]\nsignals = true") });
    expect(await node(bare, [outfile])).toMatchObject({ status: 0, stdout: "thread 1\n", stderr: "" });
    expect([numbersIn(readLogs(`${bare}/logs`)), fs.readdirSync(`${bare}/logs`).length > 10]).toEqual([
      range(20_000),
      true,
    ]);
  });

  test.each([
    ["--require", "cjs"],
    ["--import", "mjs"],
  ])("a preload by %s runs once, by flag or in NODE_OPTIONS", async (flag, format) => {
    const dir = project({
      "tracing.toml": toml(GZIP),
      [`preload.${format}`]: `${IMPORTS[format]("init")} ${IMPORTS[format]("writeSync", "node:fs")} writeSync(2, "preload\\n"); init();`,
      "main.cjs": IMPORTS.cjs("logger") + BURST,
    });
    const option = `${flag}=${dir}/preload.${format}`;
    expect([
      (await node(dir, [option, "main.cjs"])).stderr,
      (await node(dir, ["main.cjs"], { NODE_OPTIONS: option })).stderr,
    ]).toEqual(["preload\n", "preload\n"]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual([...range(20_000), ...range(20_000)]);
  });

  test("a Worker's lines arrive, on stdout too, though the main thread exits", async () => {
    const both = `[layer.console]\ntype = "fmt"\nformatter = "json"\nwriter = "stdout"\n[writer.stdout]\n${STDOUT}\nnon_blocking = true`;
    const dir = project({
      "tracing.toml": toml(FILE, both),
      "main.cjs": 'new (require("node:worker_threads").Worker)("./worker.cjs").on("message", () => process.exit());',
      "worker.cjs": `${IMPORTS.cjs("init, logger")} init(); ${BURST} require("node:worker_threads").parentPort.postMessage(""); for (;;);`,
    });
    const { stdout } = await node(dir, ["main.cjs"]);
    expect([numbersIn(stdout), numbersIn(readLogs(`${dir}/logs`))]).toEqual([range(20_000), range(20_000)]);
  });

  test("in end and finish listeners of concurrent requests, no line has another request's span", async () => {
    const main = `${IMPORTS.mjs("init, logger")} import http from "node:http";
      init();
      const log = logger("app");
      const server = http.createServer((req, res) => log.span("request", { id: req.url }, (span) => {
        req.resume().on("end", () => log.info("end", { id: req.url }));
        req.on("end", span.bind(() => { log.info("bound", { id: req.url }); setTimeout(() => res.end(), req.url.length % 3); }));
        res.on("finish", () => log.info("finish", { id: req.url }));
      })).listen(0, "127.0.0.1", async () => {
        const agent = new http.Agent({ keepAlive: true, maxSockets: 4 });
        const post = (n) => new Promise((resolve) => {
          const req = http.request({ host: "127.0.0.1", port: server.address().port, path: "/" + n, method: "POST", agent }, (res) => res.resume().on("end", resolve));
          req.write("a", () => setTimeout(() => req.end("b"), n % 3));
        });
        await Promise.all(Array.from({ length: 120 }, (_, n) => post(n)));
        process.exit();
      });`;
    const lines = parseLines(
      (await node(project({ "tracing.toml": toml(STDOUT), "main.mjs": main }), ["main.mjs"])).stdout,
    );
    expect(lines).toHaveLength(360);
    const isWrong = ({ fields, spans = [] }) =>
      spans.some(({ id }) => id !== fields.id) || (fields.message === "bound" && spans.length !== 1);
    expect(lines.filter(isWrong)).toEqual([]);
  });

  test("the tunnel carries a Worker's, a child's and a port's last lines, unseen by the program", async () => {
    const dir = project({
      "tracing.toml": toml(FILE),
      "main.cjs": `${IMPORTS.cjs("init, logger")}${IMPORTS.cjs("adopt, connect", "tracing-config/tunnel")}
        const { Worker, MessageChannel, isMainThread, workerData } = require("node:worker_threads");
        if (!isMainThread || process.send) { connect(workerData); ${BURST} process.exit(); }
        init();
        const { port1, port2 } = new MessageChannel();
        const adopted = (guest, end = guest) => { adopt(end); end.on("message", console.log); return guest; };
        const starts = [
          () => adopted(new Worker(__filename)),
          () => adopted(require("node:child_process").fork(__filename)),
          () => adopted(new Worker(__filename, { workerData: port2, transferList: [port2] }), port1),
        ];
        (function next() { const guest = starts.shift()?.(); guest?.on(guest.pid ? "close" : "exit", next); })();`,
    });
    expect(await node(dir, ["main.cjs"])).toMatchObject({ status: 0, stdout: "", stderr: "" });
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(60_000).map((n) => n % 20_000));
  });

  test("file and line, and the permission model", async () => {
    const dir = project({
      "tracing.toml": toml(FILE).replace("formatter", "file = true\nline = true\nformatter"),
      "main.cjs": `${IMPORTS.cjs("init, logger")}init(); ${BURST}`,
    });
    const flags = [
      name === "node20" ? "--experimental-permission" : "--permission",
      "--allow-fs-read=*",
      "--allow-fs-write=*",
    ];
    expect(await node(dir, [...flags, "main.cjs"])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("cannot start"),
    });
    const lines = parseLines(readLogs(`${dir}/logs`));
    expect([lines.length, lines[0].filename, lines[0].line_number]).toEqual([20_000, "main.cjs", 2]);
  });
});

describe("on Node 26, the writer thread has the program's", () => {
  const node = (dir, flags, env) =>
    launch(dir, [...flags, "main.cjs"], { command: `${TOOLS}/node26/bin/node`, env }).done;

  /** A program that sends one line to this server. `received` is what arrives. */
  async function sender(server, keys = "") {
    const received = [];
    server.on(keys ? "secureConnection" : "connection", (socket) =>
      socket.on("data", (it) => received.push(String(it))).on("error", () => {}),
    );
    const writer = `type = "tcp"\nhost = "127.0.0.1"\nport = ${await listen(server)}\n${keys}`;
    return {
      received,
      dir: project({
        "tracing.toml": toml(writer),
        "main.cjs": `${IMPORTS.cjs("init, logger")} init(); logger("a").info("hi");`,
      }),
    };
  }

  test("permissions", async () => {
    const { dir, received } = await sender(net.createServer());
    const flags = ["--permission", "--allow-worker", "--allow-fs-read=*"];
    expect([(await node(dir, flags)).stderr, received]).toEqual([
      expect.stringMatching(/cannot write.*(ACCESS_DENIED|allow-net)/),
      [],
    ]);
    expect((await node(dir, [...flags, "--allow-net"])).status).toBe(0);
    await until(() => received.join().includes('"hi"'));
  });

  test("certificate authorities", async () => {
    const keys = project({});
    const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
    exec(keys, "openssl", ..."req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem".split(" "), ...subject);
    const [key, cert] = ["key", "cert"].map((it) => fs.readFileSync(`${keys}/${it}.pem`));
    const { dir, received } = await sender(tls.createServer({ key, cert }), "tls = true");
    const env = { SSL_CERT_FILE: `${keys}/cert.pem` };
    expect([(await node(dir, [], env)).stderr, received]).toEqual([expect.stringContaining("self-signed"), []]);
    expect((await node(dir, ["--use-system-ca"], env)).stderr).toBe("");
    await until(() => received.join().includes('"hi"'));
  });
});

test.each([FILE, `${FILE}\nnon_blocking = false`, GZIP])(
  "mock-fs costs no descriptor of Node's: %j",
  async (writer) => {
    const dir = project({
      "tracing.toml": toml(writer),
      "main.cjs": `const mock = require("${TOOLS}/mock-fs"); ${IMPORTS.cjs("init, logger")}
      const guard = init();
      for (let n = 0; n < 20; n++) {
        mock({ [guard.files[0]]: "" });
        logger("app").info("mocked");
        mock.restore();
        logger("app").info("real", { n });
      }`,
    });
    expect(await launch(dir, ["main.cjs"]).done).toMatchObject({ status: 0, stdout: "" });
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20));
  },
);

describe("initTest", () => {
  const suite = (header) => `${header}
    const log = logger("app");
    let guard;
    beforeEach(() => { guard = initTest(); });
    test("events", async () => {
      await log.span("job", { id: 1 }, async () => { await null; log.error("failed", { error: new RangeError("boom"), at: new Date(0), list: [{ a: 1 }] }); });
      const [{ fields, spans }] = guard.events;
      assert.deepStrictEqual([fields.error.name, fields.at, fields.list[0].a, spans[0].fields.id], ["RangeError", "1970-01-01T00:00:00.000Z", 1, 1]);
    });
    test("capture", async () => {
      assert.strictEqual(guard.events.length, 0);
      assert.deepStrictEqual([guard, log.startSpan("job")].filter((it) => "undefined" in it), []);
      try { readFileSync("/no/such/file") } catch (error) { log.warn("from another realm", error) }
      const events = await guard.capture(async () => log.info("captured"));
      assert.deepStrictEqual([guard.events[0].fields.error.code, events.length], ["ENOENT", 1]);
    });`;
  const esm = (runner) =>
    `import assert from "node:assert"; import { readFileSync } from "node:fs"; import { beforeEach, test } from "${runner}"; ${IMPORTS.mjs("initTest, logger")}`;
  const cjs = `const assert = require("node:assert"); const { readFileSync } = require("node:fs"); ${IMPORTS.cjs("initTest, logger")}`;
  const terminal = `[layer.console]\ntype = "fmt"\nwriter = "stdout"\nfile = true\nline = true\n[writer.stdout]\n${STDOUT}`;

  test.each([
    ["vitest", "a.test.mjs", esm("vitest"), [`${PROJECT}node_modules/vitest/vitest.mjs`, "run"], /2 passed/],
    ["node:test", "a.test.mjs", esm("node:test"), ["--test"], /pass 2/],
    ["Jest", "a.test.js", cjs, [`${TOOLS}/jest/bin/jest.js`, "--detectOpenHandles"], /2 passed/],
  ])("under %s, with a production file", async (_, file, header, args, passed) => {
    const text = suite(header);
    const dir = project({ "tracing.toml": toml(FILE, terminal), [file]: text });
    const { status, stdout, stderr } = await launch(dir, args, { env: { NO_COLOR: "1" } }).done;
    const line = text.split("\n").findIndex((it) => it.includes("captured")) + 1;
    expect([status, stdout + stderr]).toEqual([0, expect.stringMatching(passed)]);
    expect(stdout + stderr).toContain(`app: ${file}:${line}: captured`);
    expect(fs.existsSync(`${dir}/logs`)).toBe(false);
  });
});

test("Fastify takes fastifyLogger, in its types too", async () => {
  const main = `import Fastify from "fastify";
    ${IMPORTS.mjs("init, logger")}${IMPORTS.mjs("fastifyLogger", "tracing-config/http")}
    init();
    const app = Fastify({ loggerInstance: fastifyLogger(logger("http")) });
    app.get("/", async (request) => { request.log.info({ user: "ada" }, "hello %s", "there"); request.log.debug("filtered"); return "ok"; });
    app.get("/quiet", { logLevel: "warn" }, async () => "ok");
    app.get("/broken", async () => { throw new Error("boom", { cause: "why" }); });
    for (const url of ["/", "/quiet", "/broken"]) await app.inject({ url, headers: { authorization: "SECRET" } });
    app.log.fatal(new Error("last"));`;
  const compilerOptions = { module: "nodenext", target: "es2022", strict: true, skipLibCheck: true, types: ["node"] };
  const dir = project({
    "tracing.toml": toml(STDOUT),
    "main.mts": main,
    "tsconfig.json": JSON.stringify({ compilerOptions }),
  });
  exec(dir, `${PROJECT}node_modules/.bin/tsc`);
  const { stdout, stderr } = await launch(dir, ["main.mjs"]).done;
  expect([stderr, stdout.includes("SECRET")]).toEqual(["", false]);
  expect(parseLines(stdout).map(({ level, fields }) => ({ level, ...fields }))).toMatchObject([
    { message: "incoming request", reqId: "req-1", req: { method: "GET", url: "/" } },
    { message: "hello there", reqId: "req-1", user: "ada" },
    { message: "request completed", res: { statusCode: 200 } },
    { message: "incoming request", reqId: "req-3" },
    { level: "ERROR", message: "boom", err: { name: "Error", cause: "why" } },
    { res: { statusCode: 500 } },
    { level: "ERROR", message: "last", error: { message: "last" } },
  ]);
});

test("publint and attw find nothing", () => {
  expect(exec(scratch, process.execPath, `${TOOLS}/publint/src/cli.js`, tarball, "--strict")).toContain("All good");
  expect(exec(scratch, process.execPath, `${TOOLS}/@arethetypeswrong/cli/dist/index.js`, tarball)).toContain(
    "No problems found",
  );
});
