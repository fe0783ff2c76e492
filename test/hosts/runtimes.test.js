// Bun and Deno, which have Node's API but not its insides.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  FILE,
  launch,
  numbersIn,
  otlpReceiver,
  parseLines,
  ROTATING,
  range,
  readLogs,
  toml,
  until,
} from "../helpers.js";
import { project, QUIET, TOOLS } from "./app.js";

const START = `import { init, logger } from "tracing-config";
  init();
  const log = logger(import.meta);`;
const BURST = `${START} for (let n = 0; n < 20_000; n++) log.info("line", { n });`;

describe.each([
  ["Bun", `${TOOLS}/.bin/bun`, ["--no-install"]],
  ["Deno", `${TOOLS}/.bin/deno`, ["run", "--allow-all", "--cached-only", "--node-modules-dir=manual"]],
])("%s", (_, command, flags) => {
  function start(config, main) {
    const dir = project({ "package.json": '{ "name": "shop" }', "tracing.toml": config, "main.mjs": main });
    return { dir, ...launch(dir, [...flags, "main.mjs"], { command, env: QUIET }) };
  }

  describe.each([FILE, `${ROTATING}\nmax_size = "100KB"\ncompress = true`])("%j", (writer) => {
    test.each([
      ["the end of the script", "", 0],
      ["process.exit()", "process.exit(3);", 3],
      ["a throw", 'setTimeout(() => { throw new Error("boom"); });', 1],
      ["a rejection", 'Promise.reject(new Error("boom"));', 1],
    ])("every line is there after %s", async (_, ending, expected) => {
      const { dir, done } = start(toml(writer), BURST + ending);
      const { status, stderr } = await done;
      expect([status, stderr.includes("[tracing-config]")], stderr).toEqual([expected, false]);
      expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
      if (ending.includes("throw")) expect(readLogs(`${dir}/logs`)).toContain("boom");
    });
  });

  test("and after SIGTERM, with signals = true", async () => {
    const main = `${BURST} console.log("ready"); setInterval(() => {}, 1000);`;
    const { dir, child, said, done } = start(toml(FILE, "shutdown.signals = true"), main);
    await said("ready");
    child.kill("SIGTERM");
    expect((await done).signal).toBe("SIGTERM");
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
  });

  test("spans follow await, and are sent by OTLP", async () => {
    const receiver = await otlpReceiver();
    const config = toml('type = "standard_output"', `[layer.otel]\ntype = "otlp"\nendpoint = "${receiver.url}"`);
    const main = `${START} await log.span("job", async () => { await new Promise((it) => setTimeout(it)); log.info("done"); });`;
    const { stdout, stderr } = await start(config, main).done;
    expect([stderr, parseLines(stdout)]).toMatchObject(["", [{ target: "shop::main", span: { name: "job" } }]]);
    expect(receiver.spans()).toMatchObject([{ name: "job" }]);
  });

  test("an edit applies", async () => {
    const { dir, said, output } = start(
      'level = "info"',
      `${START} log.info("ready"); setInterval(() => log.debug("tick"), 20);`,
    );
    await said("ready");
    fs.writeFileSync(`${dir}/tracing.toml`, 'level = "debug"');
    await until(() => output.stdout.includes("tick"));
  });

  test("traceHandler gives an access line under [http]", async () => {
    const main = `${START} import { traceHandler } from "tracing-config/http";
      const handler = traceHandler(() => new Response("ok"));
      const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
      const port = globalThis.Bun ? Bun.serve({ ...options, fetch: handler }).port : Deno.serve(options, handler).addr.port;
      await fetch("http://127.0.0.1:" + port + "/orders");
      process.exit();`;
    const { stdout } = await start('level = "info"\nlayer.main.formatter = "flat"\n[http]', main).done;
    expect(parseLines(stdout)).toMatchObject([{ message: "request completed", path: "/orders", status: 200 }]);
  });
});
