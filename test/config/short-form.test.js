// The short ways to write a file.
import fs from "node:fs";
import Ajv from "ajv";
import fc from "fast-check";
import { parse } from "smol-toml";
import { initTest, logger, readConfig } from "tracing-config";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { launch, messagesIn, PROJECT, program, run, sandbox, start, thrownBy } from "../helpers.js";

const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(
  JSON.parse(fs.readFileSync(`${PROJECT}/schema/tracing.schema.json`, "utf8")),
);
const read = (text) => readConfig(`${sandbox({ "tracing.toml": text })}/tracing.toml`);
const timeless = (text) => text.replace(/^\S+Z +/gm, "");
const SHOP = `init(); log.span("job", { id: 1 }, () => { log.debug("d"); log.info("i"); log.error("e"); logger("app::db").debug("q"); });`;

test("one line is a whole file", async () => {
  const { stdout, stderr } = await run(sandbox({ "tracing.toml": 'level = "warn,app::db=debug"' }), SHOP);
  expect([timeless(stdout), stderr]).toEqual(["ERROR job{id=1}: app: e\nDEBUG job{id=1}: app::db: q\n", ""]);
});

test("under initTest it keeps the events and prints nothing", () => {
  const print = vi.spyOn(console, "log");
  const guard = initTest({ config: { level: "info" } });
  onTestFinished(() => [guard.close(), print.mockRestore()]);
  logger("app").info("kept");
  expect([guard.events.length, print.mock.calls, guard.stats()]).toEqual([1, [], {}]);
});

test("built-in writers and filters give way to the file's own", async () => {
  const text = `level = "debug"
    [layer.a]\nfilter = "error"\nwriter = "stderr"
    [layer.b]\nfilter = "info"
    [filter.info]\nlevel = "off"\ndirectives = ["app::db=debug"]
    [writer.stdout]\npath = "out"`;
  const dir = sandbox({ "tracing.toml": text });
  const { stdout, stderr } = await run(dir, SHOP);
  expect([stdout, stderr, fs.readFileSync(`${dir}/out`, "utf8")].map(timeless)).toEqual([
    "",
    "ERROR job{id=1}: app: e\n",
    "DEBUG app::db: q\n",
  ]);
});

test.each([
  ["logs/app.log", "logs/app.log"],
  ["app.log", "app.log"],
  ["./a.b/app.v2.jsonl", "a.b/app.v2.jsonl"],
  ["logs/app", "logs/app"],
  ["logs/.hidden", "logs/.hidden"],
  ["~/app.log", "home/app.log"],
  ["$HOME/logs/app.log", "home/logs/app.log"],
  ["%HOME%/app.log", "home/app.log"],
  ["${app:name}-${app:version}.log", "shop-1.2.3.log"],
])("path = %j is exactly that file", async (path, file) => {
  const dir = sandbox({
    "package.json": '{ "name": "@acme/shop", "version": "1.2.3" }',
    "tracing.toml": `level = "error"\nlayer.a.writer.path = "${path}"`,
  });
  const { stderr } = await run(dir, `${SHOP} say(init().files);`);
  expect([stderr, timeless(fs.readFileSync(`${dir}/${file}`, "utf8"))]).toEqual([
    `["${dir}/${file}"]\n`,
    "ERROR job{id=1}: app: e\n",
  ]);
});

test("a sifting layer takes a path", async () => {
  const text = `level = "info"
    [layer.by]\ntype = "sifting"\nsift_on = ["job.id"]\nlayer = "lines"\nwriter = { path = "logs/\${sl:job.id}" }
    [layer.lines]\nwriter = "\${sl:sifted}"`;
  const dir = sandbox({ "tracing.toml": text });
  await run(dir, 'init(); log.span("job", { "job.id": 7 }, () => log.info("i"));');
  expect(fs.readdirSync(`${dir}/logs`)).toEqual(["7"]);
});

test("a running program follows its file down to one line, and back", async () => {
  const layered = 'level = "info"\n[layer.a]\nformatter = "json"';
  const dir = sandbox({ "tracing.toml": layered });
  const app = program(dir, 'init(); setInterval(() => log.debug("tick") ?? log.info("tock"), 5);');
  await app.said('"tock"');
  fs.writeFileSync(`${dir}/tracing.toml`, 'level = "debug"');
  await app.said("DEBUG app: tick");
  fs.writeFileSync(`${dir}/tracing.toml`, layered.replace("info", "debug"));
  await app.said('"tick"');
  expect(app.output.stderr).toBe("");
});

describe("a variable", () => {
  const withVariable = (text, TRACING_LOG) => run(sandbox({ "tracing.toml": text }), SHOP, { env: { TRACING_LOG } });
  const SHORT = 'level = "info,app::db=debug"';
  const FULL = '[layer.a]\n[filter.root]\nlevel = "info"\ndirectives = ["app::db=debug"]';

  test.each([
    [SHORT, "off", "", undefined],
    [SHORT, "error", "e", undefined],
    [SHORT, "app::db=trace", "q", undefined],
    [SHORT, " ", "ieq", undefined],
    [SHORT, "fatal", "ieq", 'Did you mean "error"?'],
    [SHORT, "warning", "ieq", 'Did you mean "warn"?'],
    [`${SHORT}\nenv_replaces = false`, "error", "eq", undefined],
    [`${SHORT}\n[layer.a]\nfilter = "info"`, "error", "e", undefined],
    [FULL, "off", "q", "env_replaces = true"],
    [`${FULL}\nenv_replaces = true`, "off", "", undefined],
  ])("with %j, set to %j", async (text, value, messages, warning) => {
    const { stdout, stderr } = await withVariable(text, value);
    expect([stdout.replace(/.*(.)\n/g, "$1"), messagesIn(stderr)]).toEqual([
      messages,
      warning ? [expect.stringContaining(warning)] : [],
    ]);
  });
});

describe("a short file and its expansion", () => {
  const level = fc.constantFrom("error", "warn", "info", "debug", "trace");
  const file = fc.record({
    directory: fc.constantFrom("logs", "a.b/c", "."),
    extension: fc.constantFrom("log", "jsonl"),
  });
  const layer = fc.record({
    formatter: fc.constantFrom("full", "json", "tree"),
    filter: fc.option(level, { nil: undefined }),
    writer: fc.oneof(fc.constantFrom(undefined, "stdout", "stderr"), file),
    extra: fc.constantFrom("", 'rotation = "hourly"', 'max_size = "1MB"', 'interval = "1d"'),
  });
  const setUp = fc.record({
    level,
    directives: fc.subarray(["app::db=debug", "[job{a=1,b=2}]=trace", "hyper=off"]),
    rateLimit: fc.boolean(),
    layers: fc.array(layer, { minLength: 1, maxLength: 3 }),
  });
  const quoted = JSON.stringify;

  function short({ level, directives, rateLimit, layers }, inProfile = false) {
    const prefix = inProfile ? "profile.p." : "";
    return [
      inProfile && "[profile.p]",
      `level = ${quoted([level, ...directives].join())}`,
      rateLimit && "rate_limit = 5",
      ...layers.flatMap(({ formatter, filter, writer, extra }, i) => [
        `[${prefix}layer.l${i}]`,
        `formatter = "${formatter}"`,
        filter && `filter = "${filter}"`,
        typeof writer === "string" && `writer = "${writer}"`,
        typeof writer === "object" &&
          `writer = { path = "${writer.directory}/f${i}.${writer.extension}"${extra && `, ${extra}`} }`,
      ]),
    ].filter(Boolean);
  }

  function full({ level, directives, rateLimit, layers }) {
    const tables = new Map();
    for (const [i, { formatter, filter, writer = "stdout", extra }] of layers.entries()) {
      const name = typeof writer === "string" ? writer : `l${i}`;
      const keys = ['type = "fmt"', `formatter = "${formatter}"`, `writer = "${name}"`];
      tables.set(`[layer.l${i}]`, [...keys, filter && `filter = "${filter}"`]);
      if (filter) tables.set(`[filter.${filter}]`, [`level = "${filter}"`, 'spans = "info"']);
      const place = [
        `directory_path = "${writer.directory}"`,
        `file_name = "f${i}"`,
        `file_ext = "${writer.extension}"`,
      ];
      tables.set(
        `[writer.${name}]`,
        typeof writer === "string"
          ? [`type = "standard_${writer === "stdout" ? "output" : "error"}"`]
          : [`type = "${/size|interval/.test(extra) ? "rotating_" : ""}file"`, ...place, extra || 'rotation = "never"'],
      );
    }
    const root = [`level = "${level}"`, `directives = ${quoted(directives)}`, 'spans = "info"', "env_replaces = true"];
    return ["[filter.root]", ...root, rateLimit && "rate_limit = 5", ...[...tables].flat(2)].filter(Boolean);
  }

  function reader() {
    const path = `${sandbox()}/tracing.toml`;
    return (lines) => {
      fs.writeFileSync(path, lines.join("\n"));
      return readConfig(path, { profile: lines[0] === "[profile.p]" ? "p" : undefined });
    };
  }

  test("give the same pipeline, and fit the editor's schema", () => {
    const readLines = reader();
    fc.assert(
      fc.property(setUp, (it) => {
        const forms = [short(it), short(it, true), full(it)];
        expect(forms.map(readLines)).toEqual(forms.map(() => readLines(full(it))));
        expect(forms.filter((lines) => !fitsSchema(parse(lines.join("\n"))))).toEqual([]);
      }),
      { seed: 14, numRuns: 150 },
    );
  });

  test("have each error at the line that was typed", () => {
    const readLines = reader();
    const slips = [
      (line) => line.replace(/= ("[^"]*"|\d|true|\[.*\])(?!.*=.*\})/, "= 1.5"),
      (line) => line.replace(/= "/, '= "${env:NOT_SET_AT_ALL}'),
      (line) => line.replace(/ \}$/, ", bogus = 1 }"),
      (line) => line.replace(/=debug/, "=loud"),
      (line) => line.replace(/^(formatter|rate_limit)/, "$1x"),
    ];
    const form = fc.constantFrom(short, (it) => short(it, true), full);
    fc.assert(
      fc.property(setUp, form, fc.nat(), fc.constantFrom(...slips), (it, write, n, slip) => {
        const lines = write(it);
        const places = lines.flatMap((line, i) => (slip(line) === line ? [] : i));
        fc.pre(places.length > 0);
        const at = places[n % places.length];
        const { issues } = thrownBy(() => readLines(lines.with(at, slip(lines[at]))));
        expect(new Set(issues.map(({ line }) => line))).toEqual(new Set([at + 1]));
      }),
      { seed: 14, numRuns: 600 },
    );
  });
});

const INFO = 'level = "info"\n';
const LAYER = `${INFO}[layer.a]\n`;

test.each([
  ['level = "verbose"', "level", '"debug"?'],
  ['level = "warning,app=debug"', "level", '"warn"?'],
  ['level = ["info", "app=debug"]', "level", 'level = "info,app=debug"'],
  [`${INFO}[filter.root]\nlevel = "warn"`, "filter.root.level", "Keep one"],
  [`${INFO}pretty = true`, "pretty", 'format = "pretty"'],
  [`${INFO}redact = ["ssn"]`, "redact", 'redact.extra_keys = ["ssn"]'],
  [`${INFO}[production]`, "production", "[profile.production]"],
  [`${INFO}profile = "production"`, "profile", "NODE_ENV"],
  [`${INFO}[profile]\nlevel = "warn"`, "profile.level", "[profile.production]"],
  [`${INFO}title = "\${app:name}"\nenv = "\${app:versoin}"`, "env", "app:version"],
  [`${INFO}base = { service = "shop" }`, "base", 'layer.main.fields = { service = "shop" }'],
  [`${INFO}pretty = true\n[layer.console]`, "pretty", "under [layer.console]"],
  [`${LAYER}writer = 2`, "layer.a.writer", 'writer = "stderr"'],
  [`${LAYER}writer = { path = "a.log", max_sze = "1MB" }`, "layer.a.writer.max_sze", 'max_size = "1MB"'],
  [`${LAYER}format = "json"`, "layer.a.format", 'formatter = "json"'],
  [`${LAYER}color = false`, "layer.a.color", "ansi = false"],
  [`${LAYER}level = "error"`, "layer.a.level", 'filter = "error"'],
  [`${LAYER}type = "console"`, "layer.a.type", 'writer = "stdout"'],
  [`${LAYER}path = "logs/a.log"`, "layer.a.path", 'writer = { path = "logs/a.log" }'],
  [`${LAYER}writer = "logs/a.log"`, "layer.a.writer", 'writer = { path = "logs/a.log" }'],
  [`${LAYER}writer = ["stdout", "file"]`, "layer.a.writer", 'writer = "stdout", and a layer for each other'],
  [`${LAYER}writer = { path = "logs/" }`, "layer.a.writer.path", 'path = "logs/app.log"'],
  [`${LAYER}writer = { path = "a.log", max_files = 5 }`, "layer.a.writer.max_files", "max_log_files = 5"],
  [`${LAYER}writer = { path = "a.log", size = "1MB" }`, "layer.a.writer.size", 'max_size = "1MB"'],
  [`${LAYER}writer = { path = "a.log", file_name = "b" }`, "layer.a.writer.file_name", "Keep one"],
  [
    `${LAYER}writer = { path = "a", max_size = 9, rotation = "daily" }`,
    "layer.a.writer.rotation",
    'interval = "daily"',
  ],
  [`${LAYER}writer = { path = "a.log" }\n[writer.a]\npath = "b.log"`, "layer.a.writer", "Rename one"],
  [`${LAYER}writer.path = "a.log"\n[layer.b]\nwriter.path = "./a.log"`, "layer.b.writer.path", "also writes"],
  [`${LAYER}enabled = false\ncolour = true`, "layer.a.colour", "ansi = true"],
])("%j gets the line to write", (text, key, fix) => {
  expect(thrownBy(() => read(text)).issues).toMatchObject([{ key, message: expect.stringContaining(fix) }]);
});

test("a place that cannot be written to is blamed on its path", () => {
  const dir = sandbox({ blocker: "" });
  fs.writeFileSync(`${dir}/tracing.toml`, `${LAYER}writer.path = "${dir}/blocker/a.log"`);
  expect(thrownBy(() => start({ path: dir })).issues).toMatchObject([{ line: 3, key: "layer.a.writer.path" }]);
});

test.each([
  ['[filter.root]\nlevel = "debug"', "add the line [layer.main]"],
  [`${LAYER}[profile.production]\nlayer.file.enabled = false`, "no such layer"],
  ['level = "app=debug"', 'level = "info,app=debug"'],
  [`${LAYER}filter = "debug"`, "more verbose"],
  [`${LAYER}writer = { path = "blocker/a.log", fallback = "stderr" }`, "stderr"],
  [`${INFO}rate_limit_by = "target"`, "rate_limit = 100"],
  [`${INFO}[layer.main]\n[profile.production]\nlayer.mian.formatter = "json"`, '"main"?'],
])("check and init() both warn of %j", async (text, words) => {
  const dir = sandbox({ "tracing.toml": text, blocker: "" });
  const check = await launch(dir, [`${PROJECT}/dist/cli.js`, "check"]).done;
  expect([check.stdout, check.stderr]).toEqual([expect.stringContaining("1 warning"), expect.stringContaining(words)]);
  expect(messagesIn((await run(dir, "init();")).stderr)).toEqual([expect.stringContaining(words)]);
});

test("in code page 932, the encoding is blamed and not the quotes", () => {
  // title = "日本語の表", whose last byte is that of a backslash.
  const title = Buffer.from("93fa967b8cea82cc955c", "hex");
  const bytes = Buffer.concat([Buffer.from('title = "'), title, Buffer.from(`"\n${INFO}`)]);
  expect(thrownBy(() => read(bytes)).issues[0]).toMatchObject({ line: 1, message: expect.stringContaining("UTF-8") });
  expect(read(Buffer.concat([Buffer.from("# "), title, Buffer.from(`\n${INFO}`)])).filter.root.level).toBe("info");
  const curly = Buffer.concat([Buffer.from("level = "), Buffer.of(0x93), Buffer.from("info"), Buffer.of(0x94)]);
  expect(thrownBy(() => read(curly)).issues[0].message).toContain("curly");
});
