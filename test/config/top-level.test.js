// The keys above the first table, and the other short ways to write a value.
import fs from "node:fs";
import { expect, test } from "vitest";
import { launch, messagesIn, PROJECT, readText, run, sandbox } from "../helpers.js";

const LOG = 'init(); for (const t of ["app", "shop::db"]) for (const l of ["debug", "info", "error"]) logger(t)[l](l);';
const output = async (toml, env) => {
  const dir = sandbox({ "tracing.toml": toml });
  const { stdout, stderr } = await run(dir, LOG, { env });
  return { dir, stdout: stdout.trim().split("\n").join(), stderr: stderr.trim().split("\n").join() };
};
const FORMAT = 'format = "{target}/{message}"\n';

test.each([
  ["", "app/info,app/error,shop::db/info,shop::db/error"],
  ['level = "error"\n[levels]\n"shop::db" = "debug"', "app/error,shop::db/debug,shop::db/info,shop::db/error"],
  ['level = "off,shop::*=error"', "shop::db/error"],
  ['level = "${LEVEL}"', "app/error,shop::db/error"],
  ['level = "${UNSET:-fatal}"\n[levels]\n"shop*" = "silent"', "app/error"],
  ['level = "silent"', ""],
  ['[layer.main]\nenabled = "${NO}"\n[layer.other]\nfilter = "error"\npattern = "{level}"', "ERROR,ERROR"],
  ['[profile.production]\nformat = "{level}"\nlevels.app = "off"', "INFO,ERROR"],
])("%s", async (toml, stdout) => {
  const env = { LEVEL: "error", NO: "no", NODE_ENV: "production" };
  expect(await output(FORMAT + toml, env)).toMatchObject({ stdout, stderr: "" });
});

test.each([
  [{}, "ERROR error,ERROR error"],
  [{ LOG_FORMAT: "{target}" }, "app,shop::db"],
])("a pattern may be the fallback of a placeholder, with %j", async (env, stdout) => {
  const toml = 'level = "error"\nformat = "${LOG_FORMAT:-{level} {message}}"';
  expect(await output(toml, env)).toMatchObject({ stdout, stderr: "" });
});

test("a profile's keys for the file keep its path", async () => {
  const toml = 'file = "logs/app.log"\n[profile.production.file]\nrotation = "daily"';
  const { dir } = await output(toml, { NODE_ENV: "production" });
  expect(fs.readdirSync(`${dir}/logs`)).toEqual([expect.stringMatching(/^app\.[\d-]+\.log$/)]);
});

test("errors go to stderr, and the rest to stdout", async () => {
  const toml = `${FORMAT}layer.main.filter = "<warn"\nlayer.errors = { filter = "warn", writer = "stderr", pattern = "{target}" }`;
  expect(await output(toml)).toMatchObject({ stdout: "app/info,shop::db/info", stderr: "app,shop::db" });
});

test.each(['"logs/app.log"', '{ path = "logs/app.log", max_size = "1MB" }'])(
  "file = %s is written beside stdout, in the same format",
  async (file) => {
    const { dir, stdout } = await output(
      `${FORMAT}file = ${file}\nlevel = "error"\nlayer.ring.writer.type = "ring_buffer"`,
    );
    expect([stdout, readText(`${dir}/logs/app.log`)]).toEqual([
      "app/error,shop::db/error",
      "app/error\nshop::db/error\n",
    ]);
  },
);

test("a rate limit can have a budget for each target and level", async () => {
  const dir = sandbox({ "tracing.toml": `${FORMAT}rate_limit = 1\nrate_limit_by = ["target", "level"]` });
  const { stdout } = await run(dir, `Date.now = () => 1e12; for (const _ of [1, 2]) { ${LOG} }`);
  expect(stdout.match(/^(?:app|shop).*/gm)).toHaveLength(4);
  expect(stdout.match(/held back 1 events/g)).toHaveLength(4);
});

const EVERY_KEY = `format = "{time} {message}"
file = { path = "logs/app.log", rotation = "daily", max_total_size = "1GB", symlink = "current.log" }
[levels]
"shop::db" = "debug"
[layer.main]
filter = "<warn"
time_format = "HH:mm"
failed_spans = true
[layer.numbered]
writer = { path = "logs/n.log", naming = "numbered", max_size = "1MB", max_log_files = 3 }
[layer.crash]
writer = { dump_to = "logs/crash.log", dump_on = "error" }
`;

test("check draws these keys, and they work on a reload and from readConfig", async () => {
  const dir = sandbox({ "tracing.toml": 'level = "off"', "next.toml": EVERY_KEY });
  const checked = await launch(dir, [`${PROJECT}dist/cli.js`, "check", "next.toml"]).done;
  expect(checked).toMatchObject({ status: 0, stderr: "" });
  for (const note of ["below warn", '"{time} {message}"', "at most 1GB", "current.log", "numbered", "dumps on error"])
    expect(checked.stdout).toContain(note);
  const { stderr } = await run(
    dir,
    `const guard = init(); fs.renameSync("next.toml", "tracing.toml"); guard.reload(); log.error("one"); guard.close();
    init({ config: (await import("tracing-config")).readConfig("tracing.toml") }); log.error("two");`,
  );
  expect(messagesIn(stderr)).toEqual([]);
  for (const name of ["current.log", "n.log", "crash.log"])
    expect(fs.readFileSync(`${dir}/logs/${name}`, "utf8")).toMatch(/^.* one\n.* two\n$/);
});
