// Ways to measure one contender once. Each runs it in a process of its own, and checks that nothing was lost. A result's
// `wall` is the nanoseconds that one call, request or run took.
import { execFile, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const here = fileURLToPath(new URL(".", import.meta.url));
const cwd = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-bench-"));
const file = path.join(cwd, "out.log");
process.on("exit", () => fs.rmSync(cwd, { recursive: true }));

export const NOBODY = "no logger";
/** A server whose requests get their spans, ids and header, and whose lines are all filtered out. */
export const SILENT = "tracing-config, no lines";

/** The arguments of `sh` that run Node with a real pipe for its stdout, from which `cat` fills the file. */
const piped = (args) => ["-c", '"$@" | cat > out.log', "sh", process.execPath, ...args];

/** Counts the lines of the log file, and deletes it. */
function takeLines(log = file) {
  if (!fs.existsSync(log)) return 0;
  const lines = Number.parseInt(execFileSync("wc", ["-l", log]), 10);
  fs.rmSync(log);
  return lines;
}

function expectCount(contender, found, expected) {
  if (found !== expected) throw new Error(`${contender} delivered ${found}, not ${expected}`);
}

function resultOf(calls) {
  const { wallMs, cpuMs, ...rest } = JSON.parse(fs.readFileSync(`${cwd}/result.json`));
  fs.rmSync(`${cwd}/result.json`);
  return { ...rest, cpuMs, wall: (wallMs * 1e6) / calls, cpu: (cpuMs * 1e6) / calls };
}

export function logging(contender, workload, calls, { toPipe = false, mode = "" } = {}) {
  const args = [`${here}one.mjs`, contender, workload, toPipe ? "stdout" : file, calls, mode];
  execFileSync(...(toPipe ? ["sh", piped(args)] : [process.execPath, args]), { cwd });
  const linesEach = contender === NOBODY ? 0 : ({ disabled: 0, request: 3 }[workload] ?? 1);
  expectCount(contender, takeLines(), calls * linesEach);
  return resultOf(calls);
}

/** The receiver only keeps the bodies. Their spans are counted afterwards, by their name. */
export async function exporting(contender, calls) {
  const bodies = [];
  const receiver = createServer((request, response) => {
    const chunks = [];
    bodies.push(chunks);
    request.on("data", (chunk) => chunks.push(chunk)).on("end", () => response.end());
  });
  await once(receiver.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${receiver.address().port}`;
  await promisify(execFile)(process.execPath, [`${here}one.mjs`, contender, "span", url, calls], { cwd });
  receiver.close();
  const all = Buffer.concat(bodies.flat());
  expectCount(contender, all.toString("latin1").split("checkout").length - 1, calls);
  return { ...resultOf(calls), bytes: all.length / calls };
}

/** Starts a server and warms it up. `load` measures it for a second, as often as is wanted before `stop`. */
export async function serve(contender, kind) {
  const own = fs.mkdtempSync(`${cwd}/server-`);
  const server = spawn("sh", piped([`${here}server.mjs`, contender, kind]), {
    cwd: own,
    stdio: ["pipe", "ignore", "pipe"],
  });
  const url = String((await once(server.stderr, "data"))[0]).trim();
  let served = 0;
  const cpuUs = async () => server.stdin.write("\n") && Number((await once(server.stderr, "data"))[0]);
  async function load(seconds = 1) {
    const before = await cpuUs();
    const report = execFileSync("wrk", ["-t1", "-c32", `-d${seconds}s`, "--latency", url], { encoding: "utf8" });
    const count = Number(/(\d+) requests in/.exec(report)[1]);
    const cpu = ((await cpuUs()) - before) / count;
    served += count;
    const rate = Number(/Requests\/sec:\s+([\d.]+)/.exec(report)[1]);
    const [, amount, unit] = /99%\s+([\d.]+)(us|ms|s)/.exec(report);
    return { rate, cpu, wall: 1e9 / rate, slow: amount * { us: 1e-3, ms: 1, s: 1e3 }[unit] };
  }
  async function stop() {
    server.stdin.end();
    await once(server, "exit");
    const expected = [NOBODY, SILENT].includes(contender) ? 0 : 2 * served;
    if (takeLines(`${own}/out.log`) < expected) throw new Error(`${contender} lost lines`);
  }
  await load(2);
  return { load, stop };
}

/** Programs as a user would write them, in a project with both packages installed. */
export const PROGRAMS = {
  "tracing-config.mjs": 'import { init, logger } from "tracing-config"; init(); logger("app").info("hello");',
  "tracing-config.cjs": 'const { init, logger } = require("tracing-config"); init(); logger("app").info("hello");',
  "pino.mjs": 'import pino from "pino"; pino(pino.destination("out.log")).info("hello");',
  "pino.cjs": 'const pino = require("pino"); pino(pino.destination("out.log")).info("hello");',
};

function writePrograms() {
  fs.mkdirSync(`${cwd}/node_modules`);
  fs.symlinkSync(path.dirname(here), `${cwd}/node_modules/tracing-config`, "junction");
  fs.symlinkSync(`${here}node_modules/pino`, `${cwd}/node_modules/pino`, "junction");
  const toml = 'level = "info"\n[layer.main]\nformatter = "json"\nwriter = { path = "out.log" }\n';
  const files = { ...PROGRAMS, "package.json": '{ "name": "app" }', "tracing.toml": toml };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${cwd}/${name}`, text);
}

function timed(args, options) {
  const started = performance.now();
  execFileSync(process.execPath, args, { cwd, ...options });
  return { wall: (performance.now() - started) * 1e6 };
}

export function starting(program) {
  if (!fs.existsSync(`${cwd}/node_modules`)) writePrograms();
  // A variable such as NODE_EXTRA_CA_CERTS adds the same time to every contender, which would flatter the slower.
  const result = timed([program], { env: { HOME: cwd } });
  expectCount(program, takeLines(), 1);
  return result;
}

export const VIEWERS = {
  view: [`${here}../dist/cli.js`, "view"],
  "pino-pretty": [`${here}node_modules/pino-pretty/bin.js`],
};

/** By question, the arguments of ours and of jq. */
export const QUESTIONS = {
  "view --where": [
    ["view", "--where", "ms>124", "--format", "json"],
    ["-c", "select(.ms > 124)"],
  ],
  "stats --by": [
    ["stats", "--by", "path", "--of", "ms"],
    ["-n", "reduce inputs as $it ({}; .[$it.path].count += 1 | .[$it.path].max = ([.[$it.path].max, $it.ms] | max))"],
  ],
};

export function asking(question, tool, lines) {
  const log = `${cwd}/questions.jsonl`;
  if (!fs.existsSync(log)) timed([`${here}one.mjs`, "formatter flat", "flat", log, lines]);
  const [ours, jq] = QUESTIONS[question];
  const command =
    tool === "jq"
      ? ["jq", [...jq, log]]
      : [process.execPath, ["--max-old-space-size=100", `${here}../dist/cli.js`, ...ours, log]];
  const started = performance.now();
  execFileSync(...command, { maxBuffer: 1e8 });
  return { wall: (performance.now() - started) * 1e6 };
}

export function viewing(viewer, workload, lines) {
  const log = `${cwd}/${workload}.jsonl`;
  if (!fs.existsSync(log)) timed([`${here}one.mjs`, "pino, buffered sync", workload, log, lines]);
  const stdio = [fs.openSync(log), fs.openSync(file, "w"), "inherit"];
  const result = timed(VIEWERS[viewer], { stdio });
  for (const fd of stdio.slice(0, 2)) fs.closeSync(fd);
  if (takeLines() < lines) throw new Error(`${viewer} lost lines`);
  return result;
}
