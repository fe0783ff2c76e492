import fs from "node:fs";
import { logger, readConfig } from "tracing-config";
import { expect, test } from "vitest";
import { launch, messagesIn, PROJECT, program, run, sandbox, start } from "../helpers.js";

const NAMES = ["option", "variable", "test", "node"];
const FILE = `level = "info"\ntitle = "none"\n[layer.main]\ntime = false\n${NAMES.map((it) => `[profile.${it}]\nlevel = "off,${it}=info"\n`).join("")}`;
const ALL = `for (const name of ${JSON.stringify(NAMES)}) logger(name).info("");`;
const check = (dir, args = [], env = {}) => launch(dir, [`${PROJECT}/dist/cli.js`, "check", ...args], { env }).done;
const read = (text, profile) => readConfig(`${sandbox({ "tracing.toml": text })}/tracing.toml`, { profile });

test.each([
  ['init({ profile: "option" })', { tracing_profile: "variable", NODE_ENV: "node" }, ["option"], 0],
  ["initTest()", { TRACING_PROFILE: "variable", NODE_ENV: "node" }, ["variable"], 0],
  ["initTest()", { NODE_ENV: "node" }, ["test"], 0],
  ["init()", { NODE_ENV: "node" }, ["node"], 0],
  ["init()", { NODE_ENV: "constructor" }, NAMES, 0],
  ["init()", { tracing_profile: "nod", NODE_ENV: "node" }, NAMES, 1],
  ['init({ profile: "nod" })', {}, NAMES, 1],
  ['init({ config: readConfig("tracing.toml") })', { tracing_profile: "variable" }, ["variable"], 0],
])("%s with %j", async (call, env, targets, warnings) => {
  const body = `import { readConfig } from "tracing-config"; ${call}; ${ALL}`;
  const { stdout, stderr } = await run(sandbox({ "tracing.toml": FILE }), body, { env });
  expect(stdout.match(/(?<=INFO )\w+/g)).toEqual(targets);
  expect(messagesIn(stderr)).toEqual(Array(warnings).fill(expect.stringContaining('Did you mean "node"?')));
});

test("tables merge, and other values replace", () => {
  const base = `level = "debug,a=trace"\nredact.extra_keys = ["x"]
    [layer.a]\ntime = false\nwriter = { path = "a.log", max_size = "1MB" }\n[layer.b]\nwriter = { path = "b.log" }`;
  const config = read(
    `${base}\n[profile.p]\nlevel = "warn"\nredact.extra_keys = ["y"]\nlayer.a.writer.max_size = "2MB"\nlayer.b.writer = "stderr"`,
    "p",
  );
  expect(config).toMatchObject({
    filter: { root: { level: "warn", directives: [] } },
    redact: { extra_keys: ["y"] },
    layer: { a: { time: false } },
    writer: { a: { file_name: "a", max_size: "2MB" } },
  });
  expect(Object.keys(config.writer)).toEqual(["a", "stderr"]);
});

test.each([
  ['level = "debug"', 'filter.root.level = "warn"'],
  ['filter.root.level = "debug"', 'level = "warn"'],
])("over %s, the profile's %s counts", (base, over) => {
  expect(read(`${base}\n[profile.p]\n${over}`, "p").filter.root.level).toBe("warn");
});

test("what does not apply needs no variables, makes no file and gets no warning", async () => {
  const text = `level = "debug"
    [layer.main]\nansi = true\nfilter = "debug"
    [layer.otlp]\ntype = "otlp"\nenabled = "\${env:EXPORT:-false}"\nheaders.authorization = "\${env:TOKEN}"\nfilter = "own"
    [layer.sampled]\ntype = "sampling"\nlayer = "otlp"
    [layer.file]\nenabled = false\nwriter = { path = "\${env:LOG_DIR}/a.log" }
    [filter.own]
    [writer.shipped]\npath = "\${env:LOG_DIR}/b.log"
    [profile.production]\nlevel = "\${env:LEVEL}"\nlayer.main.writer = "shipped"
    [profile.staging]\nlevel = "info"\nlayer.main.formatter = "json"`;
  const dir = sandbox({ "tracing.toml": text });
  for (const NODE_ENV of ["development", "staging"]) {
    expect((await run(dir, "say(Object.keys(init().stats()));", { env: { NODE_ENV } })).stderr).toBe('["stdout"]\n');
    expect(await check(dir, [], { NODE_ENV })).toMatchObject({ status: 0, stderr: "" });
  }
  const { stderr } = await check(dir, ["--profile", "production"]);
  expect(stderr.match(/variable \w+ is not set/g)).toEqual([
    "variable LOG_DIR is not set",
    "variable LEVEL is not set",
  ]);
});

test("a disabled layer leaves a shared writer, and a disabled custom layer gets nothing", () => {
  const seen = [];
  const layer = {
    a: { writer: "ring" },
    b: { writer: "ring", enabled: false },
    own: { type: "custom", enabled: false },
  };
  const config = { level: "info", layer, writer: { ring: { type: "ring_buffer" } } };
  const before = structuredClone(config);
  const guard = start({ config, layers: { own: { onEvent: (event) => seen.push(event) } } });
  logger("app").info("once");
  expect([guard.ring("ring").tail().length, seen, config]).toEqual([1, [], before]);
});

test("check shows the chosen profile, and finds a slip in another", async () => {
  const dir = sandbox({ "tracing.toml": FILE });
  expect((await check(dir, [], { NODE_ENV: "node" })).stdout).toMatch(
    /profile node, chosen by NODE_ENV.*\nfilter root \(off, node=info/,
  );
  expect((await check(dir, ["--profile", "option"])).stdout).toContain("(off, option=info");
  fs.appendFileSync(`${dir}/tracing.toml`, 'layer.main.formater = "json"');
  expect(await check(dir)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(":13: profile.node.layer.main.formater"),
  });
  expect(await run(dir, "init();")).toMatchObject({ status: 0, stderr: "" });
});

test("a reload keeps the profile, and can disable every layer", async () => {
  const dir = sandbox({ "tracing.toml": FILE });
  const body = `const guard = init(); process.env.NODE_ENV = "test"; log.info("");
    say("ready"); await until(() => Object.keys(guard.stats()).length === 0); say("quiet");`;
  const app = program(dir, body, { env: { NODE_ENV: "node" } });
  await app.said("ready");
  fs.appendFileSync(`${dir}/tracing.toml`, "layer.main.enabled = false");
  expect((await app.done).stderr).toBe("ready\nquiet\n");
});

test("a key that the profile's type does not have is explained", () => {
  const text = 'level = "info"\nlayer.a.writer.path = "a.log"\n[profile.p]\nlayer.a.writer.type = "standard_error"';
  expect(() => read(text, "p")).toThrow('writer = "stderr"');
});

test("what readConfig gives has no filter that only a disabled layer used", () => {
  expect(Object.keys(read('level = "info"\nlayer.a = { filter = "warn", enabled = false }').filter)).toEqual(["root"]);
});
