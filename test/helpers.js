import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { init } from "tracing-config";
import { onTestFinished, vi } from "vitest";

export const PROJECT = fileURLToPath(new URL("..", import.meta.url));

/** A new directory with these files, in which the built package can be imported. It is removed after the test. */
export function sandbox(files = {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-")));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true }));
  fs.mkdirSync(`${dir}/node_modules`);
  fs.symlinkSync(PROJECT, `${dir}/node_modules/tracing-config`);
  writeFiles(dir, files);
  return dir;
}

export function writeFiles(dir, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), content);
  }
}

/** Bundles a module that stands in `dir`, by default as ESM for a browser, and gives the code. */
export function bundle(contents, { dir = PROJECT, ...options } = {}) {
  const stdin = { contents, resolveDir: dir };
  return buildSync({ stdin, bundle: true, format: "esm", write: false, ...options }).outputFiles[0].text;
}

/** Starts Node in `dir`, cut off from the configuration of whoever runs the tests. */
export function launch(dir, args, { env = {}, command = process.execPath, readStdout = true, cwd = dir } = {}) {
  const child = spawn(command, args, { cwd, env: { PATH: process.env.PATH, HOME: `${dir}/home`, ...env } });
  onTestFinished(() => child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  const read = (name) => child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  if (readStdout) read("stdout");
  read("stderr");
  return {
    child,
    output,
    readStdout: () => read("stdout"),
    said: (text) => until(() => (output.stdout + output.stderr).includes(text), `${text} in ${output.stderr}`),
    exited: once(child, "exit"),
    done: once(child, "close").then(([status, signal]) => ({ status, signal, ...output })),
  };
}

const PRELUDE = `import fs from "node:fs";
import { currentSpan, findConfigPath, init, initTest, logger } from "tracing-config";
const log = logger("app");
const burst = (count, from = 0) => { for (let n = from; n < from + count; n++) log.info("line", { n }); };
const say = (value) => fs.writeSync(2, (typeof value === "string" ? value : JSON.stringify(value)) + "\\n");
const until = async (condition) => { while (!condition()) await new Promise((resolve) => setTimeout(resolve, 5)); };
const stayAlive = () => setInterval(() => {}, 1000);
const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
let thread;
process.on("worker", (worker) => { thread = worker; worker.on("online", () => { worker.isOnline = true; }); });
const threadReady = async () => { await until(() => thread?.isOnline); await new Promise((resolve) => setTimeout(resolve, 50)); };
`;

/** Starts a program that has the package and the helpers of PRELUDE in scope. */
export function program(dir, body, { flags = [], ...options } = {}) {
  // Only where it is used, since loading it adds a tenth to a short program's time.
  const tunnel = /\b(?:adopt|connect)\b/.test(body) ? 'import { adopt, connect } from "tracing-config/tunnel"; ' : "";
  fs.writeFileSync(`${dir}/main.mjs`, tunnel + PRELUDE + body);
  return launch(dir, [...flags, `${dir}/main.mjs`], options);
}

export const run = (dir, body, options) => program(dir, body, options).done;

export function until(condition, what = String(condition)) {
  return vi.waitFor(
    () => {
      if (!condition()) throw new Error(`timed out waiting for ${what}`);
    },
    { timeout: 30_000, interval: 5 },
  );
}

/** A file with one JSON layer, writing to `[writer.out]`, whose keys come last. */
export function toml(writer, rest = "") {
  return `${rest}\n[filter.root]\nlevel = "info"\n[layer.main]\ntype = "fmt"\nformatter = "json"\nwriter = "out"\n[writer.out]\n${writer}\n`;
}

export const FILE = 'type = "file"\ndirectory_path = "logs"\nfile_name = "app"';
export const ONE_FILE = `${FILE}\nrotation = "never"`;
export const ROTATING = 'type = "rotating_file"\ndirectory_path = "logs"\nfile_name = "app"';

/** `init()` in this process, closed after the test. */
export function start(options) {
  const guard = init({ verbosity: "none", ...options });
  onTestFinished(() => guard.close());
  return guard;
}

/** Starts a pipeline whose one layer writes into the returned list. `list.guard` is its guard. */
export function collect(layer = {}, config = {}, options = {}) {
  const lines = [];
  const guard = start({
    config: {
      filter: { root: { level: "trace" } },
      ...config,
      layer: { main: { type: "fmt", writer: "out", ...(layer.type === "json" ? {} : { time: false }), ...layer } },
      writer: { out: { type: "custom" } },
    },
    writers: { out: { write: (line) => lines.push(line) } },
    ...options,
  });
  return Object.defineProperty(lines, "guard", { value: guard });
}

/** Starts a pipeline with one JSON layer on this writer. */
export function startWriter(writer, config = {}) {
  const layer = { main: { type: "fmt", formatter: "json", writer: "out" } };
  return start({ config: { filter: { root: { level: "info" } }, layer, writer: { out: writer }, ...config } });
}

/** The names in a directory, oldest part first and the live file last. */
export function filesIn(directory) {
  const names = fs.existsSync(directory) ? fs.readdirSync(directory) : [];
  return names.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}

export function readText(file) {
  const bytes = fs.readFileSync(file);
  return (file.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
}

export function readLogs(directory) {
  const logs = filesIn(directory).filter((name) => !name.endsWith(".lock"));
  // Of numbered parts, the highest is the oldest.
  if (logs.some((name) => /\.log\.\d/.test(name))) logs.reverse();
  return logs.map((name) => readText(path.join(directory, name))).join("");
}

export const parseLines = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** The field `n` of each line that has it. */
export const numbersIn = (text) => parseLines(text).flatMap(({ fields }) => fields.n ?? []);

export const range = (count, from = 0) => Array.from({ length: count }, (_, i) => from + i);

/** Starts a server on a loopback port, closed after the test, and gives the port. */
export async function listen(server, port = 0) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A loopback port that the test has opened and closed again, so that nothing listens there. */
export async function deadPort() {
  const server = net.createServer();
  const port = await listen(server);
  await once(server.close(), "close");
  return port;
}

/** An OTLP receiver of JSON that keeps its requests. `reply` may answer one, and gives true if it did. */
export async function otlpReceiver(reply = () => false, port = 0) {
  const requests = [];
  const server = http.createServer(async (req, res) => {
    const raw = Buffer.concat(await req.toArray().catch(() => []));
    if (raw.length === 0) return;
    if (req.headers["content-type"] !== "application/json") return res.writeHead(415).end();
    const body = JSON.parse(req.headers["content-encoding"] === "gzip" ? gunzipSync(raw) : raw);
    const request = { path: req.url, headers: req.headers, body, size: raw.length, at: performance.now() };
    requests.push(request);
    request.accepted = !reply(res, request, requests.length);
    if (request.accepted) res.end("{}");
  });
  const items = (noun, list) =>
    requests
      .flatMap(({ body, accepted }) => (accepted && body[`resource${noun}`]) || [])
      .flatMap((it) => it[`scope${noun}`].flatMap((scope) => scope[list]));
  return {
    url: `http://127.0.0.1:${await listen(server, port)}`,
    requests,
    logs: () => items("Logs", "logRecords"),
    spans: () => items("Spans", "spans"),
    metrics: () => items("Metrics", "metrics"),
  };
}

/** The library's own messages. */
export const messagesIn = (stderr) => stderr.split("\n").filter((line) => line.startsWith("[tracing-config]"));

export function thrownBy(fn) {
  try {
    fn();
  } catch (error) {
    return error;
  }
  throw new Error("nothing was thrown");
}
