// What is remembered of keys stays bounded.
import { expect, test } from "vitest";
import { run, sandbox } from "../helpers.js";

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
