import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { messagesIn, numbersIn, range, readLogs, run, sandbox } from "../../helpers.js";

const onStderr = (stderr) => numbersIn(stderr.replace(/^\[.*\n/gm, ""));

describe.each(["", 'max_size = "1MB",', "non_blocking = false,", 'rotation = "per_run", max_log_files = 2,'])(
  "with { %s }",
  (keys) => {
    const setUp = (files) =>
      sandbox({
        "tracing.toml": `level = "info"\n[layer.a]\nformatter = "json"\nwriter = { ${keys} path = "logs/app.log", fallback = "stderr" }`,
        ...files,
      });

    test("a place that cannot be made gives one warning, and every line on stderr", async () => {
      const body = "const guard = init(); burst(3000); guard.flush(); say(guard.files); process.exit();";
      const { status, stderr } = await run(setUp({ logs: "a file" }), body);
      expect([status, messagesIn(stderr), onStderr(stderr)]).toEqual([
        0,
        [expect.stringContaining("stderr")],
        range(3000),
      ]);
      expect(stderr.endsWith("[]\n")).toBe(true);
    });

    test("a line that another layer puts on stderr is there once", async () => {
      const layers = `[layer.terminal]\nformatter = "json"\nwriter = "stderr"\nfilter = "warn"
        [layer.b]\nformatter = "json"\nwriter = { path = "logs/b.log", fallback = "stderr" }`;
      const dir = setUp({ logs: "a file" });
      fs.appendFileSync(`${dir}/tracing.toml`, `\n${layers}`);
      const body = 'init(); for (let n = 0; n < 300; n++) log[n % 3 ? "info" : "error"]("line", { n });';
      expect(onStderr((await run(dir, body)).stderr).sort((a, b) => a - b)).toEqual(range(300));
    });

    test("lines go to stderr only while the place is gone", async () => {
      const dir = setUp();
      const body = `const guard = init(); const part = (from) => { block(5); burst(20, from); guard.flush(); };
        part(0); fs.renameSync("logs", "old"); fs.writeFileSync("logs", ""); part(20); fs.rmSync("logs"); part(40);`;
      const { stderr } = await run(dir, body);
      expect([numbersIn(readLogs(`${dir}/old`)), onStderr(stderr), numbersIn(readLogs(`${dir}/logs`))]).toEqual([
        range(20),
        range(20, 20),
        range(20, 40),
      ]);
      expect(messagesIn(stderr)).toHaveLength(1);
    });
  },
);

test.runIf(fs.existsSync("/dev/full"))("so do those of a full disk", async () => {
  const text = 'level = "info"\n[layer.a]\nformatter = "json"\nwriter = { path = "/dev/full", fallback = "stderr" }';
  const { stderr } = await run(sandbox({ "tracing.toml": text }), "init(); burst(500);");
  expect([messagesIn(stderr), onStderr(stderr)]).toEqual([[expect.stringContaining("ENOSPC")], range(500)]);
});
