import fs from "node:fs";
import { readConfig } from "tracing-config";
import { expect, test } from "vitest";
import { launch, PROJECT, ROTATING, sandbox, toml } from "../helpers.js";

const cli = (dir, ...args) => launch(dir, [`${PROJECT}/dist/cli.js`, ...args]).done;

test("init writes a starter that is valid, also with its examples switched on, and never overwrites", async () => {
  const dir = sandbox();
  const file = `${dir}/tracing.toml`;
  expect((await cli(dir, "init")).status).toBe(0);
  expect(await cli(dir, "check")).toMatchObject({ status: 0, stderr: "" });
  const starter = fs.readFileSync(file, "utf8");
  expect(fs.existsSync(`${dir}/${/^#:schema (.*)/.exec(starter)[1]}`)).toBe(true);
  const edited = starter.replace(/^ *# (?=["[]|\w+ = )/gm, "");
  fs.writeFileSync(file, edited);
  expect(Object.keys(readConfig(file).writer).sort()).toEqual(["crash", "file", "stdout"]);
  expect(await cli(dir, "init")).toMatchObject({ status: 1, stderr: expect.stringContaining("exists already") });
  expect(fs.readFileSync(file, "utf8")).toBe(edited);
});

test("check draws the pipeline with resolved paths, and touches no log file", async () => {
  const dir = sandbox({ "my.toml": toml(`${ROTATING}\nmax_size = "1MB"`, "[filter.spare]") });
  const { status, stdout, stderr } = await cli(dir, "check", "my.toml");
  expect(status).toBe(0);
  expect(stdout).toContain(
    `filter root (info)\n└─→ layer main (fmt, json) → writer out (rotating_file, 1MB, non-blocking) ${dir}/logs/app.log\n`,
  );
  expect(stderr).toContain("my.toml:1: filter.spare: warning: unused");
  expect(fs.readdirSync(dir).sort()).toEqual(["my.toml", "node_modules"]);
});

test("check exits with 1 for a bad or missing file", async () => {
  const dir = sandbox({ "tracing.toml": '[filter.root]\nlevel = "warning"', "empty/file": "" });
  expect(await cli(dir, "check")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("tracing.toml:2: "),
  });
  expect(await cli(dir, "check", "none.toml")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no such file"),
  });
  expect(await cli(dir, "check", "empty")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('found in "empty"'),
  });
});

test("which shows the search and the winner", async () => {
  const dir = sandbox({
    "package.json": '{ "name": "shop" }',
    "tracing.toml": "",
    "tracing-test.toml": "",
    "bin/a.js": "",
    "bin/tracing-x.toml": "",
  });
  const { status, stdout } = await cli(dir, "which");
  expect(status).toBe(0);
  expect(stdout).toContain("not set  $tracing_config\n");
  expect(stdout).toContain(`no file  ${dir}/tracing-shop.toml`);
  const winner = async (...args) => (await cli(dir, "which", ...args)).stdout.trim().split("\n").at(-1);
  expect([await winner(), await winner("--test"), await winner("--entry", "bin/a.js", "--name", "x")]).toEqual(
    ["tracing.toml", "tracing-test.toml", "bin/tracing-x.toml"].map((name) => `${dir}/${name}`),
  );
  expect((await cli(sandbox(), "which")).status).toBe(1);
});

test("--help and --version exit with 0, and bad usage with 2", async () => {
  const dir = sandbox();
  const { version } = JSON.parse(fs.readFileSync(`${PROJECT}/package.json`, "utf8"));
  expect(await cli(dir, "--version")).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(await cli(dir, "--help")).toMatchObject({ status: 0, stdout: expect.stringContaining("check [file]") });
  expect(await cli(dir, "check", "-h")).toMatchObject({ status: 0, stdout: expect.stringContaining("--name NAME") });
  for (const args of [[], ["chek"], ["check", "--nope"], ["check", "a", "b"], ["which", "--name"]]) {
    expect(await cli(dir, ...args)).toMatchObject({
      status: 2,
      stdout: "",
      stderr: expect.stringMatching(/^tracing-config: /),
    });
  }
});
