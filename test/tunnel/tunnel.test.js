import { logger } from "tracing-config";
import { createReceiver, createSender } from "tracing-config/tunnel";
import { describe, expect, test } from "vitest";
import {
  collect,
  FILE,
  messagesIn,
  numbersIn,
  parseLines,
  range,
  readLogs,
  run,
  sandbox,
  start,
  toml,
} from "../helpers.js";
import { KINDS, playerOf } from "./kinds.js";

const log = logger("app");

describe.each(Object.keys(KINDS))("%s", (kind) => {
  const play = playerOf(kind);

  test("a guest that is adopted late loses and repeats nothing", async () => {
    const { text } = await play(
      'await marked("logged"); adopt(end); mark("adopted");',
      'join(); burst(50); mark("logged"); await marked("adopted"); burst(50, 50); await until(() => !log.enabled("debug")); burst(50, 100); leave();',
    );
    expect(numbersIn(text)).toEqual(range(150));
  });

  test("the guest gets the filter, at once and on each change, and filters before it sends", async () => {
    const { lines } = await play(
      'adopt(end); await marked("quiet"); guard.setFilter("root", "info,[job{id=7}]=debug");',
      `join();
      await until(() => !log.enabled("debug"));
      log.debug("never", () => mark("quiet") ?? process.exit(1));
      mark("quiet");
      await log.span("job", { id: 7 }, async () => { await until(() => log.enabled("debug")); log.debug("wanted"); });
      leave();`,
    );
    expect(lines).toMatchObject([{ fields: { message: "wanted" }, span: { id: 7, name: "job" } }]);
  });

  test("the program's own messages are undisturbed, even for a listener that comes late", async () => {
    const { stderr, text } = await play(
      `adopt(end);
      const seen = [];
      end.on("message", (message) => { if (seen.push(message) === 2) { say(seen); kill(); } });
      await marked("joined");
      // A cluster worker listens from its start, so Node holds nothing back for it.
      if (${kind === "cluster"}) mark("pinged") ?? await until(() => seen.length === 1);
      post(end, { ping: 1 });
      mark("pinged");`,
      `join(); burst(5); mark("joined"); await marked("pinged"); await until(() => !log.enabled("debug"));
      post(channel, "first"); burst(5, 5);
      channel.on("message", (message) => post(channel, message));`,
    );
    expect([stderr, numbersIn(text)]).toEqual(['["first",{"ping":1}]\n', range(10)]);
  });

  test("a guest can be adopted again after its link was closed", async () => {
    const { text } = await play(
      'const link = adopt(end); await marked("joined"); link.close(); await marked("off"); adopt(end); await until(() => guard.stats().out.written === 1); kill();',
      'join(); stayAlive(); mark("joined"); await until(() => !log.enabled("error")); mark("off"); await until(() => log.enabled("info")); burst(1);',
    );
    expect(numbersIn(text)).toEqual([0]);
  });

  test("a dead guest's open spans are closed, innermost first", async () => {
    const { lines } = await play(
      "adopt(end); await until(() => guard.stats().out.written > 0); kill();",
      'join(); stayAlive(); log.span("outer", () => log.span("inner", () => { log.info("stuck"); return new Promise(() => {}); }));',
      toml(FILE).replace("formatter", 'span_events = "close"\nformatter'),
    );
    expect(lines.map(({ fields, span }) => `${span.name} ${fields.message}`)).toEqual([
      "inner stuck",
      "inner close",
      "outer close",
    ]);
  });

  test("values, locations and a crash arrive, redacted by the host", async () => {
    const { lines } = await play(
      'adopt(end); guest.on("error", () => {});',
      'join(); log.info("values", { big: 1n, odd: NaN, password: "secret", list: [{ keys: 1 }] }); throw new RangeError("boom");',
      toml(FILE).replace("formatter", "file = true\nformatter"),
    );
    expect(lines).toMatchObject([
      { filename: "main.mjs", fields: { big: "1", odd: "NaN", password: "[redacted]", list: [{ keys: 1 }] } },
      { target: "process", fields: { error: { name: "RangeError" } } },
    ]);
  });

  test("init() in a guest opens no file of its own, and close() on either side is final", async () => {
    const { text, stderr } = await play(
      'const link = adopt(end); await marked("closed"); await until(() => guard.stats().out.written === 1); link.close(); link.close();',
      'const link = join(); say(init().files); burst(1); link.close(); link.close(); burst(1, 1); mark("closed"); leave();',
    );
    expect([numbersIn(text), stderr]).toEqual([[0], expect.stringMatching(/^\[\]\n.*after close\(\).*\n$/)]);
  });
});

test("what a Worker has logged is on disk when its host calls process.exit() without yielding", async () => {
  const dir = sandbox({ "tracing.toml": toml(FILE) });
  await run(
    dir,
    `import { isMainThread, Worker, workerData } from "node:worker_threads";
    const done = workerData ?? new Int32Array(new SharedArrayBuffer(4));
    if (isMainThread) { init(); adopt(new Worker(new URL(import.meta.url), { workerData: done })); Atomics.wait(done, 0, 0); process.exit(); }
    connect(); burst(500); Atomics.store(done, 0, 1); Atomics.notify(done, 0); stayAlive();`,
  );
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(500));
});

test("a host's exit does not wait for a Worker that never stops logging", async () => {
  const body = `import { isMainThread, Worker } from "node:worker_threads";
    if (!isMainThread) for (connect(); ; ) burst(1);
    const guard = init();
    adopt(new Worker(new URL(import.meta.url)));
    while (guard.stats().out.written === 0) guard.flush();
    process.exit(4);`;
  expect((await run(sandbox({ "tracing.toml": toml(FILE) }), body)).status).toBe(4);
});

test.each([
  ["after disconnect()", "process.disconnect();"],
  ["behind a large message at exit", 'process.send("x".repeat(5e6));'],
])("what a forked guest cannot send %s is printed, redacted", async (_, before) => {
  const body = `import { fork } from "node:child_process";
    if (!process.send) { init(); adopt(fork(process.argv[1])); }
    else { connect(); await until(() => !log.enabled("debug")); ${before} log.error("last words", { pin: 1 }); process.exit(); }`;
  const { stderr } = await run(sandbox({ "tracing.toml": toml(FILE, '[redact]\nkeys = ["pin"]') }), body);
  expect(stderr).toBe('[tracing-config] the host is out of reach: ERROR app: last words {pin: "[redacted]"}\n');
});

test("a port's own messages outlive the link, and the other side's packets stay hidden", async () => {
  const body = `import { isMainThread, Worker, workerData } from "node:worker_threads";
    if (isMainThread) {
      const guard = init();
      const { port1, port2 } = new MessageChannel();
      const link = adopt(port1);
      const worker = new Worker(new URL(import.meta.url), { workerData: port2, transferList: [port2] });
      await until(() => guard.stats().out.written === 1);
      link.close();
      port1.on("message", (message) => { say(message); if (message === "after") worker.terminate(); });
    } else {
      workerData.on("message", say);
      await new Promise(setImmediate);
      connect(workerData);
      workerData.postMessage("before");
      burst(1);
      await until(() => !log.enabled("error"));
      workerData.postMessage("after");
    }`;
  expect((await run(sandbox({ "tracing.toml": toml(FILE) }), body)).stderr).toBe("before\nafter\n");
});

test("under sampling, a guest's part shares the fate of its host's trace, and a guest's death fails it", async () => {
  const body = `import { once } from "node:events"; import { isMainThread, Worker, workerData } from "node:worker_threads";
    if (isMainThread) {
      init();
      for (const dies of [false, true]) await log.span("host", async ({ traceparent }) => {
        log.info("host", { dies });
        const worker = new Worker(new URL(import.meta.url), { workerData: { traceparent, dies } });
        adopt(worker);
        await once(worker, "exit");
      });
    } else {
      connect();
      log.span({ name: "guest", parent: workerData.traceparent }, () => { log.info("guest"); if (workerData.dies) process.exit(1); });
    }`;
  const dir = sandbox({ "tracing.toml": toml(FILE, '[layer.tail]\ntype = "sampling"\nlayer = "main"') });
  await run(dir, body);
  expect(parseLines(readLogs(`${dir}/logs`)).map(({ fields }) => fields)).toEqual([
    { message: "host", dies: true },
    { message: "guest" },
  ]);
});

test("adopt and connect say what they need", async () => {
  const body = "for (const call of [() => adopt({}), connect]) try { call() } catch (error) { say(error.message) }";
  expect((await run(sandbox(), body)).stderr).toMatch(/^adopt\(\) takes a Worker.*\nconnect\(\) needs/);
});

describe("createSender and createReceiver", () => {
  /** The messages of `work`, each through JSON and back. */
  function record(work) {
    const messages = [];
    const guard = start({
      config: { filter: { root: {} } },
      layers: { tunnel: createSender((it) => messages.push(it)) },
    });
    work();
    guard.close();
    expect(JSON.parse(JSON.stringify(messages))).toStrictEqual(messages);
    return messages;
  }

  const error = new TypeError("boom", { cause: 5n });
  const work = () =>
    log.span("outer", { id: 1 }, (outer) => {
      log.warn("one", { error, zero: -0, inf: Number.POSITIVE_INFINITY, nested: { bigint: "x", values: [] } });
      outer.record({ more: true });
      log.span({ name: "inner", level: "debug" }, () => log.trace({ only: "fields" }));
    });
  const timeless = (lines) => lines.join("").replace(/ time\.busy.*/g, "");

  test("a replay gives the lines that the work itself would", () => {
    const messages = record(work);
    const direct = collect({ span_events: "full" });
    work();
    direct.guard.close();
    const replayed = collect({ span_events: "full" });
    messages.forEach(createReceiver().receive);
    expect(timeless(replayed)).toBe(timeless(direct));
  });

  test("a later receiver goes on from persist(), at any point, with the same ids", () => {
    let traceId;
    const messages = record(() =>
      log.span("root", (span) => {
        traceId = span.traceId;
        work();
      }),
    );
    const lines = collect({ span_events: "close", trace_ids: true });
    messages.forEach(createReceiver().receive);
    const whole = lines.splice(0).join("");
    expect(whole).toContain(traceId);
    for (const cut of messages.keys()) {
      const first = createReceiver();
      messages.slice(0, cut).forEach(first.receive);
      messages.slice(cut).forEach(createReceiver(JSON.parse(JSON.stringify(first.persist()))).receive);
      expect(lines.splice(0).join("")).toBe(whole);
    }
  });

  test("state that was saved in version 1 opens", () => {
    const span = {
      v: 1,
      type: "update",
      time: 1,
      level: 3,
      target: "app",
      fields: { keys: ["id"], values: [{ bigint: "7" }] },
    };
    const saved = {
      v: 1,
      spans: [{ ...span, name: "job", id: "a".repeat(16), traceId: "b".repeat(32), sampled: true }],
    };
    const lines = collect();
    createReceiver(saved).receive({
      ...span,
      type: "event",
      message: "hi",
      fields: { keys: [], values: [] },
      span: "a".repeat(16),
    });
    expect(lines).toEqual([" INFO job{id=7}: app: hi\n"]);
  });

  test("an event after its span has ended still has it, and does not reopen it", () => {
    const messages = record(() => log.span("job", (span) => span).run(() => log.info("late")));
    const lines = collect({ span_events: "close" });
    const receiver = createReceiver();
    messages.forEach(receiver.receive);
    receiver.close();
    expect([timeless(lines), receiver.persist().spans]).toEqual([" INFO job: app: close\n INFO job: app: late\n", []]);
  });

  test("a malformed message, or one of another version, is reported and skipped", async () => {
    const [good] = record(() => log.info("line", { n: 1 }));
    const bad = [
      null,
      "text",
      { ...good, v: 2 },
      { ...good, level: 9 },
      { ...good, time: "x" },
      { ...good, type: "start" },
      { ...good, fields: { keys: ["a"], values: [{}] } },
    ];
    const body = `init();
      const { receive } = (await import("tracing-config/tunnel")).createReceiver({ v: 9 });
      ${JSON.stringify([...bad, good])}.forEach(receive);`;
    const { stdout, stderr } = await run(sandbox({ "tracing.toml": toml('type = "standard_output"') }), body);
    expect(numbersIn(stdout)).toEqual([1]);
    expect(messagesIn(stderr)).toHaveLength(7);
    expect(stderr).toContain("its version is 2");
  });
});

test.each([
  ["full", /ThreadId\(0?(\d+)\)/],
  ["tree", /ThreadId\(0?(\d+)\)/],
  ["json", /"threadId":"ThreadId\((\d+)\)"/],
  ["flat", /"thread_id":(\d+)/],
  ["logfmt", /thread_id=(\d+)/],
])("in %s, the lines of an adopted Worker have its thread's id", async (formatter, id) => {
  const guest = `import { logger } from "tracing-config"; import { connect } from "tracing-config/tunnel";
    connect(); logger("guest").span("job", () => logger("guest").info("x"));`;
  const config = { level: "info", layer: { main: { formatter, thread_ids: true, span_events: "close" } } };
  const body = `init({ config: ${JSON.stringify(config)} });
    const worker = new (await import("node:worker_threads")).Worker("./guest.mjs");
    adopt(worker); say(worker.threadId); log.info("host");`;
  const { stdout, stderr } = await run(sandbox({ "guest.mjs": guest }), body);
  const [host, ...others] = stdout
    .trim()
    .split("\n")
    .map((line) => id.exec(line)[1]);
  expect([host, [...new Set(others)]]).toEqual(["0", [stderr.trim()]]);
});
