// Layers that must stay within their bounds, however much is logged.
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import {
  deadPort,
  filesIn,
  messagesIn,
  numbersIn,
  ONE_FILE,
  otlpReceiver,
  range,
  readLogs,
  run,
  sandbox,
  toml,
} from "../helpers.js";

describe.each([true, false])("sifting with non_blocking = %s", (non_blocking) => {
  test.runIf(process.platform === "linux")("10,000 values lose no line, with few files open", async () => {
    const dir = sandbox();
    const options = JSON.stringify({
      config: {
        filter: { root: { level: "info" } },
        layer: {
          sift: { type: "sifting", writer: "out", layer: "inner", sift_on: ["id"], max_open_files: 8 },
          inner: { type: "fmt", formatter: "json", writer: "${sl:sifted}" },
        },
        writer: {
          out: {
            type: "file",
            directory_path: "logs",
            file_name: "${sl:id}",
            rotation: "per_run",
            max_log_files: 2,
            non_blocking,
          },
        },
      },
    });
    const { stderr } = await run(
      dir,
      `const guard = init(${options});
      for (const n of [0, 1]) for (let id = 0; id < 10_000; id++) log.span("s", { id }, () => log.info("hi", { n }));
      guard.flush();
      const target = (fd) => { try { return fs.readlinkSync("/proc/self/fd/" + fd) } catch { return "" } };
      say(fs.readdirSync("/proc/self/fd").filter((fd) => target(fd).endsWith(".log")).length);`,
    );
    expect(stderr).toBe("8\n");
    const contents = filesIn(`${dir}/logs`).map((name) =>
      fs
        .readFileSync(`${dir}/logs/${name}`, "utf8")
        .match(/"n":\d/g)
        .join(),
    );
    expect(contents).toEqual(Array(10_000).fill('"n":0,"n":1'));
  });
});

test.each(["dead", "silent"])(
  "a %s endpoint costs bounded memory, and blocks neither the program nor the file",
  async (kind) => {
    const url = kind === "dead" ? `http://127.0.0.1:${await deadPort()}` : (await otlpReceiver(() => true)).url;
    const shutdown = `[shutdown]\ntimeout = "${kind === "dead" ? "1h" : "300ms"}"`;
    const dir = sandbox({
      "tracing.toml": toml(ONE_FILE, `${shutdown}\n[layer.otel]\ntype = "otlp"\nendpoint = "${url}"`),
    });
    const { stdout, stderr, status } = await run(
      dir,
      "const guard = init(); burst(450_000); console.log(JSON.stringify([guard.flush(), guard.stats().otel]));",
    );
    const [flushed, { dropped, queuedBytes }] = JSON.parse(stdout);
    expect([status, flushed, dropped > 0, queuedBytes <= 16 * 2 ** 20, messagesIn(stderr).length]).toEqual([
      0,
      false,
      true,
      true,
      1,
    ]);
    expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(450_000));
  },
);
