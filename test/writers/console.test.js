import { expect, test } from "vitest";
import { run, sandbox } from "../helpers.js";

test("the console writer picks its method by level, and never loops with [capture]", async () => {
  const text = 'level = "trace"\ncapture.console = true\n[layer.a]\ntime = false\nwriter.type = "console"';
  const body = `for (const name of ["error", "warn", "info", "debug"]) console[name] = (line) => say(name + ":" + line);
    init(); for (const level of ["error", "warn", "info", "debug", "trace"]) log[level]("100%s"); console.warn("own");`;
  expect((await run(sandbox({ "tracing.toml": text }), body)).stderr.split("\n")).toEqual([
    "error:ERROR app: 100%s",
    "warn: WARN app: 100%s",
    "info: INFO app: 100%s",
    "debug:DEBUG app: 100%s",
    "debug:TRACE app: 100%s",
    "warn: WARN console: own",
    "",
  ]);
});
