// A ring buffer's `dump_to` and `dump_on`.
import fs from "node:fs";
import { expect, test } from "vitest";
import { messagesIn, run, sandbox } from "../helpers.js";

async function dumpOf(body, keys = 'dump_to = "logs/crash.log"') {
  const toml = `level = "debug"\n[layer.ring]\npattern = "{message}"\nomit = ["error"]\nwriter = { capacity = 3, ${keys} }`;
  const dir = sandbox({ "tracing.toml": toml, taken: "" });
  const result = await run(dir, `const guard = init(); for (const it of "abcd") log.debug(it); ${body}`);
  const dump = fs.existsSync(`${dir}/logs`) ? fs.readFileSync(`${dir}/logs/crash.log`, "utf8") : undefined;
  return { ...result, dump };
}

test.each([
  ["", 0, undefined],
  ['log.error("e"); process.exit(0);', 0, undefined],
  ["process.exit(3);", 3, "b\nc\nd\n"],
  ["process.exitCode = 2;", 2, "b\nc\nd\n"],
  ["await new Promise(() => {});", 13, "b\nc\nd\n"],
  ['process.prependListener("exit", () => process.exit(4));', 4, "b\nc\nd\n"],
  ['process.on("exit", () => { log.info("last"); process.exitCode = 5; });', 5, "c\nd\nlast\n"],
  ['process.on("exit", () => { process.exitCode = 5; }); process.exit(0);', 5, "b\nc\nd\n"],
  ["process.exitCode = 2; guard.close();", 2, "b\nc\nd\n"],
  ["setTimeout(() => null.x);", 1, "c\nd\nuncaught exception\n"],
  ['Promise.reject(new Error("no"));', 1, "c\nd\nunhandled rejection\n"],
  ['process.on("exit", () => log.info("last")); process.exit(1);', 1, "b\nc\nd\nlast\n"],
  [
    'process.on("uncaughtException", () => { log.info("bye"); process.exit(1); }); setTimeout(() => null.x);',
    1,
    "c\nd\nuncaught exception\nbye\n",
  ],
])("on a crash: %s", async (body, status, dump) => {
  expect(await dumpOf(body)).toMatchObject({ status, dump });
});

test("on a level, the cause comes last and no line comes twice, even before a kill", async () => {
  const body = 'log.warn("w"); log.error("1"); guard.reload(); log.debug("e"); log.error("2"); log.debug("f");';
  const { dump } = await dumpOf(
    `${body} process.kill(process.pid, "SIGKILL");`,
    'dump_to = "logs/crash.log", dump_on = "error"',
  );
  expect(dump).toBe("d\nw\n1\ne\n2\n");
});

test("to stderr", async () => {
  expect(await dumpOf("process.exit(1)", 'dump_to = "stderr"')).toMatchObject({ stderr: "b\nc\nd\n" });
});

test("a place that cannot be written to gets a warning at the start, and leaves the exit status alone", async () => {
  const { status, stderr } = await dumpOf("process.exit(4)", 'dump_to = "taken/crash.log"');
  expect([status, ...messagesIn(stderr)]).toEqual([
    4,
    expect.stringMatching(/will not be able/),
    expect.stringMatching(/cannot dump/),
  ]);
});
