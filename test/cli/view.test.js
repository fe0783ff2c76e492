import fs from "node:fs";
import net from "node:net";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import {
  FILE,
  launch,
  listen,
  numbersIn,
  PROJECT,
  ROTATING,
  range,
  readText,
  run,
  sandbox,
  toml,
  until,
  writeFiles,
} from "../helpers.js";

const CLI = `${PROJECT}dist/cli.js`;
const start = (dir, ...args) => launch(dir, [CLI, ...args]);
const view = (dir, ...args) => start(dir, "view", ...args).done;
const at = (second) => new Date(Date.UTC(2026, 0, 1, 0, 0, second)).toISOString();
const line = (n, more = {}) =>
  `${JSON.stringify({ timestamp: at(n), level: "INFO", fields: { message: "line", n }, target: "app", ...more })}\n`;
const lines = (numbers) => numbers.map((n) => line(n)).join("");

function piped(input, ...args) {
  const { child, done } = start(sandbox(), "view", ...args);
  child.stdin.end(input);
  return done;
}

const WORK = `const db = logger("app::db");
  await Promise.all(["ada", "bob"].map((user) => log.span("request", { user }, async (span) => {
    await db.span("query", async () => { await null; db.info("rows", { count: user === "ada" ? 9 : 10, nested: { ok: true } }); });
    span.record({ status: user === "ada" ? 200 : 500 });
    if (user === "bob") log.error("failed", new RangeError("boom")); else log.info("close");
  })));
  log.warn("done");`;

test.each(["full", "compact", "tree"])(
  "JSON read back as %s is what that formatter wrote at the time",
  async (formatter) => {
    const direct = `[layer.text]\ntype = "fmt"\nformatter = "${formatter}"\nspan_events = "full"\nwriter = "stdout"\n[writer.stdout]\ntype = "standard_output"`;
    const dir = sandbox({ "tracing.toml": toml(FILE, direct).replace('"json"', '"json"\nspan_events = "full"') });
    const { stdout } = await run(dir, `Date.now = () => 0; init(); ${WORK}`);
    // JSON sorts a span's fields, and a duration is read back in two rounded parts.
    const plain = (text) => text.replace(/status=(\d+) (user="\w+")/g, "$2 status=$1").replace(/(└.*) \S+$/gm, "$1");
    const viewed = await view(dir, "logs", ...(formatter === "tree" ? [] : ["--format", formatter]));
    expect([viewed.status, viewed.stderr, plain(viewed.stdout)]).toEqual([0, "", plain(stdout)]);
  },
);

test.each([
  'type = "fmt"\nformatter = "json"',
  'type = "fmt"\nformatter = "json"\nflatten_event = true\ntrace_ids = true',
  'type = "json"',
  'type = "json"\npretty = true\ntrailing_comma = true',
])("each span's fields come once, though more were recorded, from %j", async (layer) => {
  const dir = sandbox({ "tracing.toml": toml(FILE).replace('type = "fmt"\nformatter = "json"', layer) });
  await run(dir, `init(); ${WORK}`);
  const { stdout } = await view(dir, "logs");
  expect(
    stdout
      .split("\n")
      .filter((it) => /^\d/.test(it))
      .map((it) => it.slice(31)),
  ).toEqual([
    '┌ request #1 user="ada"',
    "│ ┌ query #2",
    "│ │ app::db: rows count=9 nested={ok: true}",
    '┌ request #3 user="bob"',
    "│ ┌ query #4",
    "│ │ app::db: rows count=10 nested={ok: true}",
    "┆ request #1",
    "│ app: close",
    "┆ request #3",
    '│ app: failed error="RangeError: boom"',
    "app: done",
  ]);
});

test("the Rust crates' lines are read, with their times and long integers", async () => {
  const { formats } = JSON.parse(fs.readFileSync(`${PROJECT}test/fixtures/rust-cases.json`, "utf8"));
  const recorded = (name) =>
    formats.find((it) => it.name === name).stdout.replaceAll("<TIME>", "2026-01-01T02:00:00.123456789+02:00");
  const { stdout } = await piped(
    recorded("json-nested") + line(0).replace('"n":0', '"n":18446744073709551615'),
    "--format",
    "full",
  );
  const expected = recorded("full-nested")
    .replace(/^\S+/gm, "2026-01-01T00:00:00.123Z")
    .replace('table="users" id=8', 'id=8 table="users"');
  expect(stdout).toBe(`${expected}${at(0)}  INFO app: line n=18446744073709551615\n`);
});

describe("choosing lines", () => {
  const span = (fields) => ({ span: { ...fields, name: "request" }, spans: [{ ...fields, name: "request" }] });
  const LOG = [
    line(0, { level: "DEBUG", target: "app::db", trace_id: "abc1", ...span({ user: "ada" }) }),
    line(1, { level: "WARN", trace_id: "def2", ...span({ user: "bob", status: 500 }) }),
    line(2, { fields: { n: 2, ms: 9, req: { path: "/a=b" } } }),
    line(3, { fields: { n: 3, ms: 100, took: "1.50s" } }),
  ].join("");

  test.each([
    [
      ["--filter", "warn,app::db=debug"],
      [0, 1],
    ],
    [["--filter", "[request{user=a.*}]=debug"], [0]],
    [["--where", "user=bob"], [1]],
    [
      ["--where", "user!=bob"],
      [0, 2, 3],
    ],
    [["--where", "ms>10"], [3]],
    [["--where", "ms<=100", "--where", "n<3"], [2]],
    [["--where", "req.path=/a=b"], [2]],
    [["--where", "took>900ms"], [3]],
    [["--where", "level=WARN"], [1]],
    [
      ["--where", "level>=info"],
      [1, 2, 3],
    ],
    [
      ["--since", at(1), "--until", "2026-01-01 00:00:02"],
      [1, 2],
    ],
    [["--since", "1s"], []],
    [["--trace", "DEF"], [1]],
  ])("%j", async (args, expected) => {
    expect(numbersIn((await piped(LOG, "--format", "json", ...args)).stdout)).toEqual(expected);
  });

  test.each([
    ["--filter", "a=loud"],
    ["--filter", "warning"],
    ["--where", "user"],
    ["--since", "yesterday"],
    ["--until", "2026-02-31"],
    ["--format", "xml"],
    ["--trace", "?"],
    ["--follow", "--html=a.html"],
  ])("%s %s is bad usage", async (...args) => {
    expect(await piped("", ...args)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining("tracing-config: "),
    });
  });
});

test("a directory's rotated sets, gzipped or not, come in time order", async () => {
  const dir = sandbox({
    "logs/app.2026-01-01.2.log.gz": gzipSync(lines([0, 2])),
    "logs/app.2026-01-01.10.log": lines([4, 4]).replace('"n":4', '"n":3.5'),
    "logs/app.2026-01-01.10.log.gz": gzipSync(lines([4])).subarray(0, 12),
    "logs/app.log": line(4).replace('"n":4', '"n":4.5') + lines([7]),
    "logs/app.log.lock": "1 host",
    "logs/tenants/other.json": lines([1, 5]),
    "logs/package.json": "{}",
    "logs/notes.txt": "not a log",
  });
  const { stdout, stderr } = await view(dir, "logs", "--format=json");
  expect([stderr, numbersIn(stdout)]).toEqual(["", [0, 1, 2, 3.5, 4, 4.5, 5, 7]]);
  expect(numbersIn((await piped(gzipSync(lines([1, 2])), "--format=json")).stdout)).toEqual([1, 2]);
});

test("a file that is named twice is read once, and a flattened event keeps a field called fields", async () => {
  const dir = sandbox({
    "logs/app.log": '{"level":"INFO","fields":{"a":1},"x":2}\n',
    "logs/app.log.html": "<!doctype html>",
  });
  expect((await view(dir, "logs", `${dir}/logs/app.log`)).stdout).toBe(" INFO fields={a: 1} x=2\n");
});

test("a missing file, and a gzip that is cut short, are named, and what can be read is shown", async () => {
  const dir = sandbox({ "torn.log.gz": gzipSync(lines(range(5000))).subarray(0, 15_000) });
  expect(await view(dir, "none.log")).toMatchObject({ status: 1, stderr: expect.stringContaining("none.log") });
  expect(await view(dir, "torn.log.gz")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("n=100\n"),
    stderr: expect.stringContaining("torn.log.gz"),
  });
});

test("--where finds the parts of an access line in each flat format", async () => {
  const formatters = ["flat", "pino", "gcp", "ecs", "datadog", "logfmt"];
  const layers = formatters.map((it) => `[layer.${it}]\nformatter = "${it}"\nwriter.path = "logs/${it}.log"`);
  const dir = sandbox({ "tracing.toml": `level = "info"\n[http]\n${layers.join("\n")}` });
  await run(
    dir,
    `init();
    const server = (await import("node:http")).createServer((req, res) => res.writeHead(+req.url.slice(1)).end());
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    for (const status of [200, 503, 404]) await (await fetch("http://127.0.0.1:" + server.address().port + "/" + status)).text();
    server.close();`,
  );
  for (const [condition, paths] of [
    ["status>=500", ["/503"]],
    ["path=/404", ["/404"]],
    ["severity>WARNING", ["/503"]],
    [`trace_id=${/\b[\da-f]{32}\b/.exec(readText(`${dir}/logs/flat.log`))[0]}`, ["/200"]],
    ["duration_ms<60000", ["/200", "/404", "/503"]],
    ["duration_ms<0.001", []],
  ]) {
    const { stdout, status } = await view(dir, "logs", "--format", "json", "--where", condition);
    const shown = stdout.match(/(?<=")\/\d+/g) ?? [];
    expect([status, shown.sort()], condition).toEqual([0, paths.flatMap((path) => formatters.map(() => path))]);
  }
});

test.each(["tree", "pretty", "json"])(
  "stray and torn lines pass through, and nothing drives the terminal (%s)",
  async (format) => {
    const nasty = "\x1b[2J\x9b\u202e";
    const input = `plain ${nasty}\r\n{\n  "torn\n[1]\n${line(1, { target: nasty, fields: { message: nasty, [nasty]: nasty }, spans: [{ name: nasty }] })}${line(2).slice(0, 30)}`;
    const { stdout } = await piped(input, "--format", format, "--where", "a!=b");
    expect(stdout).not.toMatch(/[\x1b\x9b\u202e\r]/);
    expect(stdout.startsWith('plain \\u{1b}[2J\\u{9b}\\u{202e}\n{\n  "torn\n[1]\n')).toBe(true);
    expect(stdout.endsWith(`\n${line(2).slice(0, 30)}\n`)).toBe(true);
  },
);

describe("--follow", () => {
  test.each([
    ["a rotating_file with gzip, by its directory", `${ROTATING}\nmax_size = "20KB"\ncompress = true`, "logs"],
    ["the same by its live file", `${ROTATING}\nmax_size = "20KB"\ncompress = true`, "logs/app.log"],
  ])("shows each line once and in order through %s", async (_, writer, operand) => {
    const dir = sandbox({ "tracing.toml": toml(writer), "logs/app.log": line(0) });
    const { output, said } = start(dir, "view", "--follow", "--format=json", operand);
    await said('"n":0');
    await run(dir, "init(); for (let i = 0; i < 100; i++) { burst(50, 1 + i * 50); block(i % 10 === 0 ? 100 : 1); }");
    await until(() => output.stdout.includes('"n":5000}') && output.stdout.endsWith("\n"));
    expect([output.stderr, numbersIn(output.stdout)]).toEqual(["", range(5001)]);
  });

  test("shows a finished part's torn line, and nothing twice through a slow copy and truncation", async () => {
    const dir = sandbox({
      "logs/app.2026-01-01.1.log": line(0).trim(),
      "logs/packed.log": gzipSync(line(1)),
      "logs/app.log": line(2),
    });
    const { output, said } = start(dir, "view", "--follow", "--format=json", "logs");
    await said('"n":2');
    writeFiles(dir, { "logs/app.log.1": lines([2, 4]), "logs/other.log": line(3) });
    await said('"n":3');
    writeFiles(dir, { "logs/app.log": lines([5, 6]) });
    await Promise.all([said('"n":4'), said('"n":6')]);
    expect(numbersIn(output.stdout)).toEqual(range(7));
  });

  test("shows nothing twice when the new live file has the inode of a part that was compressed", async () => {
    const dir = sandbox({ "logs/app.log": line(0) });
    const { child, output, said } = start(dir, "view", "--follow", "--format=json", "logs");
    await said('"n":0');
    child.kill("SIGSTOP");
    writeFiles(dir, { "logs/app.2026-01-01.1.log.gz": gzipSync(lines([0, 1])), "logs/app.log": lines([2, 3]) });
    child.kill("SIGCONT");
    await said('"n":3');
    expect(numbersIn(output.stdout)).toEqual(range(4));
  });

  test("waits for the rest of a line, and follows truncation and the next day's file, but not earlier days'", async () => {
    const dir = sandbox({
      "app.2026-01-01.log": line(99),
      "app.2026-01-02.log": line(0) + line(1).slice(0, 20),
      "other.log": line(98),
    });
    const { output, said } = start(dir, "view", "--follow", "--format=json", "app.2026-01-02.log");
    await said('"n":0');
    fs.appendFileSync(`${dir}/app.2026-01-02.log`, line(1).slice(20));
    await said('"n":1');
    writeFiles(dir, { "app.2026-01-02.log": line(2) });
    await said('"n":2');
    writeFiles(dir, { "app.2026-01-03.log": line(3) });
    await said('"n":3');
    expect(numbersIn(output.stdout)).toEqual(range(4));
  });
});

test("on SIGTERM, view first shows all that its input has sent", async () => {
  const { child, said, done } = start(sandbox(), "view", "--format=json");
  child.stdin.write(line(0));
  await said('"n":0');
  child.kill("SIGSTOP");
  await new Promise((resolve) => child.stdin.write(lines(range(400, 1)), resolve));
  child.kill("SIGTERM");
  child.kill("SIGCONT");
  const { status, stdout } = await done;
  expect([status, numbersIn(stdout)]).toEqual([143, range(401)]);
});

describe("collect", () => {
  async function collector(dir, ...args) {
    const started = start(dir, "collect", "--port=0", ...args);
    await until(() => started.output.stderr.endsWith("\n"));
    const [, host, port] = /listening on (.*):(\d+)/.exec(started.output.stderr);
    return { ...started, host, port: Number(port) };
  }

  test("it listens on loopback, shows what a tcp writer sends as view does, and ends quietly on SIGINT", async () => {
    const dir = sandbox();
    const { host, port, said, child, done } = await collector(dir, "--filter=warn");
    writeFiles(dir, { "tracing.toml": toml(`type = "tcp"\nhost = "${host}"\nport = ${port}`) });
    await run(dir, `init(); ${WORK}`);
    await said("app: done");
    child.kill("SIGINT");
    const { status, stdout } = await done;
    expect([host, status, stdout.includes("rows")]).toEqual(["127.0.0.1", 0, false]);
    expect(stdout).toMatch(/┌ request #\d status=500 user="bob"\n.*│ app: failed/);
  });

  test.each(["SIGTERM", "SIGINT"])("on %s it first writes all that has arrived", async (signal) => {
    const dir = sandbox();
    const { port, child, done } = await collector(dir, "--out=all.log");
    // While it stands still, the system takes the connections and their lines.
    child.kill("SIGSTOP");
    const [gone, open] = range(2).map(() => net.connect(port, "127.0.0.1").on("error", () => {}));
    await new Promise((resolve) => gone.end(lines(range(8000)), resolve));
    await new Promise((resolve) => open.write(lines(range(8000, 8000)), resolve));
    child.kill(signal);
    child.kill("SIGCONT");
    expect((await done).status).toBe(0);
    expect(numbersIn(readText(`${dir}/all.log`)).sort((a, b) => a - b)).toEqual(range(16_000));
  });

  test("it tells of a sender that it has no room for", async () => {
    const { port, said } = await collector(sandbox());
    const sockets = range(257).map(() => net.connect(port, "127.0.0.1").on("error", () => {}));
    await said("refused a sender at 127.0.0.1: 256 are connected");
    for (const socket of sockets) socket.destroy();
  });

  test("--out appends whole lines from several senders, and cuts one that is too long", async () => {
    const dir = sandbox({ "all.log": line(0) });
    const { port, child, done } = await collector(dir, "--out=all.log", "--max-line=1KB");
    const [slow, quick, endless] = range(3).map(() => net.connect(port, "127.0.0.1"));
    const has = (text) => until(() => readText(`${dir}/all.log`).includes(text));
    slow.write(line(2).slice(0, 20));
    quick.end(line(1));
    await has('"n":1');
    slow.end(line(2).slice(20));
    await has('"n":2');
    endless.end(`${"x".repeat(5_000_000)}\n${line(3)}torn`);
    await has("torn");
    child.kill("SIGTERM");
    await done;
    expect(readText(`${dir}/all.log`)).toBe(
      `${lines([0, 1, 2])}${"x".repeat(1024)}…[4998976 more bytes cut]\n${line(3)}torn\n`,
    );
  });

  test("a port that is missing is bad usage, and one that is taken is an error", async () => {
    const dir = sandbox();
    expect((await start(dir, "collect").done).status).toBe(2);
    expect(await start(dir, "collect", `--port=${await listen(net.createServer())}`).done).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("EADDRINUSE"),
    });
  });
});
