// The benchmark: npm run bench [-- SECTION...] [--quick] [--rounds N] [--only PATTERN] [--write]. It prints Markdown,
// and with --write puts its tables in docs/performance.md.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import { parseArgs } from "node:util";
import { startDatabases } from "../test/databases.js";
import { FORMATTERS, PINO_STREAMS } from "./contenders.mjs";
import {
  asking,
  exporting,
  logging,
  NOBODY,
  PROGRAMS,
  QUESTIONS,
  SILENT,
  serve,
  starting,
  VIEWERS,
  viewing,
} from "./measure.mjs";
import { service, TRACERS } from "./service.mjs";

const text = { type: "string" };
const options = { rounds: text, only: text, quick: { type: "boolean" }, write: { type: "boolean" } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const ROUNDS = Number(flags.rounds ?? (flags.quick ? 1 : 3));

const OURS = "tracing-config";
const BLOCKING = "tracing-config, blocking";
const PINOS = Object.keys(PINO_STREAMS);
/** pino's other two set-ups are slower on all of this work, so they run only with five flat fields, and on a pipe. */
const PEERS = [...PINOS.slice(0, 2), "bole", "@graphql-hive/logger"];
/** These would take minutes, and gigabytes, so they get fewer calls. */
const SLOW = ["winston", "log4js", "LogTape"];
const CALLS = flags.quick ? 500_000 : 1_000_000;

/** By name: the tables that have been printed. */
const tables = new Map();
const ratios = [];

const quartile = (list, which) =>
  list.toSorted((a, b) => a - b)[Math[which < 2 ? "floor" : "ceil"](((list.length - 1) * which) / 4)];

/** Runs every name once in each round, starting with a different one each time. Gives the medians by name. */
async function medians(all, sample, rounds = ROUNDS) {
  const names = all.filter((name) => new RegExp(flags.only ?? "").test(name));
  const samples = new Map(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const i of names.keys()) {
      const name = names[(i + round) % names.length];
      samples.get(name).push(await sample(name, round));
    }
  }
  const middle = (list, key) =>
    quartile(
      list.map((it) => it[key]),
      2,
    );
  return [...samples].map(([name, list]) => ({
    name,
    ...Object.fromEntries(Object.keys(list[0]).map((key) => [key, middle(list, key)])),
    rounds: list,
  }));
}

function print(name, head, rows) {
  const cell = (it) => it?.toLocaleString("en", { maximumFractionDigits: it < 100 ? 1 : 0 }) ?? "";
  const line = (cells) => `| ${cells.map(cell).join(" | ")} |`;
  const rule = `|---|${"--:|".repeat(head.length - 1)}`;
  tables.set(name, [line(head), rule, ...rows.map(line)].join("\n"));
  console.log(`\n### ${name}\n\n${tables.get(name)}`);
}

function table(name, rows, columns) {
  const cells = (row) => [row.name, ...Object.keys(columns).map((key) => row[key])];
  print(name, ["", ...Object.values(columns)], rows.map(cells));
}

/** Notes how many times as fast we are as the fastest of the rivals, and how that varied from round to round. */
function compare(work, rows, ours, rivals) {
  const [best] = rows.filter(({ name }) => rivals.includes(name)).sort((a, b) => a.wall - b.wall);
  const us = rows.find(({ name }) => name === ours);
  if (!best || !us) return;
  const ratio = (key, which) =>
    quartile(
      us.rounds.map((it, i) => best.rounds[i][key] / it[key]),
      which,
    ).toFixed(2);
  const spread = us.rounds.length > 1 ? `${ratio("wall", 1)}–${ratio("wall", 3)}` : "";
  ratios.push([work, duration(us.wall), `${ratio("wall", 2)}×`, spread, us.cpu && `${ratio("cpu", 2)}×`, best.name]);
}

function duration(ns) {
  const step = Math.min(Math.max(Math.floor(Math.log10(ns) / 3), 0), 3);
  return `${Number((ns / 1000 ** step).toPrecision(3))} ${["ns", "µs", "ms", "s"][step]}`;
}

/** The machine's speed drifts, so the servers all stay up, and take turns at a second of load each. */
function serving(kind, names) {
  const servers = new Map();
  const turns = flags.quick ? 5 : 7;
  async function sample(name, round) {
    if (round % turns === 0) servers.set(name, await serve(name, kind));
    const result = await servers.get(name).load();
    if (round % turns === turns - 1) await servers.get(name).stop();
    return result;
  }
  return medians(names, sample, ROUNDS * turns);
}

/** By workload: what it is, and its share of the usual number of calls. */
const WORK = {
  child: ["A child with eight bound fields", 1],
  long: ["A 2 KB string", 0.3],
  sites: ["200 call sites with different keys", 1],
  built: ["A message that is built for each call", 0.4],
  web: ["UUIDs, a URL and a user agent", 1],
  error: ["An Error with a ten-line stack", 0.4],
  thrown: ["… and the time to make it", 0.1],
  nested: ["Nested values, escapes and non-ASCII text", 0.6],
  instances: ["Dates and class instances", 0.6],
  request: ["An async request: a span, three events, trace ids", 0.3],
};

const sections = {
  async mix() {
    const rows = await medians([OURS, ...PEERS], (name) => logging(name, "mix", 1.5 * CALLS));
    table("mix", rows, { wall: "ns a call", cpu: "CPU, ns a call" });
    compare("A service's mix of calls", rows, OURS, PEERS);
  },

  async flat() {
    const formats = [...FORMATTERS.map((it) => `formatter ${it}`), "the json layer"];
    const names = [OURS, BLOCKING, ...formats, ...new Set([...PINOS, ...PEERS]), ...(flags.quick ? [] : SLOW)];
    const rows = await medians(names, (name) => logging(name, "flat", SLOW.includes(name) ? CALLS / 5 : CALLS));
    const loggers = rows.filter(({ name }) => !formats.includes(name));
    table("flat", loggers, { wall: "ns a line", cpu: "CPU, ns a line", peakMb: "Peak MB" });
    const peers = [...PINOS, ...PEERS, ...SLOW];
    compare("Five flat fields", rows, OURS, peers);
    for (const name of formats) compare(`… with ${name.replace(/(?<=formatter )\w+|json/, "`$&`")}`, rows, name, peers);
  },

  ...Object.fromEntries(
    Object.entries(WORK).map(([workload, [title, share]]) => [
      workload,
      async () => {
        const rows = await medians([OURS, ...PEERS], (name) => logging(name, workload, CALLS * share));

        compare(title, rows, OURS, PEERS);
      },
    ]),
  ),

  async pipe() {
    const names = [OURS, BLOCKING, ...new Set([...PINOS, ...PEERS])];
    const rows = await medians(names, (name) => logging(name, "flat", CALLS, { toPipe: true }));

    compare("JSON to a pipe on stdout, non-blocking", rows, OURS, [...PINOS, ...PEERS]);
    compare("… blocking", rows, BLOCKING, ["pino, sync"]);
  },

  async transport() {
    const names = ["tracing-config, transport", "pino, worker"];
    const rows = await medians(names, (name) => logging(name, "flat", 0.3 * CALLS, { mode: "calls" }));

    compare("A log call to a pino transport", rows, names[0], [names[1]]);
  },

  async server() {
    if (spawnSync("wrk").error) return console.log("\nThe server is left out: wrk is not installed.");
    const node = `Node ${Number.parseInt(process.versions.node, 10)}`;
    const SAME_WORK = PINOS.slice(0, 2).map((it) => `${it}, with an id and a context`);
    const rows = await serving("plain", [
      NOBODY,
      SILENT,
      OURS,
      BLOCKING,
      ...PINOS.slice(0, 2),
      "pino, sync",
      ...SAME_WORK,
    ]);
    compare(`A server, ${node}`, rows, OURS, PINOS);
    compare(`… doing the same work, ${node}`, rows, OURS, SAME_WORK);
    compare(`… blocking, as by default, ${node}`, rows, BLOCKING, ["pino, sync"]);
    const titles = { awaiting: "A handler that awaits", express: "Express", fastify: "Fastify" };
    for (const [kind, title] of Object.entries(titles)) {
      const more = await serving(kind, [OURS, ...PINOS.slice(0, 2)]);
      compare(`${title}, ${node}`, more, OURS, PINOS);
    }
    table(`server${node.slice(5)}`, rows, { rate: "Requests a second", cpu: "CPU, µs a request", slow: "p99, ms" });
  },

  async otlp() {
    const names = ["tracing-config, OTLP", "tracing-config, through the API", "OpenTelemetry's SDK"];
    const rows = await medians(names, (name) => exporting(name, 0.6 * CALLS));
    table("otlp", rows, { wall: "ns a span", cpu: "CPU, ns a span", bytes: "Bytes a span", peakMb: "Peak MB" });
    compare("Spans over OTLP with protobuf", rows, names[0], [names[2]]);
    compare("… through OpenTelemetry's API", rows, names[1], [names[2]]);
  },

  async service() {
    if (
      spawnSync("wrk").error ||
      spawnSync("redis-server", ["-v"]).error ||
      !fs.existsSync(new URL("../test/hosts/node_modules", import.meta.url))
    )
      return console.log("\nThe service is left out: it needs wrk, and all that `npm run test:hosts` needs.");
    const databases = await startDatabases();
    const rows = await medians(Object.keys(TRACERS), (name) => service(name, databases)).finally(databases.stop);
    table("service", rows, { start: "Start, ms", rate: "Requests a second", cpu: "CPU, µs a request" });
    compare("A traced service with queries and a job", rows, OURS, ["OpenTelemetry's SDK"]);
  },

  async startup() {
    const rows = await medians(Object.keys(PROGRAMS), starting, ROUNDS * 30 + 1);
    compare("A process that logs one line", rows, `${OURS}.mjs`, ["pino.mjs"]);
    compare("… as CommonJS", rows, `${OURS}.cjs`, ["pino.cjs"]);
  },

  async disabled() {
    const peers = ["pino, sync", ...PEERS.slice(2)];
    const rows = await medians([OURS, ...peers], (name) => logging(name, "disabled", 5e7));

    compare("A disabled call", rows, OURS, peers);
  },

  async memory() {
    const sample = (name) => ({
      once: logging(name, "flat", CALLS).peakMb,
      tenfold: logging(name, "flat", 10 * CALLS).peakMb,
      slowUs: logging(name, "flat", CALLS, { mode: "latency" }).slowUs,
    });
    const rows = await medians([OURS, "pino, worker"], sample, 1);
    table("memory", rows, { once: "Peak MB", tenfold: "At ten times the lines", slowUs: "p99.9 of a call, µs" });
  },

  async view() {
    for (const workload of ["flat", "nested"]) {
      const rows = await medians(Object.keys(VIEWERS), (name) => viewing(name, workload, 200_000));
      compare(`\`view\` on 200,000 ${workload} lines`, rows, "view", ["pino-pretty"]);
    }
  },

  async questions() {
    if (spawnSync("jq", ["--version"]).error) return console.log("\nThe questions are left out: jq is not installed.");
    for (const question of Object.keys(QUESTIONS)) {
      const rows = await medians([OURS, "jq"], (tool) => asking(question, tool, CALLS));
      compare(`\`${question}\` on a million lines`, rows, OURS, ["jq"]);
    }
  },

  async idle() {
    const rows = await medians(
      [NOBODY, OURS, "pino, worker"],
      (name) => logging(name, "flat", 1000, { mode: "idle" }),
      1,
    );
    table("idle", rows, { cpuMs: "CPU, ms", wakeUps: "Wake-ups" });
  },
};

/** Each table stands between `<!-- NAME -->` and `<!-- /NAME -->`. A run of some sections replaces only its own rows. */
function writeDocs() {
  const page = new URL("../docs/performance.md", import.meta.url);
  const fill = (whole, name, old) => {
    if (!tables.has(name)) return whole;
    const byTitle = (text) =>
      text
        .trim()
        .split("\n")
        .map((row) => [row.split("|")[1], row]);
    const rows = new Map([...(positionals.length > 0 && old.trim() ? byTitle(old) : []), ...byTitle(tables.get(name))]);
    return `<!-- ${name} -->\n\n${[...rows.values()].join("\n")}\n\n<!-- /${name} -->`;
  };
  fs.writeFileSync(page, fs.readFileSync(page, "utf8").replace(/<!-- (\w+) -->(.*?)<!-- \/\1 -->/gs, fill));
}

const unknown = positionals.find((name) => !Object.hasOwn(sections, name));
if (unknown) throw new Error(`there is no section "${unknown}": they are ${Object.keys(sections).join(", ")}`);
const usual = Object.keys(sections).filter(
  (name) => !(flags.quick && ["view", "questions", "service", "idle"].includes(name)),
);
const machine = `Node ${process.versions.node} on ${os.type()}, with ${os.availableParallelism()} cores of ${os.cpus()[0].model}`;
console.log(machine);
for (const name of positionals.length > 0 ? positionals : usual) await sections[name]();
print("ratios", ["Work", "Ours takes", "Times as fast", "Middle half", "By CPU time", "Against"], ratios);
tables.set("machine", `${machine}.`);
if (flags.write) writeDocs();
