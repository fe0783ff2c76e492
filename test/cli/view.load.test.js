// `view` on long logs and on huge lines, in a small heap.
import fs from "node:fs";
import { expect, test } from "vitest";
import { launch, PROJECT, range, sandbox } from "../helpers.js";

const CLI = `${PROJECT}dist/cli.js`;
const lines = (...objects) => objects.map((it) => `${typeof it === "string" ? it : JSON.stringify(it)}\n`).join("");
const TIME = "2026-01-02T03:04:05.678Z";
const ours = (level, message) => JSON.stringify({ timestamp: TIME, level, fields: { message }, target: "app" });

test("a million lines, each in a span that never closes, fit in a 150 MB heap, and a closed pipe ends it quietly", async () => {
  const dir = sandbox();
  for (const from of range(10)) {
    const span = (n) =>
      `{"timestamp":"${TIME}","level":"INFO","fields":{"n":${n}},"target":"app","spans":[{"id":${n},"name":"request"}]}\n`;
    fs.appendFileSync(
      `${dir}/big.log`,
      range(100_000, from * 100_000)
        .map(span)
        .join(""),
    );
  }
  const through = (reader) =>
    launch(
      dir,
      ["-c", `set -o pipefail; "${process.execPath}" --max-old-space-size=150 ${CLI} view big.log | ${reader}`],
      { command: "bash" },
    ).done;
  expect(await through("tail -1")).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringContaining("n=999999"),
  });
  expect(await through("head -1")).toMatchObject({ status: 0, stderr: "" });
});

test.each([
  ["10,000 spans", () => lines({ level: "INFO", message: "m", spans: range(10_000).map((n) => ({ name: "s", n })) })],
  ["7 MB of control characters", () => `${"\x01".repeat(7e6)}\n`],
  ["the same in a message", () => lines(ours("INFO", "\x7f".repeat(7e6)))],
  ["the same, escaped", () => lines(ours("INFO", "\n".repeat(3e6)))],
  ["a list of millions", () => lines({ level: "INFO", list: Array(3e6).fill(0) })],
])("a line with %s is cut and marked, in a small heap", async (_, content) => {
  const dir = sandbox({ "a.log": content() + lines(ours("INFO", "after")) });
  const { status, stdout } = await launch(dir, ["--max-old-space-size=150", CLI, "view", "a.log"]).done;
  expect([status, /\[\d+ more .*?cut\]/.test(stdout), stdout.endsWith("after\n")]).toEqual([0, true, true]);
});

test("two million lines, each with a value and a span of its own, fit in a 100 MB heap", async () => {
  const dir = sandbox();
  const line = (n) =>
    `{"timestamp":"${TIME}","level":"INFO","message":"m","id":"u${n}","duration_ms":${n % 977},"span":"s","span_id":"${n}"}\n`;
  for (const from of range(20))
    fs.appendFileSync(
      `${dir}/big.log`,
      range(100_000, from * 100_000)
        .map(line)
        .join(""),
    );
  const ask = (...args) => launch(dir, ["--max-old-space-size=100", CLI, ...args, "big.log"]).done;
  expect(await Promise.all([ask("stats", "--by=id", "--top=1"), ask("view", "--where=id=u1999999")])).toMatchObject([
    { status: 0, stderr: expect.stringContaining("too many values") },
    { status: 0, stdout: expect.stringContaining('id="u1999999"') },
  ]);
});
