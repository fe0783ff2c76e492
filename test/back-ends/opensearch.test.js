// `formatter = "ecs"` against a real OpenSearch, whose index has the whole ECS mapping.
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import { EcsFlat } from "@elastic/ecs";
import fc from "fast-check";
import { logger } from "tracing-config";
import { afterAll, beforeAll, describe, expect, inject, test, vi } from "vitest";
import { collect, listen, range, until } from "../helpers.js";

const NOBODY = 65_534;
const log = logger("shop");
let server;
let dir;
let url;

beforeAll(async () => {
  const home = `${inject("opensearch")}/libexec/opensearch`;
  dir = fs.mkdtempSync(`${os.tmpdir()}/tracing-config-opensearch-`);
  fs.mkdirSync(`${home}/plugins`, { recursive: true });
  fs.cpSync(`${home}/config`, `${dir}/config`, { recursive: true });
  // The JVM's own logs would go in the installation.
  const jvm = fs.readFileSync(`${dir}/config/jvm.options`, "utf8").replace(/^.*(?:logs\/|=data$).*/gm, "");
  fs.writeFileSync(`${dir}/config/jvm.options`, jvm);
  const user = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};
  for (const name of user.uid ? ["", ...fs.readdirSync(dir, { recursive: true })] : [])
    fs.chownSync(`${dir}/${name}`, NOBODY, NOBODY);
  const settings = {
    "discovery.type": "single-node",
    "network.host": "127.0.0.1",
    "http.port": 0,
    "transport.port": 0,
    "path.data": `${dir}/data`,
    "path.logs": `${dir}/logs`,
    "cluster.routing.allocation.disk.threshold_enabled": false,
  };
  const env = {
    PATH: process.env.PATH,
    OPENSEARCH_JAVA_HOME: `${inject("opensearch")}/lib/jvm`,
    OPENSEARCH_PATH_CONF: `${dir}/config`,
    OPENSEARCH_JAVA_OPTS: "-Xms512m -Xmx512m",
  };
  const args = Object.entries(settings).map(([key, value]) => `-E${key}=${value}`);
  server = spawn(`${home}/bin/opensearch`, args, { env, cwd: dir, ...user });
  let output = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (text) => (output += text));
  await vi.waitUntil(() => /\] started\n/.test(output) || server.exitCode !== null, { timeout: 200_000 });
  expect(server.exitCode, output).toBe(null);
  url = `http://${/HttpServerTransport.* publish_address \{([\d.:]+)\}/.exec(output)[1]}`;
});

afterAll(async () => {
  if (server?.kill("SIGKILL")) await once(server, "exit");
  fs.rmSync(dir, { recursive: true, force: true });
});

async function call(method, path, body) {
  const response = await fetch(url + path, { method, body, headers: { "content-type": "application/json" } });
  const answer = await response.json();
  expect(answer.error).toBeUndefined();
  return answer;
}

/** OpenSearch's nearest to the types that only Elasticsearch has. */
const TYPES = { flattened: "flat_object", constant_keyword: "keyword" };

function ecsMapping() {
  const mapping = { properties: {} };
  for (const [path, { type, scaling_factor, ignore_above }] of Object.entries(EcsFlat)) {
    const field = path.split(".").reduce((holder, name) => {
      holder.properties ??= {};
      holder.properties[name] ??= {};
      return holder.properties[name];
    }, mapping);
    Object.assign(field, { type: TYPES[type] ?? type, scaling_factor }, type === "keyword" && { ignore_above });
  }
  return mapping;
}

let indexes = 0;

/** Gives the reasons for the lines that a new index refuses. */
async function refusalsOf(lines, mappings = ecsMapping()) {
  const index = `/logs-${indexes++}`;
  const settings = { "mapping.total_fields.limit": 50_000, "mapping.nested_fields.limit": 500, number_of_replicas: 0 };
  await call("PUT", index, JSON.stringify({ settings, mappings }));
  const bulk = lines.map((line) => `{"index":{}}\n${line}`).join("");
  // Hundreds of new fields can take longer than the minute that the server allows itself by default.
  const { items } = await call("POST", `${index}/_bulk?timeout=3m`, bulk);
  expect(items).toHaveLength(lines.length);
  return items
    .flatMap(({ index: { error } }, i) => (error ? `${JSON.stringify(error)} in ${lines[i]}` : []))
    .slice(0, 5);
}

const linesOf = (fn, layer) => {
  const lines = collect({ formatter: "ecs", time: true, span_events: "close", ...layer });
  fn();
  lines.guard.close();
  return lines;
};

test("the index does refuse what does not fit it", async () => {
  const lines = [{ user: "ada" }, { ratio: 0.5 }, { ratio: "NaN" }, { client: { ip: "unknown" } }];
  expect(await refusalsOf(lines.map((it) => `${JSON.stringify(it)}\n`))).toHaveLength(3);
});

const cycle = { name: "cycle" };
cycle.self = cycle;
const nested = (depth) => (depth === 0 ? { end: true } : { next: nested(depth - 1) });
const unreadable = (key) => Object.defineProperty({}, key, { get: () => null.x, enumerable: true });
const CAUSES = [new Error("inner"), "timeout", 404, null, ["a"], new DOMException("gone", "AbortError")];
const ERRORS = [
  ...CAUSES.map((cause) => new Error("wrap", { cause })),
  ...CAUSES.map((cause) => new Error("outer", { cause: Object.assign(new Error("wrap", { cause }), { code: "E" }) })),
  new AggregateError([new Error("one"), "two", 3]),
  ...[7, "E_X", { a: 1 }].map((code) => Object.assign(new Error("coded"), { code, type: "entity.too.large" })),
];

/** Groups of values that a program would take to be of one type. */
const FAMILIES = [
  ["ada", "", "10.0.0.1", "::1", "unknown", "2026-02-30", "7"],
  [0.5, 7, -1, 2 ** 40, 1e300, Number.NaN, Number.POSITIVE_INFINITY, null],
  [7n, 2n ** 70n],
  [true, false],
  [new Date(0), new Date(Number.NaN)],
  [{ a: 1 }, {}, cycle, nested(14), unreadable("a"), { "": 1, "b..c": 2, ".": 3, " ": 4, d: 5, "d.e": 6 }],
  [[1, 2], [], [Number.NaN], range(1200), [1, "a", { b: 2 }]],
  [range(1200).map((id) => ({ id })), [{ id: 1 }, null], new Map([[1, "a"]])],
  ERRORS,
];

test.each([0, 3, 6])(
  "no line is refused, with any value under any name of ECS: %d",
  async (seed) => {
    const steps = (path) => path.split(".");
    const paths = Object.keys(EcsFlat).filter((it) => steps(it).length <= 3);
    const roots = [...new Set(paths.map((it) => steps(it)[0]))];
    const others = ["ratio", "_id", "_source", "_index", "_type", "_version", "_routing", "_seq_no", "", "a.", ".b"];
    // A name keeps to one family. The last tests have fields that change their types.
    const familyOf = (given, name = given.replace(/^_/, "")) =>
      FAMILIES[(steps(name)[0].length + name.length + seed) % FAMILIES.length];
    const leaves = fc.sample(fc.constantFrom(...paths), { seed, numRuns: 150 });
    const pick = (list, n) => fc.sample(fc.constantFrom(...list), { seed: seed * 1000 + n, numRuns: 6 });
    const lines = linesOf(() => {
      for (const [n, name] of [...roots, ...others].entries())
        for (const value of pick(familyOf(name), n)) log.span("job", { [name]: value }, () => log.info("top"));
      for (const [n, path] of leaves.filter((it) => it.includes(".")).entries()) {
        const [dotted, inside] = pick(familyOf(path), n);
        log.info("dotted", { [path]: dotted });
        log.info(
          "nested",
          steps(path).reduceRight((value, key) => ({ [key]: value }), inside),
        );
      }
    });
    expect(lines.length).toBeGreaterThan(800);
    expect(await refusalsOf(lines)).toEqual([]);
  },
  200_000,
);

const DATES = [
  ...["2026-02", "2026-13", "2026-02-03", "2026-02-30", "2026/02/03", "2026-02-03 10:00:00", "2026-02-03T10:00+01:00"],
  ...["2026-02-03T24:00:00", "2026-02-03T23:59:60Z", "2026-02-03T10:00:00+23:00"],
];

test("nor for text that only looks like a date", async () => {
  const lines = linesOf(() => DATES.map((start) => log.info("dated", { event: { start } })));
  expect(await refusalsOf(lines, { ...ecsMapping(), date_detection: false })).toEqual([]);
});

test("nor for what was thrown, spare arguments, constants or access lines", async () => {
  const fields = { "service.name": "shop", "app.tier": "web", host: "web-1" };
  const lines = collect(
    { formatter: "ecs", time: true, file: true, line: true, thread_ids: true, fields },
    { http: {} },
  );
  for (const thrown of [...ERRORS, ...CAUSES, ...ERRORS.toReversed()]) log.error("failed", thrown);
  for (const spare of [3000, "text", [{ a: 1 }], true]) log.info("spare", spare);
  const mine = { service: "mine", app: 1, client: "web", user_agent: "curl", user: "ada" };
  const port = await listen(http.createServer((_, res) => res.end(log.info("served", mine))));
  await fetch(`http://127.0.0.1:${port}/`);
  await until(() => lines.at(-1).includes("request completed"));
  expect(await refusalsOf(lines)).toEqual([]);
});

/** The lines of one program for each layer. Each logs any of the values under any of the names, at two depths. */
function changingTypes(layers, { names, inner = names, values, skips = () => false }) {
  const leaf = fc.constantFrom(...values);
  const object = (keys, value) =>
    fc
      .dictionary(fc.constantFrom(...keys.split(" ")), value, { minKeys: 1, maxKeys: 3 })
      .filter((it) => !Object.entries(it).some(skips));
  const value = fc.oneof(leaf, leaf, object(inner, leaf), fc.array(object(inner, leaf), { maxLength: 2 }));
  return layers.flatMap((layer, seed) =>
    linesOf(() => {
      for (const fields of fc.sample(object(names, value), { seed, numRuns: 150 })) {
        log.info("own", fields);
        log.error("thrown", Object.assign(new Error("failed"), fields));
      }
    }, layer),
  );
}

describe("fields that change their types, from several programs", () => {
  const values = FAMILIES.flat().filter((it) => !(it?.length > 100));

  test("are refused by an index that maps them itself", async () => {
    const lines = linesOf(() => [7, "seven"].map((id) => log.info("own", { id })));
    expect(await refusalsOf(lines)).toHaveLength(1);
  });

  // Each new field takes the server a while, so there are few names, and no value brings many more.
  const few = { names: "a a.id a_text log log.level user route env", inner: "id" };
  const small = [...values.filter((it) => typeof it !== "object"), null, {}, new Date(0), ...FAMILIES[6].slice(0, 3)];
  const suffixed = [
    {},
    {},
    { fields: { env: "prod", a: 1 } },
    { fields: { env: { id: "prod" } } },
    { rename: { user: "user.name", route: "a" } },
    { omit: ["a", "log.logger"] },
  ].map((it) => ({ ...it, type_suffixes: true }));

  test.each([
    ["that detects dates", {}, []],
    ["that does not, as in ECS's template", { date_detection: false }, [...DATES, [1, "a", { b: 2 }]]],
  ])(
    "are all taken with type_suffixes, by an index %s",
    async (_, setting, more) => {
      const lines = changingTypes(suffixed, { ...few, values: [...small, ...more] });
      expect(await refusalsOf(lines, { ...ecsMapping(), ...setting })).toEqual([]);
    },
    200_000,
  );

  test("are all taken without suffixes, by an index with dynamic = false", async () => {
    const names = "a a.b log log.level message message.id user id user.id db.user labels";
    // Under this setting OpenSearch 3.5 itself misreads a list at an unmapped "x.id" as one at "id".
    const skips = ([name, it]) => name.includes(".") && (Array.isArray(it) || it instanceof Map);
    const lines = changingTypes(Array(8).fill({}), { names, values: [...values, ...DATES], skips });
    expect(await refusalsOf(lines, { ...ecsMapping(), dynamic: false })).toEqual([]);
  }, 200_000);
});
