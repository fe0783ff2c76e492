import { initTest, logger } from "tracing-config";
import { expect, onTestFinished, test } from "vitest";
import { messagesIn, run, sandbox } from "../helpers.js";

const log = logger("app");
const some = expect.any(Number);

test.each([
  [() => log.info({ message: "charged", cents: 5 }), "info", "charged", { cents: 5 }],
  [() => log.child({ a: 1 }).warn({ message: "slow" }, { b: 2 }), "warn", "slow", { a: 1, b: 2 }],
  [() => log.info("charged", { message: "mine" }), "info", "charged", { message: "mine" }],
  [() => log.info({ message: 5 }), "info", undefined, { message: 5 }],
  [() => log.log("warn", { message: "slow", ms: 9 }), "warn", "slow", { ms: 9 }],
  [() => log.log({ level: "verbose", message: "x" }), "debug", "x", {}],
  [() => log.log("crit", "%s is down", "db"), "error", "db is down", {}],
  [() => log.log(Object.assign(new Error("x"), { level: "error" })), "error", undefined, { error: expect.any(Object) }],
  [() => log.http("GET /"), "debug", "GET /", {}],
  [() => log.verbose({ message: "x" }), "debug", "x", {}],
  [() => log.silly("x", { n: 1 }), "trace", "x", { n: 1 }],
  [() => log.startTimer().done({ message: "done", level: "warn" }), "warn", "done", { durationMs: some }],
  [() => [log.profile("job"), log.profile("job")], "info", "job", { durationMs: some }],
])("%s", (call, level, message, fields) => {
  const guard = initTest();
  onTestFinished(() => guard.close());
  call();
  expect(guard.events).toEqual([{ level, target: "app", message, fields, spans: [] }]);
});

test("what would configure a logger gets one warning", async () => {
  const body = `init({ config: { level: "info" } });
    for (const it of [log, log.child({})]) { it.level = "debug"; it.clear().add({}); }
    say([log.isInfoEnabled(), log.isDebugEnabled(), log.isLevelEnabled("warn")]);`;
  const { stderr } = await run(sandbox(), body);
  expect(messagesIn(stderr)).toEqual(
    ["setFilter", "[layer.NAME]", "[layer.NAME]"].map((it) => expect.stringContaining(it)),
  );
  expect(stderr).toContain("[true,false,true]");
});
