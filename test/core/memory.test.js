// What outlives a span or an event must not keep its fields. These count bytes that are reachable, and so hold on any machine.
import { expect, test } from "vitest";
import { run, sandbox } from "../helpers.js";

const HELPERS = `const big = () => ({ text: crypto.getRandomValues(Buffer.alloc(25_000)).toString("hex") });
  const heap = () => (gc(), process.memoryUsage().heapUsed / 1e6);
  const sampled = (inner) => init({ config: { level: "info", layer: {
    tail: { type: "sampling", layer: "main", max_held: "1MB" }, main: { writer: { type: "ring_buffer" }, ...inner } } } });`;

test.each([
  ["traces that sampling has settled", "sampled({})", 'log.span("job", big(), () => log.info("x"))', 4],
  [
    "ended spans in a trace that sampling holds",
    'sampled({}); const outer = log.startSpan("outer")',
    'outer.run(() => log.span("job", big(), () => log.info("x")))',
    4,
  ],
  ["traces that never end", 'sampled({ span_events: "new" })', 'log.startSpan("job", big())', 4],
  [
    "spans that have come through the tunnel",
    `init({ config: { level: "info" } });
      const receiver = (await import("tracing-config/tunnel")).createReceiver();`,
    `receiver.receive({ v: 1, type: "end", time: 1, level: 3, target: "a", name: "job", id: String(n).padStart(16, "0"),
      traceId: "a".repeat(32), fields: { keys: ["text"], values: [big().text] } })`,
    8,
  ],
  ["events and spans before an init() that never comes", "", 'log.span("job", big(), () => log.info(big()))', 48],
])("%s", async (_, setUp, step, megabytes) => {
  const body = `${HELPERS} ${setUp}; const before = heap(); for (let n = 0; n < 1500; n++) ${step}; say(heap() - before);`;
  const { status, stderr } = await run(sandbox(), body, { flags: ["--expose-gc"] });
  expect(status, stderr).toBe(0);
  expect(Number(stderr)).toBeLessThan(megabytes);
});
