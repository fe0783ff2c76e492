// Programs that are installed, and run in other people's directories.
import { expect, test } from "vitest";
import { launch, messagesIn, run, sandbox } from "../helpers.js";

const tool = (options, files = {}) => ({
  "node_modules/tool/package.json": '{ "name": "tool" }',
  "node_modules/tool/bin/tool.mjs": `import { init, logger } from "tracing-config"; init(${options}); logger("t").info("hi");`,
  "project/package.json": '{ "name": "project" }',
  "project/tracing.toml": 'format = "project"',
  ...files,
});
const named = (name) => `format = "${name} \${app:name} {message}"`;
const outputOf = async (files) => {
  const dir = sandbox(files);
  const { stdout, stderr } = await launch(dir, [`${dir}/node_modules/tool/bin/tool.mjs`], { cwd: `${dir}/project` })
    .done;
  return stdout + stderr;
};
const SHIPPED = { "node_modules/tool/tracing.toml": named("shipped") };
const DEFAULTS = '{ defaults: { format: "defaults {message}" } }';

test.each([
  ["its own file", tool("", SHIPPED), "shipped tool hi\n"],
  [
    "its user's file first",
    tool("", { ...SHIPPED, "home/.config/tool/tracing.toml": named("user") }),
    "user tool hi\n",
  ],
  ["its defaults, and not the project's file", tool(DEFAULTS), "defaults hi\n"],
  [
    "a project's file that has its name",
    tool(DEFAULTS, { "project/tracing-tool.toml": named("own") }),
    "own tool hi\n",
  ],
])("a tool takes %s", async (_, files, output) => {
  expect(await outputOf(files)).toBe(output);
});

test("the option level beats the file and the variable, keeps directives, lasts, and holds for early events", async () => {
  const dir = sandbox({ "tracing.toml": 'format = "{message}"\nlevel = "warn,noisy=off"' });
  const body = (level) => `log.debug("early"); const guard = init({ level: ${level} });
    guard.reload(); log.debug("late"); logger("noisy").error("noise");`;
  expect(await run(dir, body('"debug"'))).toMatchObject({ stdout: "early\nlate\n", stderr: "" });
  for (const TRACING_LOG of ["error,noisy=off", "error", "off"])
    expect(await run(dir, body('"debug"'), { env: { TRACING_LOG } })).toMatchObject({
      stdout: "early\nlate\n",
      stderr: "",
    });
  expect((await run(dir, body("undefined"))).stdout).toBe("");
  const { stderr } = await run(dir, body('"verbose"'));
  expect([messagesIn(stderr), stderr]).toEqual([[], expect.stringContaining('Did you mean "debug"?')]);
});

test("the option level works after a preload's init() too, but not on a test's pipeline", async () => {
  const dir = sandbox({ "tracing.toml": 'format = "{message}"\nlevel = "warn,noisy=off"' });
  const body = (options) => `await import("tracing-config/register"); const guard = init(${options});
    log.debug("first"); guard.reload(); log.debug("second"); logger("noisy").error("noise");`;
  expect(await run(dir, body('{ level: "debug" }'))).toMatchObject({ stdout: "first\nsecond\n", stderr: "" });
  const { stdout, stderr } = await run(dir, body('{ level: "debug", name: "x" }'));
  expect([stdout, ...messagesIn(stderr)]).toEqual(["first\nsecond\n", expect.stringContaining("other than level")]);
  const inTest = await run(
    sandbox(),
    `const test = initTest(); init({ level: "error" });
    log.debug("kept"); say(test.events.length);`,
  );
  expect(inTest.stderr).toMatch(/its options are ignored.*\n1\n/);
});
