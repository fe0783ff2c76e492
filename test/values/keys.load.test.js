// What is remembered of keys, messages and names stays bounded.
import { expect, test } from "vitest";
import { run, sandbox, toml } from "../helpers.js";

test.each([
  ["a child's events", 'const child = log.child({ a: 1 }); const step = (key) => child.info("x", { [key]: 1 });'],
  ["a child's children", "const child = log.child({ a: 1 }); const step = (key) => child.child({ [key]: 1 });"],
  [
    "spans that record",
    'const kept = log.startSpan("a", { a: 1 }); const step = (key) => log.startSpan("b", { a: 1 }).record({ [key]: kept.name });',
  ],
  ["one span that records", 'const span = log.startSpan("a"); const step = (key) => span.record({ [key]: 1 });'],
  ["a chain of children", "let child = log; const step = (key) => { child = child.child({ [key]: 1 }); };"],
])("keys that never come again fit in a small heap: %s", async (_, setUp) => {
  const config = { filter: { root: {} }, limits: { items: 20 } };
  const body = `init({ config: ${JSON.stringify(config)}, layers: { none: { onSpanEnd() {} } } }); ${setUp}
    for (let n = 0; n < 250_000; n++) step("key " + n);`;
  expect(await run(sandbox(), body, { flags: ["--max-old-space-size=24"] })).toMatchObject({ status: 0, stderr: "" });
});

const SMALL_HEAP = { flags: ["--max-old-space-size=40"] };
const FLAT = toml('type = "custom"').replace('"json"', '"flat"');
const INIT = "const guard = init({ writers: { out: { write() {} } } });";

test.each([
  ["a message", "log.info(text)"],
  ["a message with keys of its own", 'log.info(text, { ["key " + n]: 1 })'],
  ["a message that comes often", "for (let i = 0; i < 20; i++) log.info(text)"],
  ["a span's name", 'log.span(text, () => log.info("x"))'],
])("a piece of a large string does not keep the rest alive: %s", async (_, call) => {
  const body = `${INIT} for (let n = 0; n < 20_000; n++) {
    const text = Buffer.alloc(100_000, n + " ").toString().slice(0, 100); ${call};
  }`;
  expect(await run(sandbox({ "tracing.toml": FLAT }), body, SMALL_HEAP)).toMatchObject({ status: 0, stderr: "" });
});

test("the formats that reloads have replaced are let go", async () => {
  const body = `${INIT} for (let i = 0; i < 200; i++) {
    for (let n = i * 500; n < i * 500 + 1000; n++) log.info("seen " + n, { ["key " + n]: 1 });
    fs.writeFileSync("tracing.toml", ${JSON.stringify(FLAT)}.replace('"flat"', '"flat"\\nfields.v = ' + i));
    guard.reload();
  }`;
  const dir = sandbox({ "tracing.toml": FLAT });
  expect(await run(dir, body, SMALL_HEAP)).toMatchObject({ status: 0 });
});
