// `stats`, and the options of `view` that answer the same questions.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { describe, expect, test } from "vitest";
import { launch, PROJECT, parseLines, range, run, sandbox, until } from "../helpers.js";

const CLI = `${PROJECT}dist/cli.js`;
const lines = (objects) => objects.map((it) => `${JSON.stringify(it)}\n`).join("");
const event = (n, more) => ({
  timestamp: new Date(1.7e12 + n * 1000),
  level: "INFO",
  message: `m${n}`,
  target: "app",
  ...more,
});
const failure = (name, frame, n) => ({
  name,
  message: `no ${n}`,
  stack: `${name}: no ${n}\n    at ${frame} (a.js:1:1)\n    at main (a.js:9:1)`,
});

const LOG = lines([
  ...range(100, 1).map((n) =>
    event(n, { message: "request completed", method: "GET", route: "/fast", status: 200, duration_ms: n, bytes: 5 }),
  ),
  ...range(3).map((n) =>
    event(101 + n, {
      message: "request completed",
      level: "ERROR",
      method: "GET",
      route: "/slow",
      duration_ms: 900,
      error: failure("TypeError", n ? "pay" : "ship", n),
    }),
  ),
]);

const cli = (files, args, options) => launch(sandbox(files), [CLI, ...args], options).done;
const rows = async (...args) =>
  parseLines((await cli({ "a.log": LOG }, ["stats", "a.log", "--format=json", ...args])).stdout);
const near = (it) => expect.toSatisfy((actual) => Math.abs(actual / it - 1) <= 0.01);

describe("stats", () => {
  test("--by gives a row for each value, the most frequent first", async () => {
    expect(await rows("--by", "route")).toEqual([
      { key: "/fast", count: 100, errors: 0, p50: near(50), p95: near(95), p99: near(99), max: 100 },
      { key: "/slow", count: 3, errors: 3, p50: 900, p95: 900, p99: 900, max: 900 },
    ]);
    expect(await rows("--by=route", "--sort=p95", "--top=1")).toMatchObject([{ key: "/slow" }]);
    expect(await rows("--by=route", "--of=bytes", "--where", "duration_ms<3 or duration_ms>99")).toMatchObject([
      { key: "/fast", count: 3, max: 5 },
      { key: "/slow", max: null },
    ]);
  });

  test("errors go by their type and the frame that threw them", async () => {
    expect((await rows("--by=error")).map((it) => [it.key, it.count])).toEqual([
      ["TypeError at pay (a.js:1:1)", 2],
      ["TypeError at ship (a.js:1:1)", 1],
    ]);
  });

  test("the overview is plain in a pipe, and counts what it could not read", async () => {
    const { stdout, stderr } = await cli({ "a.log": `${LOG}prose\n` }, ["stats", "."]);
    expect(stdout).toMatch(
      /^103 events, from 2023-\S+ to 2023-\S+\n\nlevels +count\ninfo +100\nerror +3\n\nslowest routes .*\nGET \/slow +3 +3 +900 .*\nGET \/fast .*\n\ncommonest errors +count\nTypeError at pay \S+ +2\n/,
    );
    expect(stderr).toBe("tracing-config: 1 line could not be understood, and did not count.\n");
  });

  test.each([
    ...["json", "flat", "gcp", "ecs", "datadog", "logfmt"].map((it) => [it, ""]),
    ["ecs", "type_suffixes = true"],
  ])("in %s, spans are timed, and requests counted once %s", async (formatter, more) => {
    const dir = sandbox({
      "tracing.toml": `level = "info"\n[http]\n[layer.main]\nformatter = "${formatter}"\nspan_events = "close"\n${more}`,
    });
    const { stdout } = await run(
      dir,
      `init();
      const server = (await import("node:http")).createServer((_, res) => res.end(log.span("query", () => ""))).listen(0, "127.0.0.1", async () => {
        for (const n of [1, 2]) await fetch("http://127.0.0.1:" + server.address().port + "/a");
        server.close();
      });`,
    );
    const stats = async (...args) =>
      parseLines((await cli({ "a.log": stdout }, ["stats", "a.log", "--format=json", ...args])).stdout);
    const timed = { count: 2, max: expect.any(Number) };
    expect(await stats("--by=span")).toMatchObject([
      { key: "query", ...timed },
      { key: "request", ...timed },
    ]);
    expect((await stats()).at(-1)).toMatchObject({ section: "slowest routes", key: "GET /a", ...timed });
  });

  test("a key with too many values keeps the frequent ones, and says so", async () => {
    const log = lines(range(60_000).map((n) => event(0, { id: n % 10 ? n : "often" })));
    const { stdout, stderr } = await cli({ "a.log": log }, ["stats", "a.log", "--by=id", "--top=1"]);
    expect([stdout, stderr]).toEqual([
      expect.stringMatching(/\noften +6000 /),
      expect.stringContaining("too many values"),
    ]);
  });

  test.each([
    ["prose\n", 'formatter = "flat"'],
    [LOG, "counts of events"],
  ])("a log that cannot answer gets advice (%#)", async (log, advice) => {
    expect((await cli({ "a.log": log }, ["stats", "a.log", "--by=span"])).stderr).toContain(advice);
  });

  test.each([["--sort=p96"], ["--top=0"], ["--format=csv"], ["--where=x"]])("%s is bad usage", async (flag) => {
    expect(await cli({ "a.log": LOG }, ["stats", "a.log", flag])).toMatchObject({ status: 2, stdout: "" });
  });
});

describe("view", () => {
  const inTrace = (n, trace, more) =>
    event(n, { span: "s", trace_id: trace.repeat(32), span_id: `${trace}${n}`.repeat(8), ...more });
  const FILES = {
    "a.log": lines([inTrace(1, "a"), inTrace(2, "b"), event(3), inTrace(6, "a")]),
    "b.log": lines([inTrace(4, "a", { level: "ERROR", secret: 1 }), inTrace(5, "b")]),
  };

  test.each([[["a.log", "b.log"]], [["a.log", "-"]]])("--whole takes a trace from all of %j", async (inputs) => {
    const { child, done } = launch(sandbox(FILES), [
      CLI,
      "view",
      ...inputs,
      "--whole",
      "--filter=error",
      "--format=json",
    ]);
    child.stdin.on("error", () => {}).end(FILES["b.log"]);
    expect(parseLines((await done).stdout).map((it) => it.message)).toEqual(["m1", "m4", "m6"]);
  });

  test("--hide, --local and --ids", async () => {
    const { stdout } = await cli(FILES, ["view", "b.log", "--hide=secret", "--local", "--ids"], {
      env: { TZ: "Asia/Tokyo" },
    });
    expect([stdout.includes("secret"), stdout.includes("07:13:24"), stdout.includes("a".repeat(32))]).toEqual([
      false,
      true,
      true,
    ]);
  });

  test("the logs of PostgreSQL and MongoDB are read, and an unknown level is told of", async () => {
    const log = lines([
      ...["LOG", "WARNING", "DEBUG2"].map((it) => ({
        timestamp: "2026-01-02 03:04:05.678 UTC",
        pid: 7,
        error_severity: it,
        message: `pg ${it}`,
      })),
      ...["I", "E", "D1"].map((s) => ({
        t: { $date: "2026-01-02T03:04:06.000+00:00" },
        s,
        c: "NETWORK",
        id: 1,
        ctx: "main",
        msg: `mongo ${s}`,
      })),
      event(0, { level: "loud" }),
    ]);
    const { stdout, stderr } = await cli({ "a.log": log }, ["view", "a.log", "--filter=warn"]);
    expect(stdout).toMatch(
      /^\S+05\.678Z +WARN pg WARNING pid=7\n\S+06\.000Z ERROR NETWORK: mongo E id=1 ctx="main"\n$/,
    );
    expect(stderr).toContain("1 event had no level");
  });
});

test.runIf(fs.existsSync("/usr/bin/script") && process.platform === "linux")(
  "on a terminal, a long read counts its lines, and wipes the count before the table",
  async () => {
    const dir = sandbox();
    execFileSync("mkfifo", [`${dir}/slow.log`]);
    const command = `"${process.execPath}" ${CLI} stats --by target < slow.log`;
    const { output, done } = launch(dir, ["-qec", command, "/dev/null"], { command: "script" });
    const input = await fs.promises.open(`${dir}/slow.log`, "w");
    await until(() => fs.writeSync(input.fd, lines([event(1)])) && output.stdout.includes("lines read"));
    await input.close();
    expect((await done).stdout).toMatch(/\r\d+ lines read.\[K\r.\[K.*count/s);
  },
);

test.each(["a=1 and b=2", "a=1 OR b=2"])("--where %j says how tests are joined", async (text) => {
  const { stderr } = await launch(sandbox({ "a.log": LOG }), [CLI, "view", "a.log", "--where", text]).done;
  expect(stderr).toContain("give it once for each test");
});

describe("view --serve", () => {
  async function serve(dir, ...args) {
    const server = launch(dir, [CLI, "view", "--serve", ...args]);
    await until(() => server.output.stdout.endsWith("\n"));
    const url = new URL(server.output.stdout);
    const batch = async (from) => (await fetch(`${url.origin}/lines${url.search}&from=${from}`)).json();
    return { ...server, url, batch };
  }

  test("a request without the token, or with a foreign Host, gets nothing", async () => {
    const { url } = await serve(sandbox({ "a.log": LOG }), "a.log");
    const statusOf = async (path, headers) =>
      (await once(http.get(url.origin + path, { headers }), "response"))[0].resume().statusCode;
    const asked = [
      [`/${url.search}`],
      ["/"],
      ["/lines?from=0"],
      [`/?token=${"0".repeat(32)}`],
      [`/lines${url.search}`, { host: `site.example:${url.port}` }],
    ];
    expect([url.hostname, ...(await Promise.all(asked.map((it) => statusOf(...it))))]).toEqual([
      "127.0.0.1",
      200,
      403,
      403,
      403,
      403,
    ]);
  });

  test("it follows a file through a rotation", async () => {
    const dir = sandbox({ "a.log": lines([event(1)]) });
    const { batch } = await serve(dir, "a.log");
    await batch(0);
    fs.renameSync(`${dir}/a.log`, `${dir}/a.log.1`);
    fs.writeFileSync(`${dir}/a.log`, lines([event(2)]));
    expect(await batch(1)).toMatchObject({ from: 1, lines: [[expect.stringContaining("m2"), "a"]] });
  });

  test("a client that reads nothing, and one that has left, hold up neither the input nor another client", async () => {
    const { child, url, batch } = await serve(sandbox());
    const ask = () => http.get(`${url.origin}/lines${url.search}&from=0`, { agent: false }).on("error", () => {});
    const [stalled, gone] = [range(8).map(ask), ask()];
    for (const request of stalled) request.on("response", (response) => response.pause());
    await once(gone, "finish");
    gone.destroy();
    child.stdin.end(`${"x".repeat(1e6)}\n`.repeat(20).concat("last\n"));
    expect((await batch(20)).lines).toEqual([["last", ""]]);
    for (const request of stalled) request.destroy();
  });

  test("it keeps the latest 200,000 events, outlives its input, and ends on a signal", async () => {
    const { child, batch, done } = await serve(sandbox());
    child.stdin.end(
      range(200_010)
        .map((n) => `line ${n}\n`)
        .join(""),
    );
    expect((await batch(200_009)).lines).toEqual([["line 200009", ""]]);
    expect(await batch(0)).toMatchObject({ from: 10, oldest: 10, hasMore: true });
    child.kill("SIGTERM");
    expect(await done).toMatchObject({ status: 143, stderr: "" });
  });
});
