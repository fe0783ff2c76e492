// The parts of dist/ that only some programs load.
import fs from "node:fs";
import { expect, test } from "vitest";
import { launch, PROJECT, run, sandbox } from "../helpers.js";

const START = 'level = "info"\n[layer.main]\nwriter = { path = "app.log" }\n';

test.each([
  ["", []],
  ['[layer.recent]\nwriter = { type = "ring_buffer" }', ["ring-buffer"]],
  ["[http]\n[capture]\nconsole = true", ["capture-console", "instrument", "propagation"]],
  ["levl = 1", "address explain json otlp ring-buffer rotating sampling sifting tcp transport udp".split(" ")],
])("a program loads only the parts that it needs, and none after init(): %j", async (more, parts) => {
  const { stderr } = await run(
    sandbox({ "tracing.toml": START + more }),
    `const { cache } = (await import("node:module")).createRequire(import.meta.url);
    const loaded = () => Object.keys(cache).flatMap((it) => /parts.(.*)-.{8}\\.cjs$/.exec(it)?.[1] ?? []).sort();
    try { init(); } catch {}
    say(loaded());
    burst(1000);
    process.on("exit", () => say(loaded()));`,
  );
  const expected = JSON.stringify([...parts, "main"].sort());
  expect(stderr).toBe(`${expected}\n${expected}\n`);
});

/** Runs a program whose copy of the package is deleted after `init()`, and which then reloads with more in its file. */
async function reloadWithoutPackage(more) {
  const dir = sandbox({ "tracing.toml": `reload.watch = false\n${START}` });
  const copy = `${dir}/node_modules/tracing-config`;
  fs.unlinkSync(copy);
  for (const name of ["dist", "package.json"]) fs.cpSync(PROJECT + name, `${copy}/${name}`, { recursive: true });
  const result = await run(
    dir,
    `const guard = init();
    fs.rmSync("node_modules", { recursive: true });
    fs.appendFileSync("tracing.toml", ${JSON.stringify(more)});
    try { guard.reload(); } catch (error) { say(error.code + " " + error.message); }
    await threadReady();
    burst(1000);`,
  );
  return { ...result, lines: fs.readFileSync(`${dir}/app.log`, "utf8").trimEnd().split("\n") };
}

test.each([
  '[layer.other]\nwriter = { path = "other.log", max_size = "1MB" }',
  '[layer.keep]\ntype = "sampling"\nlayer = "main"',
  'filter = "error"\n[http]',
  'filter = "error"\n[capture]\nconsole = true',
  'filter = "error"\n[shutdown]\nsignals = true',
  "levl = 1",
])("a reload that cannot load a part fails, and the running pipeline stays: %j", async (more) => {
  const { status, stderr, lines } = await reloadWithoutPackage(more);
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^UNREADABLE a part of .* restart the program\.\n$/)]);
  expect(lines).toHaveLength(1000);
});

test("a reload that cannot load the colours goes without them", async () => {
  const { status, stderr, lines } = await reloadWithoutPackage("ansi = true\ntime = false");
  expect([status, stderr, lines.length, lines[0]]).toEqual([0, "", 1000, " INFO app: line n=0"]);
});

test("with a pipe for stdout, a linked package still finds its own dependencies after init()", async () => {
  const dir = sandbox({
    "tracing.toml": 'level = "info"',
    "store/node_modules/outer/index.js": 'module.exports = require("inner");',
    "store/node_modules/inner/index.js": 'module.exports = "found";',
    "main.cjs": 'require("tracing-config").init(); console.error(require("outer"));',
  });
  fs.symlinkSync(`${dir}/store/node_modules/outer`, `${dir}/node_modules/outer`);
  expect((await launch(dir, ["main.cjs"]).done).stderr).toBe("found\n");
});
