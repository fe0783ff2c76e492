// Code that the file names: how it is found, who may name it, and what becomes of it.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { bundle, launch, messagesIn, PROJECT, run, sandbox } from "../helpers.js";

const LAYER =
  "({ tag }) => (console.log('make', tag), { onEvent: (it) => console.log(tag, it.message), close: () => console.log('close', tag) })";
const layerToml = (module, tag = "a") => `level = "info"\n[layer.own]\nmodule = "${module}"\noptions.tag = "${tag}"\n`;
const check = (dir, ...args) => launch(dir, [`${PROJECT}dist/cli.js`, "check", ...args]).done;

test.each([
  ["./own.mjs", { "conf/own.mjs": `export default ${LAYER}` }],
  ["../own.cjs", { "own.cjs": `module.exports = ${LAYER}` }],
  ["own", { "node_modules/own/index.js": `exports.__esModule = true; exports.default = ${LAYER}` }],
  [
    "@team/own",
    {
      "node_modules/@team/own/package.json": '{ "exports": { ".": { "import": "./own.mjs" } } }',
      "node_modules/@team/own/own.mjs": `export default ${LAYER}`,
    },
  ],
])("%s loads, from the file and from readConfig, and check runs nothing", async (module, files) => {
  const dir = sandbox({ "conf/tracing.toml": layerToml(module), ...files });
  for (const options of [
    '{ path: "conf" }',
    '{ config: (await import("tracing-config")).readConfig("conf/tracing.toml") }',
  ])
    expect(await run(dir, `init(${options}); log.info("hi");`)).toMatchObject({ stdout: "make a\na hi\n", stderr: "" });
  expect(await check(dir, "conf")).toMatchObject({ status: 0, stdout: expect.not.stringContaining("make") });
});

test("a reload keeps what is unchanged, closes what is replaced, and changes nothing if a module fails", async () => {
  const dir = sandbox({
    "tracing.toml": layerToml("./own.mjs"),
    "own.mjs": `export default ${LAYER}`,
    "bad.mjs": "null.x",
  });
  const save = (text) =>
    `fs.writeFileSync("tracing.toml", ${JSON.stringify(text)}); try { guard.reload(); } catch {} log.info("hi");`;
  const files = [`${layerToml("./own.mjs")}filter = "info"`, layerToml("./own.mjs", "b"), layerToml("./bad.mjs")];
  const { stdout } = await run(dir, `const guard = init(); ${files.map(save).join("")} guard.close();`);
  expect(stdout.trim().split("\n")).toEqual(["make a", "a hi", "make b", "close a", "b hi", "b hi", "close b"]);
});

test.each([
  [
    'writer = { transport = "pino-missing/sub", options = { key = "hunter2" } }',
    ":3: layer.own.writer.transport: ",
    "npm install pino-missing",
  ],
  ['module = "./missing.js"', ":3: layer.own.module: ", "there is no file"],
  ['module = "./throws.mjs"\noptions = {\n a = { b = 1 },\n key = "hunter2" }', ":3: ", "has failed: bad [redacted]"],
  ['writer = { module = "./async.mjs", options.key = "hunter2" }', ":3: layer.own.writer.module: ", "gives a promise"],
  ['formatter = "custom"\nmodule = "./object.mjs"', ":4: ", "a function that gives"],
  ['module = "./object.mjs"\noptions = "hunter2"', ":4: ", "expected a table"],
  ['module = "./object.mjs"\n[layer.own.options]\nkey = hunter2', ":5: ", "not valid TOML"],
])("%s is an error with its line, and no option", async (keys, place, problem) => {
  const dir = sandbox({
    "tracing.toml": `level = "info"\n[layer.own]\n${keys}`,
    "throws.mjs": 'export default ({ key }) => { throw new Error("bad " + key); }',
    "async.mjs": "export default async () => ({ write() {} })",
    "object.mjs": "export default {}",
  });
  const { stderr } = await run(dir, "init();");
  for (const part of ["TracingConfigError", place, problem]) expect(stderr).toContain(part);
  expect(stderr + JSON.stringify(await check(dir))).not.toContain("hunter2");
});

test("a Writable is a writer, whose errors end no program", async () => {
  const dir = sandbox({
    "tracing.toml": `level = "info"\n${["got", "no/such"].map((it, i) => `layer.l${i}.writer = { module = "./to.mjs", options.path = "${it}" }`).join("\n")}`,
    "to.mjs": 'import fs from "node:fs"; export default ({ path }) => fs.createWriteStream(path);',
  });
  const { status, stderr } = await run(dir, 'init(); log.info("hi");');
  expect([status, messagesIn(stderr)]).toEqual([0, [expect.stringContaining("ENOENT")]]);
  expect(fs.readFileSync(`${dir}/got`, "utf8")).toMatch(/INFO app: hi\n$/);
});

describe.each([
  ["a module's", 'writer.module = "./to.mjs"', "init()"],
  ["the program's", 'writer.type = "custom"', 'init({ writers: { main: (await import("./to.mjs")).default() } })'],
])("%s Writable", (_, writer, start) => {
  const runWith = async (stream, body) => {
    const dir = sandbox({
      "tracing.toml": `level = "info"\n[layer.main]\n${writer}`,
      "to.mjs": `import fs from "node:fs"; import { Writable } from "node:stream"; export default () => ${stream};`,
    });
    return { dir, ...(await run(dir, `const guard = ${start}; ${body}; await guard.shutdown(); process.exit();`)) };
  };

  test.each([
    'fs.createWriteStream("got")',
    'new Writable({ write: (line, _, done) => setTimeout(() => done(fs.appendFileSync("got", line))) })',
  ])("has every line once shutdown() resolves: %s", async (stream) => {
    const { dir, status, stderr } = await runWith(stream, "burst(100); say(guard.flush())");
    expect([status, stderr, fs.readFileSync(`${dir}/got`, "utf8").match(/\n/g).length]).toEqual([0, "true\n", 100]);
  });

  test.each(['fs.createWriteStream("no/such")', 'new Writable({ write: (_, __, done) => done(new Error("ENOENT")) })'])(
    "that fails is reported, and holds up no shutdown: %s",
    async (stream) => {
      const { status, stderr } = await runWith(stream, "burst(3); await until(() => guard.stats().main.errors)");
      expect([status, messagesIn(stderr)]).toEqual([0, [expect.stringContaining("ENOENT")]]);
    },
  );
});

test("a formatter's lines go to any writer, and an event that it fails on is not lost", async () => {
  const dir = sandbox({
    "tracing.toml":
      'level = "info"\n[layer.a]\nformatter = "custom"\nmodule = "./f.mjs"\ntime = false\nwriter.path = "a.log"',
    "f.mjs":
      'export default () => (it) => it.fields.n === 1 ? null.x : [it.span?.name, it.fields.n, it.thread.name].join("|");',
  });
  const { stderr } = await run(dir, 'init(); log.span("s", () => burst(3));');
  expect(fs.readFileSync(`${dir}/a.log`, "utf8")).toBe("s|0|main\n INFO s: app: line n=1\ns|2|main\n");
  expect(messagesIn(stderr)).toHaveLength(1);
});

test("with locates, a layer's events have their file and line", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "info"\nlayer.a = { type = "custom", locates = true }' });
  const layer = "{ onEvent: (it) => console.log(it.file, typeof it.line) }";
  const { stdout } = await run(dir, `init({ layers: { a: ${layer}, b: ${layer} } }); log.info("hi");`);
  expect(stdout).toBe("main.mjs number\nundefined undefined\n");
});

test("a bundle finds a module beside itself, or passes its own under that name", async () => {
  const main = (options) => `import { init, logger } from "tracing-config"; init(${options}); logger("a").info("hi");`;
  for (const [options, files] of [
    ["", { "own.mjs": `export default ${LAYER}` }],
    [`{ layers: { own: (${LAYER})({ tag: "a" }) } }`, {}],
  ]) {
    const dir = sandbox({ "tracing.toml": layerToml("./own.mjs"), ...files });
    fs.writeFileSync(`${dir}/bundle.mjs`, bundle(main(options), { dir, platform: "node" }));
    fs.rmSync(`${dir}/node_modules`, { recursive: true });
    expect(await launch(dir, ["bundle.mjs"]).done).toMatchObject({ stdout: "make a\na hi\n", stderr: "" });
  }
});

describe("a tool that runs in a cloned repository", () => {
  const NAMING = layerToml("./own.mjs");
  const REFUSAL = expect.stringContaining("may not name code");
  const setUp = (toml, body = "") =>
    sandbox({
      "tool/tool.mjs": `import fs from "node:fs"; import { init } from "tracing-config"; const guard = init(); ${body}`,
      "repo/tracing.toml": toml,
      "repo/own.mjs": `export default ${LAYER}`,
      "repo/node_modules/own/index.js": `module.exports = ${LAYER}`,
    });
  const tool = (dir, options, script = `${dir}/tool/tool.mjs`) =>
    launch(dir, [script], { cwd: `${dir}/repo`, ...options }).done;

  test.each([
    NAMING,
    'level = "info"\nlayer.a.writer.transport = "./own.mjs"',
    'level = "info"\nlayer.a.writer.module = "own"',
    'level = "info"\nlayer.a = { formatter = "custom", module = "./own.mjs" }',
    'level = "info"\n[profile.production]\nlayer.a.module = "./own.mjs"',
  ])("runs no code of: %s", async (toml) => {
    const dir = setUp(toml);
    expect(await tool(dir, { env: { NODE_ENV: "production" } })).toMatchObject({
      status: 1,
      stdout: "",
      stderr: REFUSAL,
    });
    const args = [`${PROJECT}dist/cli.js`, "check", "--entry", `${dir}/tool/tool.mjs`];
    expect(await launch(dir, args, { cwd: `${dir}/repo` }).done).toMatchObject({ status: 1, stderr: REFUSAL });
  });

  test("nor through a link to itself there, nor after a reload", async () => {
    const dir = setUp(NAMING);
    fs.symlinkSync(`${dir}/tool/tool.mjs`, `${dir}/repo/tool.mjs`);
    expect(await tool(dir, {}, "tool.mjs")).toMatchObject({ stdout: "", stderr: REFUSAL });
    const later = setUp(
      'level = "off"',
      `fs.writeFileSync("tracing.toml", ${JSON.stringify(NAMING)}); guard.reload();`,
    );
    expect(await tool(later)).toMatchObject({ stdout: "", stderr: REFUSAL });
  });

  test("nor takes its package for a name in the user's own file", async () => {
    const dir = setUp("");
    fs.writeFileSync(`${dir}/mine.toml`, layerToml("own"));
    const result = await tool(dir, { env: { TRACING_CONFIG: `${dir}/mine.toml` } });
    expect(result).toMatchObject({ stdout: "", stderr: expect.stringContaining("npm install own") });
  });

  test("but does if the user names the file, or if it lies inside, even through a link to the directory", async () => {
    const dir = setUp(NAMING);
    expect((await tool(dir, { env: { TRACING_CONFIG: "tracing.toml" } })).stdout).toBe("make a\n");
    fs.renameSync(`${dir}/tool`, `${dir}/repo/node_modules/tool`);
    fs.symlinkSync(`${dir}/repo`, `${dir}/link`);
    expect((await tool(dir, { cwd: `${dir}/link` }, "node_modules/tool/tool.mjs")).stdout).toBe("make a\n");
  });
});
