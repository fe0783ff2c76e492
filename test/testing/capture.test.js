import { initTest, logger } from "tracing-config";
import { expect, onTestFinished, test, vi } from "vitest";
import { launch, messagesIn, run, sandbox, thrownBy } from "../helpers.js";

const log = logger("shop");

function open(options) {
  const guard = initTest({ config: { level: "trace" }, ...options });
  guard.clear();
  onTestFinished(() => guard.close());
  return guard;
}

test("spans and text show a span without an event, and are the same at each run", () => {
  const guard = open();
  log.span("checkout", { order: 17 }, (span) => {
    span.record({ paid: true });
    thrownBy(() => log.span("charge", () => JSON.parse("{")));
    log.info("done");
  });
  log.startSpan({ name: "open", level: "debug" });
  expect(guard.spans).toMatchObject([
    {
      name: "checkout",
      target: "shop",
      fields: { order: 17, paid: true },
      parent: undefined,
      ended: true,
      failed: false,
    },
    { name: "charge", parent: guard.spans[0], failed: true },
    { name: "open", level: "debug", ended: false },
  ]);
  expect(guard.text()).toMatch(
    /^ INFO ┌ checkout #1 order=17 paid=true\n.*│ shop: done\n INFO └ checkout #1\nDEBUG ┌ open #3\n$/s,
  );
});

test.each([
  ["charged", 1],
  ["charge", 0],
  [/^CH/gi, 2],
  [{ level: "warn" }, 1],
  [{ fields: { card: { brand: /^vi/ } } }, 1],
  [{ fields: { cents: expect.any(Number), card: undefined } }, 1],
  [{ fields: { at: new Date(0), error: new Error("no") } }, 1],
  [{ spans: [{ name: "checkout" }] }, 1],
  [{}, 2],
])("find(%o) gives %d", (match, count) => {
  const guard = open();
  log.span("checkout", () => log.info("charged", { cents: 1, card: { brand: "visa", last: 42 } }));
  log.warn("chargeback", { cents: 2, at: new Date(0), error: new Error("no") });
  expect(guard.find(match)).toHaveLength(count);
});

test("a match with a stray key is refused", () => {
  expect(() => open().find({ cents: 1 })).toThrow("{ fields: { cents: … } }");
});

test("a match for a level that nothing can have is refused", () => {
  expect(() => open().find({ level: "WARN" })).toThrow('Did you mean "warn"?');
});

test("a field that is looked for on an event, but is its span's, is pointed out", async () => {
  const guard = open();
  log.span("checkout", { order: 17 }, () => log.info("paid"));
  await expect(guard.waitFor({ message: "paid", fields: { order: 17 } }, { timeout: 1 })).rejects.toThrow(
    'fields.order is undefined, not 17. It is a field of the span "checkout"',
  );
  expect(guard.find({ message: "paid", spans: [{ fields: { order: 17 } }] })).toBeDefined();
});

test("waitFor gives an event past or to come, and under fake timers still ends, with what came nearest", async () => {
  const guard = open({ config: { level: "info" } });
  log.info("started");
  setImmediate(() => log.info("charged", { cents: 1200 }));
  expect((await Promise.all([guard.waitFor("started"), guard.waitFor(/charged/)])).map((it) => it.level)).toEqual([
    "info",
    "info",
  ]);
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { message } = await guard
    .waitFor({ level: "debug", message: "charged", fields: { cents: 1250 } }, { timeout: 20 })
    .catch((it) => it);
  expect(message).toBe(`no event like { level: "debug", message: "charged", fields: { cents: 1250 } } came in 20 ms
The nearest of 2:
  INFO shop: charged { cents: 1200 }
    level is "info", not "debug"
    fields.cents is 1200, not 1250
  INFO shop: started
    level is "info", not "debug"
    message is "started", not "charged"
    fields.cents is undefined, not 1250
The root filter is "info", which keeps it out. For every level, give [profile.test] level = "trace".

Logged:
 INFO shop: started
 INFO shop: charged cents=1200`);
});

test("failOn throws once, for what nothing has matched", async () => {
  const guard = open({ failOn: "warn" });
  for (const message of ["found", "awaited", "stray"]) log.error(message);
  guard.find("found");
  await guard.waitFor("awaited");
  expect(thrownBy(guard.close).message).toMatch(/^the test logged 1 event at warn or above:\n {2}ERROR shop: stray\n/);
});

test("two concurrent tests each see what they log, whichever ends first", async () => {
  const { stdout } = await run(
    sandbox(),
    `const one = async (name, turn) => {
      await null;
      const guard = initTest({ failOn: "error" });
      await new Promise(setImmediate).then(turn);
      log.info(name);
      guard.close();
      return guard.events.map((it) => it.message);
    };
    const a = one("a"), b = one("b", () => c), c = one("c", () => a);
    console.log(JSON.stringify(await Promise.all([a, b, c])));`,
  );
  expect(JSON.parse(stdout)).toEqual([["a"], ["b"], ["a", "c"]]);
});

test("a test that logs in a loop stays inside a small heap, and failOn still sees a late error", async () => {
  const { stderr } = await run(
    sandbox(),
    `const guard = initTest({ failOn: "error" }); burst(400_000); log.error("late"); say([guard.events.length]); guard.close();`,
    { flags: ["--max-old-space-size=120"] },
  );
  expect(messagesIn(stderr)).toEqual([expect.stringContaining("capture is full")]);
  expect(stderr).toMatch(/\[100001\].*ERROR app: late/s);
});

test("under node:test, a test that fails shows its logs, and one that passes does not", async () => {
  const dir = sandbox({
    "a.test.mjs": `import { test } from "node:test"; import { initTest, logger } from "tracing-config";
      const log = logger("app");
      test("passes", (t) => { initTest({ context: t }); log.info("quiet"); });
      test("throws", (t) => { initTest({ context: t }); log.info("before the throw"); null.x; });
      test("logs an error", (t) => { initTest({ context: t, failOn: "error" }); log.debug("hint"); log.error("stray"); });
      test("has fake timers", async (t) => {
        t.mock.timers.enable();
        await initTest({ context: t }).waitFor("never", { timeout: 10 }).catch(() => {});
      });`,
  });
  const { stdout } = await launch(dir, ["--test", "--test-reporter=tap"]).done;
  for (const part of ["INFO app: before the throw", "DEBUG app: hint", "# pass 2", "# fail 2"])
    expect(stdout).toContain(part);
  expect(stdout).not.toContain("quiet");
});
