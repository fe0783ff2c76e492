import { setImmediate as tick } from "node:timers/promises";
import { logger } from "tracing-config";
import { expect, test } from "vitest";
import { parseLines, range, run, sandbox, start, thrownBy, toml } from "../helpers.js";

const log = logger("app");
const SAMPLED = toml('type = "standard_output"', '[layer.tail]\ntype = "sampling"\nlayer = "main"');

function sample(keys = {}, inner = {}) {
  const lines = [];
  const layer = {
    tail: { type: "sampling", layer: "main", ...keys },
    main: { type: "fmt", writer: "out", time: false, level: false, target: false, ...inner },
  };
  const writers = { out: { write: (line) => lines.push(line.replace(/ time\.busy.*|\n.*/gs, "")) } };
  const guard = start({ config: { filter: { root: {} }, layer, writer: { out: { type: "custom" } } }, writers });
  return Object.defineProperty(lines, "guard", { value: guard });
}

test("a trace with an error comes whole at its end, as it was; the others never; events outside spans at once", async () => {
  const lines = sample({}, { span_events: "close" });
  const request = (id) =>
    log.span("request", { id }, async (span) => {
      log.debug("start");
      await tick();
      span.record({ step: 2 });
      log.span("db", () => (id === 2 ? log.error("failed") : log.warn("fine")));
      expect(lines).not.toContain("request{id=2}: start");
    });
  const all = Promise.all([1, 2].map(request));
  log.info("outside");
  await all;
  const outer = "request{id=2 step=2}";
  expect(lines).toEqual([
    "outside",
    "request{id=2}: start",
    `${outer}:db: failed`,
    `${outer}:db: close`,
    `${outer}: close`,
  ]);
});

test("a throw, keep_level and keep_slower_than each keep a trace, and cancel() beats them", async () => {
  const lines = sample({ keep_level: "warn", keep_slower_than: "1h" });
  thrownBy(() => log.span("threw", () => log.info("a") ?? JSON.parse("{")));
  log.span("warned", () => log.warn("b"));
  log.span("quick", () => log.info("c"));
  log.span("cancelled", () => log.span("inner", (span) => log.error("d") ?? span.cancel()));
  lines.guard.close();
  const slow = sample({ keep_slower_than: "2ms" });
  await log.span("slow", async () => {
    log.info("e");
    for (const begin = performance.now(); performance.now() - begin < 3; ) await tick();
  });
  expect([...lines, ...slow]).toEqual(["threw: a", "warned: b", "slow: e"]);
});

test("ratio goes by the trace id", () => {
  const lines = sample({ ratio: 0.25 });
  for (const digit of "0123456789abcdef")
    log.span({ name: "s", parent: `00-${"1".repeat(19)}${digit.repeat(13)}-${"1".repeat(16)}-01` }, () =>
      log.info(digit),
    );
  expect(lines).toEqual(["s: 0", "s: 1", "s: 2", "s: 3"]);
});

test("after its end a trace follows its verdict, but a late error is not dropped", () => {
  const lines = sample();
  const [kept, dropped] = [log.span("kept", (span) => log.error("a") ?? span), log.span("dropped", (span) => span)];
  for (const span of [kept, dropped]) span.run(() => log.info("late") ?? log.error("later"));
  expect(lines).toEqual(["kept: a", "kept: late", "kept: later", "dropped: later"]);
});

test("past max_held the oldest trace is let go: out if it has failed, and else with a count", () => {
  const lines = sample({ max_held: "20KB" });
  const [failing, chatty] = [log.startSpan("failing"), log.startSpan("chatty")];
  failing.run(() => log.error("early"));
  chatty.run(() => range(1000).map((n) => log.info("line", { n })));
  expect(lines).toEqual(["failing: early"]);
  chatty.run(() => log.error("end"));
  chatty.end();
  const lost = Number(/dropped=(\d+)/.exec(lines[1])[1]);
  expect(lost).toBeGreaterThan(950);
  expect(lines.slice(2)).toEqual([...range(1000 - lost, lost).map((n) => `chatty: line n=${n}`), "chatty: end"]);
});

test("held traces outlive a reload, and close() lets out those that have failed", () => {
  const lines = sample();
  log.startSpan("fine").run(() => log.info("no"));
  log.startSpan("failed").run(() => log.info("one") ?? lines.guard.reload() ?? log.error("two"));
  lines.guard.close();
  expect(lines).toEqual(["failed: one", "failed: two"]);
});

test("an uncaught error releases every trace that is still held", async () => {
  const body = `init();
    log.startSpan("other").run(() => log.info("waiting"));
    log.span("job", () => new Promise(() => { log.info("working"); setImmediate(() => { throw new Error("boom") }); }));`;
  const { stdout, status } = await run(sandbox({ "tracing.toml": SAMPLED }), body);
  expect([status, parseLines(stdout).map(({ fields }) => fields.message)]).toEqual([
    1,
    ["waiting", "working", "uncaught exception"],
  ]);
});

test("a sampling layer must feed a layer that writes", () => {
  expect(thrownBy(() => sample({ layer: "tail" })).message).toContain("cannot feed another");
  expect(thrownBy(() => sample({ layer: "mian" })).message).toContain('Did you mean "main"?');
  expect(thrownBy(() => sample({ ratio: 5 })).message).toContain("from 0 to 1");
});
