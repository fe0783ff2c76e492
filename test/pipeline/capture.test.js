import { expect, test } from "vitest";
import { parseLines, run, sandbox, toml } from "../helpers.js";

const setUp = (capture, writer = 'type = "standard_output"') =>
  sandbox({ "tracing.toml": toml(writer, `[capture]\n${capture}`).replace('"info"', '"debug"') });

test("console calls become events, formatted and redacted, until close()", async () => {
  const { stdout, stderr } = await run(
    setUp("console = true"),
    `const original = console.log;
    const guard = init();
    const kept = console.log;
    log.span("job", () => console.log("%d items", 3, { user: { password: "secret" } }));
    console.debug("debug"); console.trace("filtered"); console.warn("two\\nlines"); console.count("n");
    console.error("failed:", new TypeError("boom"));
    guard.close();
    say(console.log === original);
    kept('{"plain":true}');`,
  );
  const lines = parseLines(stdout);
  expect(lines.pop()).toEqual({ plain: true });
  expect(lines.map(({ level, target, fields }) => `${level} ${target} ${fields.message}`)).toEqual([
    "INFO console 3 items { user: { password: '[redacted]' } }",
    "DEBUG console debug",
    "WARN console two\nlines",
    "INFO console n: 1",
    "ERROR console failed: TypeError: boom",
  ]);
  expect([lines[0].span.name, lines[4].fields.error.name, stderr]).toEqual(["job", "TypeError", "true\n"]);
});

test("file and line are those of the console call", async () => {
  const dir = sandbox({
    "tracing.toml": toml('type = "standard_output"', "[capture]\nconsole = true").replace(
      "formatter",
      "file = true\nformatter",
    ),
  });
  expect(JSON.parse((await run(dir, 'init(); console.log("hi");')).stdout).filename).toBe("main.mjs");
});

test.each([
  [
    "a custom writer that prints",
    'type = "custom"',
    "init({ writers: { out: { write: (line) => console.log(line.trim()) } } })",
  ],
  ["the console writer of a test", 'type = "standard_output"', "initTest()"],
])("%s does not loop", async (_, writer, start) => {
  const { stdout } = await run(setUp("console = true", writer), `${start}; console.log("one"); log.info("two");`);
  expect(parseLines(stdout).map(({ fields }) => fields.message)).toEqual(["one", "two"]);
});

test("a process warning is logged once, and Node still prints it", async () => {
  const body = 'init(); process.emitWarning("old", { type: "DeprecationWarning", code: "D1" });';
  const { stdout, stderr } = await run(setUp("warnings = true\nconsole = true"), body);
  expect(parseLines(stdout)).toMatchObject([
    { level: "WARN", target: "process", fields: { message: "old", code: "D1" } },
  ]);
  expect(stderr).toContain("DeprecationWarning: old");
});

test("by default the console and warnings are left alone", async () => {
  const { stdout } = await run(setUp(""), 'init(); console.log("plain"); process.emitWarning("old");');
  expect(stdout).toBe("plain\n");
});

test("objects show themselves as they would, on one line, and tables are redacted", async () => {
  const body = `init();
    class Id { #id = "abc"; toString() { return this.#id } }
    console.log("%s %d", new Id(), new Date(5), { token: "hidden", [Symbol.for("nodejs.util.inspect.custom")]: () => "User" });
    console.dir({ a: { b: { c: { d: { text: "x".repeat(90) } } } } }, { depth: null });
    console.table([{ password: "secret" }]);`;
  const messages = parseLines((await run(setUp("console = true"), body)).stdout).map(({ fields }) => fields.message);
  expect(messages).toEqual([
    "abc 5 User",
    `{ a: { b: { c: { d: { text: '${"x".repeat(90)}' } } } } }`,
    expect.stringContaining("[redacted]"),
  ]);
});
