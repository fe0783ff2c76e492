// The benchmark: npm run bench [-- SECTION...] [--rounds N] [--only PATTERN]. It prints Markdown.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { SHAPES } from "./contenders.mjs";

const here = fileURLToPath(new URL(".", import.meta.url));
const options = { rounds: { type: "string", default: "5" }, only: { type: "string", default: "" } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "tracing-config-bench-"));
const file = path.join(scratch, "out.log");

const OURS = "tracing-config";
const NOBODY = "no logger";
const PINOS = ["pino, buffered", "pino, buffered sync", "pino, worker", "pino, sync"];
const OTHERS = ["winston", "log4js", "LogTape"];
const LINES = 1_000_000;

/** Counts the lines of the log file, and deletes it. */
function takeLines() {
  if (!fs.existsSync(file)) return 0;
  const buffer = Buffer.alloc(1 << 20);
  const fd = fs.openSync(file);
  let lines = 0;
  for (let size = fs.readSync(fd, buffer); size > 0; size = fs.readSync(fd, buffer)) {
    for (let at = buffer.indexOf(10); at >= 0 && at < size; at = buffer.indexOf(10, at + 1)) lines++;
  }
  fs.closeSync(fd);
  fs.rmSync(file);
  return lines;
}

function expectLines(contender, expected) {
  const lines = takeLines();
  if (lines !== expected) throw new Error(`${contender} wrote ${lines} lines, not ${expected}`);
}

function measure(contender, workload, calls, mode = "") {
  const output = execFileSync(process.execPath, [`${here}one.mjs`, contender, workload, file, calls, mode]);
  expectLines(contender, workload === "disabled" || contender === NOBODY ? 0 : calls);
  return JSON.parse(output);
}

/** Runs every name once in each round, starting with a different one each time. Gives the medians by name. */
async function medians(all, sample, rounds = Number(flags.rounds)) {
  const names = all.filter((name) => new RegExp(flags.only).test(name));
  const samples = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const i of names.keys()) {
      const name = names[(i + round) % names.length];
      samples.get(name).push(await sample(name));
    }
  }
  const middle = (list, key) => list.map((it) => it[key]).sort((a, b) => a - b)[list.length >> 1];
  return [...samples].map(([name, list]) => ({
    name,
    ...Object.fromEntries(Object.keys(list[0]).map((key) => [key, middle(list, key)])),
  }));
}

function table(title, rows, columns) {
  const cell = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 100 ? 1 : 0 });
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log(
    `\n### ${title}\n\n${line(["", ...Object.values(columns)])}\n|---|${"--:|".repeat(Object.keys(columns).length)}`,
  );
  for (const row of rows) console.log(line([row.name, ...Object.keys(columns).map((key) => cell(row[key]))]));
}

/** How many times as fast we are as the best of the rivals. `key` is a time. */
function ratio(rows, key, ours, rivals) {
  const [best] = rows.filter(({ name }) => rivals.includes(name)).sort((a, b) => a[key] - b[key]);
  const us = rows.find(({ name }) => name === ours);
  if (best && us) console.log(`\n${ours}: ${(best[key] / us[key]).toFixed(2)}× ${best.name}`);
}

async function throughput(title, workload, names) {
  const rows = await medians(names, (name) => {
    // These would take minutes, and gigabytes.
    const lines = OTHERS.includes(name) ? LINES / 5 : LINES;
    const { wallMs, cpuMs, peakMb } = measure(name, workload, lines);
    const { slowUs } = measure(name, workload, lines / 2, "latency");
    return { wall: (wallMs * 1e6) / lines, cpu: (cpuMs * 1e6) / lines, peakMb, slowUs };
  });
  table(title, rows, { wall: "wall, ns a line", cpu: "CPU, ns a line", peakMb: "peak MB", slowUs: "p99.9, µs" });
  ratio(rows, "wall", OURS, PINOS);
  ratio(rows, "wall", `${OURS}, blocking`, ["pino, sync"]);
}

/** A program as a user would write it, in a project with both packages installed. */
function writeStartupPrograms() {
  fs.mkdirSync(`${scratch}/node_modules`);
  fs.symlinkSync(path.dirname(here), `${scratch}/node_modules/tracing-config`, "junction");
  fs.symlinkSync(`${here}node_modules/pino`, `${scratch}/node_modules/pino`, "junction");
  const writer = 'type = "file"\ndirectory_path = "."\nfile_name = "out"\nrotation = "never"';
  const files = {
    "package.json": '{ "name": "app" }',
    "tracing.toml": `[filter.root]\nlevel = "info"\n[layer.main]\ntype = "fmt"\nformatter = "json"\nwriter = "out"\n[writer.out]\n${writer}\n`,
    [`${OURS}.mjs`]: 'import { init, logger } from "tracing-config"; init(); logger("app").info("hello");',
    [`${OURS}.cjs`]: 'const { init, logger } = require("tracing-config"); init(); logger("app").info("hello");',
    "pino.mjs": 'import pino from "pino"; pino(pino.destination("out.log")).info("hello");',
    "pino.cjs": 'const pino = require("pino"); pino(pino.destination("out.log")).info("hello");',
    "empty.mjs": "",
    "empty.cjs": "",
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${scratch}/${name}`, text);
  return Object.keys(files).filter((name) => name.endsWith("js"));
}

async function underLoad(name) {
  const server = spawn(process.execPath, [`${here}server.mjs`, name, file], { stdio: ["pipe", "pipe", "inherit"] });
  const url = String((await once(server.stdout, "data"))[0]).trim();
  const wrk = (seconds) =>
    execFileSync("wrk", ["-t1", "-c32", `-d${seconds}s`, "--latency", url], { encoding: "utf8" });
  const [warmUp, report] = [wrk(2), wrk(5)];
  server.stdin.end();
  await once(server, "exit");
  const served = [warmUp, report].reduce((sum, text) => sum + Number(/(\d+) requests in/.exec(text)[1]), 0);
  if (takeLines() < (name === NOBODY ? 0 : 2 * served)) throw new Error(`${name} lost lines`);
  const [, amount, unit] = /99%\s+([\d.]+)(us|ms|s)/.exec(report);
  return {
    rate: Number(/Requests\/sec:\s+([\d.]+)/.exec(report)[1]),
    slow: amount * { us: 1e-3, ms: 1, s: 1e3 }[unit],
  };
}

const sections = {
  flat: () => throughput("Five flat fields", "flat", [OURS, `${OURS}, blocking`, ...PINOS, ...OTHERS]),
  nested: () => throughput("Nested objects, escapes and non-ASCII text", "nested", [OURS, ...PINOS, ...OTHERS]),
  span: () => throughput("A span with one event", "span", [OURS, ...PINOS]),

  async formatters() {
    const lines = LINES / 2;
    const sample = (name) =>
      Object.fromEntries(["flat", "nested"].map((it) => [it, (measure(name, it, lines).wallMs * 1e6) / lines]));
    const rows = await medians(
      SHAPES.map((name) => `formatter ${name}`),
      sample,
    );
    table("Formatters", rows, { flat: "five flat fields, ns a line", nested: "nested objects" });
  },

  async view() {
    const commands = {
      view: [`${here}../dist/cli.js`, "view"],
      "pino-pretty": [`${here}node_modules/pino-pretty/bin.js`],
    };
    const logs = ["flat", "nested"].map((workload) => {
      execFileSync(process.execPath, [`${here}one.mjs`, "pino, buffered", workload, `${file}.${workload}`, LINES / 5]);
      return [workload, `${file}.${workload}`];
    });
    const time = (name, log) => {
      const stdio = [fs.openSync(log), fs.openSync(file, "w"), "inherit"];
      const started = performance.now();
      execFileSync(process.execPath, commands[name], { stdio });
      const wall = performance.now() - started;
      for (const fd of stdio.slice(0, 2)) fs.closeSync(fd);
      if (takeLines() < LINES / 5) throw new Error(`${name} lost lines`);
      return wall;
    };
    const rows = await medians(Object.keys(commands), (name) =>
      Object.fromEntries(logs.map(([key, log]) => [key, time(name, log)])),
    );
    table("Viewing 200,000 of pino's lines", rows, { flat: "five flat fields, ms", nested: "nested objects" });
    for (const [key] of logs) ratio(rows, key, "view", ["pino-pretty"]);
  },

  async disabled() {
    const sample = (name) => {
      const calls = OTHERS.includes(name) ? 3e6 : 3e8;
      return { wall: (measure(name, "disabled", calls).wallMs * 1e6) / calls };
    };
    const rows = await medians([OURS, "pino, sync", ...OTHERS], sample);
    table("A disabled call", rows, { wall: "ns a call" });
    ratio(rows, "wall", OURS, PINOS);
  },

  async startup() {
    const sample = (name) => {
      const started = performance.now();
      // A variable such as NODE_EXTRA_CA_CERTS adds the same time to every contender, which would flatter the slower.
      execFileSync(process.execPath, [name], { cwd: scratch, env: { HOME: scratch } });
      const wall = performance.now() - started;
      expectLines(name, name.startsWith("empty") ? 0 : 1);
      return { wall };
    };
    const rows = await medians(writeStartupPrograms(), sample, flags.rounds * 8 + 1);
    table("A whole process that logs one line", rows, { wall: "ms" });
    for (const format of ["mjs", "cjs"]) ratio(rows, "wall", `${OURS}.${format}`, [`pino.${format}`]);
  },

  async memory() {
    const sample = (name) => ({
      once: measure(name, "flat", LINES).peakMb,
      tenfold: measure(name, "flat", 10 * LINES).peakMb,
    });
    const rows = await medians([OURS, "pino, worker"], sample, Math.min(flags.rounds, 3));
    table("Memory", rows, { once: "peak MB", tenfold: "at ten times the lines" });
  },

  async idle() {
    const sample = (name) => measure(name, "flat", 1000, "idle");
    const rows = await medians([NOBODY, OURS, "pino, worker"], sample, Math.min(flags.rounds, 3));
    table("An idle minute", rows, { cpuMs: "CPU, ms", wakeUps: "wake-ups" });
  },

  async server() {
    if (spawnSync("wrk").error) return console.log("\nThe server is left out: wrk is not installed.");
    const rows = await medians([NOBODY, OURS, ...PINOS], underLoad);
    table("Fastify under wrk", rows, { rate: "requests a second", slow: "p99, ms" });
  },
};

try {
  const unknown = positionals.find((name) => !Object.hasOwn(sections, name));
  if (unknown) throw new Error(`there is no section "${unknown}": they are ${Object.keys(sections).join(", ")}`);
  console.log(`Node ${process.version}, ${os.type()}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
  for (const name of positionals.length > 0 ? positionals : Object.keys(sections)) await sections[name]();
} finally {
  fs.rmSync(scratch, { recursive: true });
}
