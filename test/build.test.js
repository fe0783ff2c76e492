// What is shipped.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { bundle, launch, PROJECT, sandbox } from "./helpers.js";

describe("logger alone bundles to at most 14 KB gzipped", () => {
  test.each([
    ["tracing-config/api", { platform: "browser" }],
    ["tracing-config/api", { platform: "neutral" }],
    ["tracing-config/api", { platform: "node" }],
    ["tracing-config", { platform: "browser" }],
    ...["workerd", "edge-light", "worker"].map((it) => ["tracing-config", { platform: "neutral", conditions: [it] }]),
  ])("from %s, for %j", (entry, options) => {
    const code = bundle(`import { logger } from "${entry}"; logger("a").info("b");`, { ...options, minify: true });
    expect(code).toContain("tracing-config.root");
    expect(gzipSync(code).length).toBeLessThanOrEqual(14_000);
  });
});

test.each(["mjs", "cjs"])("as .%s, a stack trace through our code shows lines that can be read", async (format) => {
  const load =
    format === "mjs" ? 'import { logger } from "tracing-config"' : 'const { logger } = require("tracing-config")';
  const dir = sandbox({ [`main.${format}`]: `${load}; logger("a").span("job", () => { throw new Error("boom"); });` });
  const { stderr } = await launch(dir, [`main.${format}`]).done;
  const frames = [...stderr.matchAll(/at (\S+) \(.*dist\/(parts\/[\w-]+\.cjs):(\d+):\d+\)/g)];
  expect(frames.map(([, name]) => name)).toContain("LiveSpan.runAndAwait");
  for (const [, , file, number] of frames) {
    const line = fs.readFileSync(`${PROJECT}dist/${file}`, "utf8").split("\n")[number - 1];
    expect(line).toMatch(/^\t+[^;]{1,120};$/);
  }
});
