import fs from "node:fs";
import { findConfigPath, init, logger, readConfig, TracingConfigError } from "tracing-config";
import { expect, test } from "vitest";
import { collect, launch, messagesIn, run, sandbox, start, thrownBy, toml, writeFiles } from "../helpers.js";

const ANY = toml('type = "standard_output"');
const FIND = `import { findConfigPath } from "tracing-config";
console.log(findConfigPath(JSON.parse(process.argv[2] ?? "{}")));`;

test.runIf(process.platform === "linux")("each place wins once those before it are gone", async () => {
  const places = [
    "option/tracing.toml",
    "named/any.toml",
    "general/tracing.toml",
    "home/.config/shop/tracing.toml",
    "project/bin/tracing-shop.toml",
    "project/bin/tracing.toml",
    "project/tracing.toml",
    "cwd/tracing.toml",
    "home/.config/tracing.toml",
    "home/tracing.toml",
  ];
  const dir = sandbox({
    ...Object.fromEntries(places.map((place) => [place, ANY])),
    "project/package.json": '{ "name": "@acme/shop" }',
    "project/bin/find.mjs": FIND,
  });
  const args = [`${dir}/project/bin/find.mjs`, JSON.stringify({ path: `${dir}/option`, env: "MY_CONFIG" })];
  const env = { MY_CONFIG: "${env:BASE}/named/any.toml", BASE: dir, TRACING_CONFIG: `${dir}/general` };
  for (const place of [...places, undefined]) {
    const { stdout } = await launch(dir, args, { env, cwd: `${dir}/cwd` }).done;
    expect(stdout.trim()).toBe(place ? `${dir}/${place}` : "undefined");
    if (place) fs.rmSync(`${dir}/${place}`);
  }
});

test("an entry script inside node_modules that ships no file gives no name", async () => {
  const dir = sandbox({
    "package.json": '{ "name": "shop" }',
    "tracing-shop.toml": ANY,
    "node_modules/runner/package.json": '{ "name": "runner" }',

    "node_modules/runner/find.mjs": FIND,
  });
  const { stdout } = await launch(dir, ["node_modules/runner/find.mjs"]).done;
  expect(stdout.trim()).toBe(`${dir}/tracing-shop.toml`);
});

test("`node DIRECTORY` finds the file beside the package's main script", async () => {
  const dir = sandbox({
    "app/package.json": '{ "main": "lib/find.mjs" }',
    "app/lib/find.mjs": FIND,
    "app/lib/tracing.toml": ANY,
  });
  expect((await launch(dir, ["app"]).done).stdout.trim()).toBe(`${dir}/app/lib/tracing.toml`);
});

test("a variable whose path is missing gets a warning, and its parent is tried", async () => {
  const dir = sandbox({ "conf/tracing.toml": ANY });
  const { stderr } = await run(dir, "say(init().configPath)", { env: { tracing_config: `${dir}/conf/gone.toml` } });
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("gone.toml")]);
  expect(stderr).toContain(`${dir}/conf/tracing.toml\n`);
});

test("a path that does not exist is an error", () => {
  const path = `${sandbox()}/nowhere.toml`;
  for (const call of [() => init({ path }), () => findConfigPath({ path }), () => readConfig(path)]) {
    expect(thrownBy(call)).toMatchObject({ code: "NOT_FOUND", issues: [{ file: path }] });
  }
});

test("with no file, info goes to stdout and stderr says so once", async () => {
  const { stdout, stderr } = await run(sandbox(), 'init(); init(); log.debug("no"); log.info("hello", { a: 1 });');
  expect(stdout).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z {2}INFO app: hello a=1\n$/);
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("no tracing.toml")]);
});

test("with required, finding no file is an error that shows the search", async () => {
  const dir = sandbox();
  const { stderr } = await run(dir, "try { init({ required: true }) } catch (e) { say(e.code + e.message) }");
  expect(stderr).toMatch(/^NOT_FOUND/);
  expect(stderr).toContain(`${dir}/tracing.toml`);
});

test("verbosity comes from the option, then from the variables", async () => {
  const dir = sandbox();
  const env = { TRACING_CONFIG_DEBUG: "true" };
  expect((await run(dir, "init()", { env })).stderr).toContain(`no file  ${dir}/tracing.toml`);
  expect((await run(dir, 'init({ verbosity: "none" })', { env })).stderr).toBe("");
  expect((await run(dir, "init()", { env: { tracing_config_verbosity: "ERROR" } })).stderr).toBe("");
});

test("a bad file installs nothing, and the events before it wait for a good one", async () => {
  const dir = sandbox({ "bad.toml": "[filter.root]\nlevel = 9", "tracing.toml": ANY });
  const { stdout, stderr } = await run(
    dir,
    `const listeners = () => process.eventNames().map((name) => process.listenerCount(name)).join();
    const before = listeners();
    log.info("early");
    try { init({ path: "bad.toml" }) } catch (error) { say([error.name, before === listeners()]) }
    init();`,
  );
  expect(stderr).toBe('["TracingConfigError",true]\n');
  expect(stdout).toContain("early");
});

test("a second init() gives the live guard and warns of options; after close() it starts afresh", async () => {
  const { stdout, stderr } = await run(
    sandbox({ "tracing.toml": ANY }),
    `const guard = init();
    say([init() === guard, init({ name: "x" }) === guard]);
    guard.close(); guard.close();
    log.info("lost"); log.error("lost");
    say(init() === guard);
    log.info("again");`,
  );
  expect(messagesIn(stderr)).toEqual([
    expect.stringContaining("called again"),
    expect.stringContaining("after close()"),
  ]);
  expect(stderr).toMatch(/\[true,true\]\n.*\nfalse\n/);
  expect(stdout).toMatch(/^[^\n]*again[^\n]*\n$/);
});

test("readConfig gives an object that init() takes, without resolving anything twice", () => {
  const dir = sandbox();
  const writer = `type = "FILE"\ndirectory_path = '${dir}'\nfile_name = "$\${env:UNSET}"\nrotation = "Never"\nmax_age = "2d"`;
  writeFiles(dir, { "tracing.toml": toml(writer, 'title = "${process:pid}"') });
  const config = readConfig(`${dir}/tracing.toml`);
  expect(config).toMatchObject({ title: `${process.pid}`, writer: { out: { type: "file", rotation: "never" } } });
  const guard = start({ config: { ...config, title: "changed" } });
  expect(guard.files).toEqual([`${dir}/\${env:UNSET}.log`]);
  expect(guard.configPath).toBeUndefined();
});

test("a config object is checked like a file, and is not changed", () => {
  const config = Object.freeze({ filter: Object.freeze({ root: Object.freeze({ levle: "info" }) }) });
  const error = thrownBy(() => init({ config }));
  expect(error).toBeInstanceOf(TracingConfigError);
  expect(error.issues).toEqual([{ key: "filter.root.levle", message: expect.stringContaining('"level"') }]);
  const lines = collect();
  logger("app").info("works");
  expect(lines).toHaveLength(1);
});

test.runIf(process.platform === "linux")(
  "a file writer defaults to the application's log directory and name",
  async () => {
    const dir = sandbox({
      "package.json": '{ "name": "@acme/shop" }',
      "tracing.toml": toml('type = "file"\nrotation = "never"'),
    });
    expect((await run(dir, "say(init().files[0])")).stderr).toBe(`${dir}/home/.local/state/shop/shop.log\n`);
    writeFiles(dir, { "tracing.toml": toml('type = "file"\nrotation = "never"\ndirectory_path = "~/logs"') });
    expect((await run(dir, 'say(init({ name: "a/b" }).files[0])')).stderr).toBe(`${dir}/home/logs/a-b.log\n`);
  },
);

test.each(["--import", "--require"])("%s tracing-config/register calls init()", async (flag) => {
  const { stdout } = await run(sandbox({ "tracing.toml": ANY }), 'log.info("hello")', {
    flags: [flag, "tracing-config/register"],
  });
  expect(JSON.parse(stdout).fields.message).toBe("hello");
});

test("importing starts nothing", async () => {
  const probe = `const state = () => JSON.stringify([process.eventNames().map(String), process.getActiveResourcesInfo(), String(process.emit)]);
    const before = state();
    require("tracing-config"); require("tracing-config/http"); require("tracing-config/tunnel");
    process.exitCode = before === state() ? 0 : 1;`;
  expect(await launch(sandbox(), ["-e", probe]).done).toMatchObject({ status: 0, stdout: "", stderr: "" });
});
