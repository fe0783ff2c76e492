// `view` on what other loggers, container runtimes and shells write.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { launch, PROJECT, range, run, sandbox } from "../helpers.js";

const CLI = `${PROJECT}dist/cli.js`;
const view = (content, ...args) => launch(sandbox({ "a.log": content }), [CLI, "view", "a.log", ...args]).done;
const lines = (...objects) => objects.map((it) => `${typeof it === "string" ? it : JSON.stringify(it)}\n`).join("");
const TIME = "2026-01-02T03:04:05.678Z";
const MS = Date.parse(TIME);
const ours = (level, message) => JSON.stringify({ timestamp: TIME, level, fields: { message }, target: "app" });

test.each([
  ["web-1  | %", "web-1"],
  ["\x1b[36mweb-1  |\x1b[0m %", "web-1"],
  ["2026-01-02T03:04:06.123456789Z stdout F %", "stdout"],
  ["[pod/x/y] %", "pod/x/y"],
  ["Jan 02 03:04:05 box node[12]: %", "Jan 02 03:04:05 box node[12]"],
  [(line) => JSON.stringify({ log: `${line}\n`, stream: "stderr", time: TIME }), "stderr"],
])("behind %s, a line is read and its source shown", async (wrapping, source) => {
  const wrap = typeof wrapping === "string" ? (line) => wrapping.replace("%", line) : wrapping;
  const log = lines(wrap(ours("INFO", "fine")), wrap(ours("ERROR", "bad")));
  expect(await view(log, "--filter", "error")).toMatchObject({
    stdout: `${source} | ${TIME} ERROR app: bad\n`,
    stderr: "",
  });
  expect((await view(log, "--filter", "error", "--format", "json")).stdout).toBe(lines(ours("ERROR", "bad")));
});

test("a long line that the runtime cut into pieces is joined", async () => {
  const line = ours("INFO", "x".repeat(20_000));
  const [head, tail] = [line.slice(0, 16_384), line.slice(16_384)];
  const cri = lines(
    `${TIME} stdout P ${head}`,
    `${TIME} stderr F ${ours("WARN", "between")}`,
    `${TIME} stdout F ${tail}`,
  );
  const docker = lines({ log: head, stream: "stdout" }, { log: `${tail}\n`, stream: "stdout" });
  expect((await view(cri + docker, "--format", "json")).stdout).toBe(lines(ours("WARN", "between"), line, line));
});

/** Who writes it, the line, and how it is shown after its time. */
const FOREIGN = [
  ["pino", { level: 40, time: MS, pid: 1, hostname: "h", name: "api", n: 1, msg: "hi" }, " WARN api: hi n=1"],
  ["pino, fatal", { level: 60, time: MS, message: "m", msg: "hi" }, 'ERROR hi severity="fatal" message="m"'],
  ["bunyan", { name: "api", hostname: "h", pid: 1, level: 20, msg: "hi", time: TIME, v: 0 }, "DEBUG api: hi"],
  ["zap", { level: "warn", ts: MS / 1000, logger: "api", caller: "a/b.go:7", msg: "hi" }, " WARN api: a/b.go:7: hi"],
  [
    "slog",
    { time: "2026-01-02T05:04:05.678901+02:00", level: "INFO+2", msg: "hi", name: "ada" },
    ' INFO hi name="ada"',
  ],
  ["ECS", { "@timestamp": TIME, log: { level: "warn", logger: "api" }, message: "hi" }, " WARN api: hi"],
  [
    "Google",
    { severity: "NOTICE", timestamp: { seconds: Math.floor(MS / 1000), nanos: 678e6 }, message: "hi" },
    " INFO hi",
  ],
  ["winston's http", { level: "http", message: "hi", timestamp: TIME }, "DEBUG hi"],
  [
    "winston's verbose",
    { level: "verbose", message: "hi", status: "error", timestamp: TIME },
    'DEBUG hi status="error"',
  ],
  [
    "winston, with a field time",
    { level: "info", message: "hi", time: 1.7e12, timestamp: TIME },
    " INFO hi time=1700000000000",
  ],
  ["Serilog", { "@t": TIME, "@mt": "hi", "@l": "Warning" }, " WARN hi"],
  ["go-kit", `component=db level=error ts=${TIME} msg=hi`, 'ERROR hi component="db"'],
  ["nanoseconds", `{"level":"info","ts":${MS}000000,"msg":"hi"}`, " INFO hi"],
  ["logfmt", `time=${TIME} level=WARN msg="hi there" n=1`, " WARN hi there n=1"],
];

test("each logger's line is shown, and can be chosen by its time and by its level", async () => {
  const log = lines(...FOREIGN.map(([, line]) => line));
  const expected = FOREIGN.map(([, , shown]) => `${TIME} ${shown}`);
  const errors = expected.filter((it) => it.startsWith(`${TIME} ERROR`));
  expect(await view(log, "--since", "2026-01-02T03:04")).toMatchObject({ stdout: lines(...expected), stderr: "" });
  expect((await view(log, "--filter", "error")).stdout).toBe(lines(...errors));
});

test("the causes that pino joins into one error are parted again", async () => {
  const stack = "Error: declined\n    at f (a.js:1)\ncaused by: TypeError: fetch failed\n    at g (b.js:2)";
  const log = lines({
    level: 50,
    time: MS,
    err: { type: "Error", message: "declined: fetch failed", stack },
    msg: "hi",
  });
  expect((await view(log)).stdout.split("\n")).toEqual([
    `${TIME} ERROR hi err="Error: declined"`,
    "    Error: declined",
    "        at f (a.js:1)",
    "    caused by: TypeError: fetch failed",
    "        at g (b.js:2)",
    "",
  ]);
});

test.runIf(process.platform === "linux")("in a pipe, Ctrl-C leaves time for the program's last lines", async () => {
  const app = `process.on("SIGINT", () => setTimeout(() => process.exit(console.log('${ours("INFO", "bye")}')), 50));
    console.log('${ours("INFO", "ready")}'); setInterval(() => {}, 1000);`;
  const dir = sandbox({ "app.js": app });
  const script = `trap : INT; "$0" app.js | "$0" ${CLI} view`;
  const shell = launch(dir, ["bash", "-c", script, process.execPath], { command: "setsid" });
  await shell.said("ready");
  process.kill(-shell.child.pid, "SIGINT");
  expect((await shell.done).stdout).toContain("app: bye");
});

test("data and prose are no events", async () => {
  const log = lines(
    `${TIME} ERROR shop: upstream said body={"level":"info","message":"ok"}`,
    `${TIME}  INFO shop: set level=error time=${TIME}`,
    'response was {"status":"error","message":"card declined"}',
    { user: "ada", level: "3" },
    { level: 12 },
    { severity: "critical", cve: "CVE-1" },
    { id: 1, status: "error", message: "API body" },
  );
  expect((await view(log)).stdout).toBe(log);
});

test("what a logger puts on every line is not shown, but can be asked for", async () => {
  const log = lines(...[1, 2].map((pid) => ({ level: 30, time: MS, pid, hostname: "h", msg: `from ${pid}` })));
  expect((await view(log, "--where", "pid=2")).stdout).toBe(`${TIME}  INFO from 2\n`);
});

describe.each(["flat", "pino", "gcp", "ecs", "datadog", "logfmt"])("our own %s lines", (formatter) => {
  test("keep fields whose names other loggers have a use for", async () => {
    const text = `level = "info"\n[layer.a]\nformatter = "${formatter}"\nwriter.path = "a.log"`;
    const dir = sandbox({ "tracing.toml": text });
    const fields = { traceId: "a", trace_id: "b", filename: "cv.pdf", stack: "c\nd", target: "e", pid: 7, spans: [8] };
    await run(dir, `init(); log.warn("hi", ${JSON.stringify(fields)});`);
    const { stdout } = await launch(dir, [CLI, "view", "a.log", "--filter", "app=warn"]).done;
    expect(stdout).toMatch(
      /WARN app: hi .*traceId="a" _?trace_id="b" filename="cv.pdf" stack="c\\nd" _?target="e" _?pid=7 spans.*8/,
    );
  });

  test("keep their spans, traces and errors", async () => {
    const omit = 'omit = ["service"]';
    const text = `level = "info"\n[layer.a]\nformatter = "${formatter}"\nspan_events = "close"\n${omit}\nwriter.path = "a.log"`;
    const dir = sandbox({ "tracing.toml": text });
    const body = `init(); const boom = Object.assign(new RangeError("boom"), { stack: "RangeError: boom\\n    at f (a.js:1)" });
      for (const user of ["ada", "bob"]) log.span("request", { buyer: user }, (span) => { log.warn("failed", boom); say(span.traceId); });`;
    const [, trace] = (await run(dir, body)).stderr.split("\n");
    const shown = async (...args) => {
      const { stdout, stderr } = await launch(dir, [CLI, "view", "a.log", ...args]).done;
      return stderr + stdout.replace(/^\S+Z /gm, "").replace(/ [\d.]+[µmn]?s$/gm, " TIME");
    };
    const parts = ['buyer="bob"', 'error="RangeError: boom"'];
    const expected = `      ┌ request #2
 WARN │ app: failed ${parts.join(" ").replace("error=", formatter === "pino" ? "err=" : "error=")}
    RangeError: boom
        at f (a.js:1)
 INFO └ request #2 buyer="bob" TIME
`;
    expect(await shown("--trace", trace)).toBe(expected);
    expect(await shown("--filter", "[request{buyer=bob}]=info")).toBe(expected);
  });
});

test("--grep looks at the message and at string values, of spans too, and at other lines as they are", async () => {
  const event = (n, more) => ({ level: "INFO", message: "m", n, ...more });
  const log = lines(
    event(1, { message: "a Needle" }),
    event(2, { deep: [{ it: "needle" }] }),
    event(3, { needle: 1 }),
    event(4, { spans: [{ name: "job", id: "needles" }] }),
    "plain needle",
    "plain hay",
  );
  const { stdout, stderr } = await view(log, "--grep", "(?i)ne+dle", "--format", "json");
  expect([stdout.match(/(?<="n":)\d|plain.*/g), stderr]).toEqual([["1", "2", "4", "plain needle"], ""]);
  expect(await view(log, "--grep", "(")).toMatchObject({ status: 2, stderr: expect.stringContaining("--grep") });
});

test("with a filter, it says how many lines it could not judge", async () => {
  const log = lines(
    ours("INFO", "timed"),
    { level: "info", message: "no time" },
    "prose",
    "",
    'got {"level":"error"}',
    { a: 1 },
  );
  const { stdout, stderr } = await view(log, "--since", "2026-01-01");
  expect([stdout.includes("timed"), stdout.includes("no time")]).toEqual([true, false]);
  expect(stderr).toMatch(/^.*: 3 lines could not be understood.*\n.*: 1 event had no time.*\n$/);
  expect((await view(log)).stderr).toBe("");
});

describe("a log as people save it", () => {
  const clean = lines(...range(3000).map((n) => ours("INFO", `café 😀 ${n}`)));
  const wide = Buffer.from(`\ufeff${clean.replaceAll("\n", "\r\n")}`, "utf16le");

  test.each([
    ["UTF-16", wide],
    ["UTF-16 with no mark", wide.subarray(2)],
    ["UTF-16, big-endian", Buffer.from(wide).swap16()],
    ["UTF-16, gzipped", gzipSync(wide)],
    ["CR", clean.replaceAll("\n", "\r")],
  ])("in %s is the clean one", async (_, content) => {
    expect(await view(content, "--format", "json")).toMatchObject({ stdout: clean, stderr: "" });
  });

  test("in UTF-16 can be followed", async () => {
    const dir = sandbox({ "a.log": wide });
    const follower = launch(dir, [CLI, "view", "a.log", "--follow", "--format", "json"]);
    await follower.said("😀 2999");
    fs.appendFileSync(`${dir}/a.log`, Buffer.from(lines(ours("INFO", "more")), "utf16le"));
    await follower.said("more");
    expect(follower.output.stdout).toBe(clean + lines(ours("INFO", "more")));
  });
});
