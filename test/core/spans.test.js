import { EventEmitter } from "node:events";
import { setImmediate as tick } from "node:timers/promises";
import { promisify } from "node:util";
import { currentSpan, logger } from "tracing-config";
import { expect, test, vi } from "vitest";
import { collect, range, run, sandbox, start } from "../helpers.js";

const log = logger("app");
const PARENT = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-00";

/** Lines without their level and durations. */
const brief = (lines) =>
  lines.map((line) =>
    line
      .slice(6)
      .replace(/ time\.busy.*/s, "")
      .trim(),
  );

test("concurrent spans follow await, timers and callbacks without mixing", async () => {
  const lines = collect();
  const task = (id) =>
    log.span("task", { id }, async () => {
      await tick();
      await new Promise((resolve) => setTimeout(() => resolve(log.info("timer", { id })), 20 - id));
    });
  await Promise.all(range(20).map(task));
  log.info("outside");
  expect(brief(lines).sort()).toEqual(
    [...range(20).map((id) => `task{id=${id}}: app: timer id=${id}`), "app: outside"].sort(),
  );
});

test("a span gives its function's result, and closes when the promise settles", async () => {
  const lines = collect({ span_events: "full" });
  const result = log.span("job", async () => {
    await tick();
    log.info("working");
    return 7;
  });
  expect(brief(lines)).toEqual(["job: app: new", "job: app: enter"]);
  expect(await result).toBe(7);
  expect(brief(lines).slice(2)).toEqual(["job: app: working", "job: app: exit", "job: app: close"]);
});

test("a throw is recorded and rethrown", async () => {
  const lines = collect({ formatter: "json", span_events: "close" });
  const error = new TypeError("boom");
  const fail = () => {
    throw error;
  };
  expect(() => log.span("sync", fail)).toThrow(error);
  await expect(log.span("async", async () => fail())).rejects.toBe(error);
  expect(lines.map((line) => JSON.parse(line).span.error.message)).toEqual(["boom", "boom"]);
});

test("a rejection that nobody handles stays unhandled", async () => {
  const { status, stderr } = await run(sandbox(), 'init(); log.span("job", async () => { throw new Error("boom") });');
  expect([status, stderr]).toEqual([1, expect.stringContaining("Error: boom")]);
});

test("a lazy thenable does its work inside the span, once", async () => {
  const lines = collect({ span_events: "close" });
  // biome-ignore lint/suspicious/noThenProperty: it stands for a query builder
  const query = { then: (resolve) => resolve(log.info("query") ?? "rows") };
  expect(await log.span("db", () => query)).toBe("rows");
  expect(brief(lines)).toEqual(["db: app: query", "db: app: close"]);
});

test("startSpan is not entered; run and bind enter it; ending twice closes once", () => {
  const lines = collect({ span_events: "close" });
  const span = log.startSpan("job", { id: 1 });
  const emitter = new EventEmitter();
  emitter.on(
    "data",
    span.bind(function (n) {
      log.info("listener", { n, same: this === emitter });
    }),
  );
  log.info("outside");
  span.run(() => currentSpan().record({ id: 2, more: true }));
  emitter.emit("data", 5);
  span.end();
  span[Symbol.dispose]();
  const label = "job{id=2 more=true}: app:";
  expect(brief(lines)).toEqual(["app: outside", `${label} listener n=5 same=true`, `${label} close`]);
});

test("time.busy includes awaits, and time.idle is the rest", async () => {
  const lines = collect({ formatter: "json", span_events: "close" });
  const elapse = async (ms) => {
    for (const begin = performance.now(); performance.now() - begin < ms; ) await tick();
  };
  const span = log.startSpan("job");
  await elapse(3);
  await span.run(() => elapse(5));
  span.end();
  const { fields } = JSON.parse(lines[0]);
  const ms = (text) => Number.parseFloat(text) * { ms: 1, s: 1000 }[/^[\d.]{3,4}(m?s)$/.exec(text)[1]];
  expect(ms(fields["time.busy"])).toBeGreaterThanOrEqual(5);
  expect(ms(fields["time.idle"])).toBeGreaterThanOrEqual(3);
});

test("parent may be a span, a traceparent or null", () => {
  const lines = collect();
  const other = log.startSpan("other");
  log.span("outer", (outer) => {
    log.span({ name: "a", parent: other }, (span) => log.info("x", { same: span.traceId === other.traceId }));
    log.span({ name: "b", parent: null }, (span) => log.info("x", { same: span.traceId === outer.traceId }));
    log.span({ name: "c", parent: PARENT }, (span) => {
      expect(span.traceparent).toBe(`00-0af7651916cd43dd8448eb211c80319c-${span.spanId}-00`);
      expect(span.spanId).toMatch(/^(?!b7ad6b7169203331)[0-9a-f]{16}$/);
    });
    log.span({ name: "d", parent: "nonsense" }, (span) =>
      expect(span.traceparent).toMatch(/^00-[0-9a-f]{32}-[0-9a-f]{16}-01$/),
    );
  });
  expect(brief(lines)).toEqual(["other:a: app: x same=true", "b: app: x same=false"]);
});

test("a filtered-out span is inert, but carries its trace", () => {
  const lines = collect({ span_events: "close" }, { filter: { root: { level: "info" } } });
  log.span({ name: "hidden", level: "debug", parent: PARENT }, (hidden) => {
    expect(hidden.traceparent).toBe(PARENT);
    log.span("shown", (shown) => {
      expect(shown.traceId).toBe(hidden.traceId);
      log.span({ name: "inner", level: "trace" }, (inner) => {
        currentSpan().record({ lost: true });
        expect(inner.traceparent).toBe(shown.traceparent);
      });
    });
  });
  expect(brief(lines)).toEqual(["shown: app: close"]);
});

test("outside any span, currentSpan() is inert", () => {
  const span = currentSpan();
  span.record({ a: 1 });
  span.cancel();
  span.end();
  expect([span.run(() => 1), span.bind((n) => n + 1)(1), span.traceparent]).toEqual([1, 2, undefined]);
});

test("instrument keeps this, the arguments, the name and the length", async () => {
  const lines = collect({ span_events: "close" });
  async function add(a, b) {
    return this.base + a + b;
  }
  const object = { base: 10, add: log.instrument(add, { level: "debug", fields: (a) => ({ a }) }) };
  expect([await object.add(1, 2), object.add.name, object.add.length]).toEqual([13, "add", 2]);
  expect(lines[0]).toMatch(/^DEBUG add\{a=1\}: app: close/);
});

test("instrumentAll wraps the methods of an object, a prototype or an instance, and runs no getter", () => {
  const lines = collect({ span_events: "new" });
  class Base {
    inherited() {}
  }
  class Cart extends Base {
    #items = 3;
    count() {
      return this.#items;
    }
    get broken() {
      throw new Error("read");
    }
  }
  const one = log.instrumentAll(new Cart(), { name: "one" });
  expect([one.count(), one.inherited(), new Cart().count(), Object.keys(one)]).toEqual([3, undefined, 3, []]);
  log.instrumentAll(Cart.prototype);
  new Cart().count();
  log.instrumentAll({ plain() {}, value: 1 }).plain();
  expect(brief(lines).map((line) => line.split(":")[0])).toEqual(["one.count", "one.inherited", "count", "plain"]);
});

test("work that schedules itself from inside its span does not nest without end", async () => {
  const depths = [];
  const depth = (span) => (span ? depth(span.parent) + 1 : 0);
  start({ config: { filter: { root: {} } }, layers: { depth: { onSpanStart: (span) => depths.push(depth(span)) } } });
  await new Promise((resolve) => {
    const poll = () => log.span("poll", () => void setImmediate(depths.length < 300 ? poll : resolve));
    poll();
  });
  expect(Math.max(...depths)).toBe(64);
});

test("instrumenting leaves what a function is, and what it returns, usable", async () => {
  collect();
  // biome-ignore lint/suspicious/noThenProperty: it stands for a query builder
  const builder = { then: vi.fn() };
  const cancel = () => {};
  const callback = Object.assign(() => {}, { [promisify.custom]: async () => "custom" });
  expect(log.instrument(() => builder)()).toBe(builder);
  expect(log.instrument(() => Object.assign(Promise.resolve(), { cancel }))().cancel).toBe(cancel);
  expect(await promisify(log.instrument(callback))()).toBe("custom");
  expect(builder.then).not.toHaveBeenCalled();
});

test("a generator's span covers all its steps", async () => {
  const lines = collect({ span_events: "close" });
  const pages = log.instrument(async function* pages() {
    for (const n of range(5)) yield log.info("page", { n });
  });
  for await (const _ of pages()) break;
  const broken = log.instrument(function* broken() {
    yield 1;
    throw "no";
  });
  expect(() => [...broken()]).toThrow("no");
  expect(brief(lines)).toEqual(["pages: app: page n=0", "pages: app: close", 'broken{error="no"}: app: close']);
});

test("instrumentAll leaves EventEmitter alone and wraps nothing twice, and end works detached", () => {
  const lines = collect({ span_events: "close" });
  const worker = new (class extends EventEmitter {
    work() {
      this.emit("done");
    }
  })();
  log.instrumentAll(log.instrumentAll(worker)).on("done", log.startSpan("wait").end).work();
  expect(brief(lines)).toEqual(["wait: app: close", "work: app: close"]);
});

test("instrumentAll says what to do about a module's namespace, and that works", async () => {
  const dir = sandbox({ "db.mjs": "export const query = () => 1;" });
  const body = `const module = await import("./db.mjs");
    try { log.instrumentAll(module); } catch (error) { say(error.message); }
    say(log.instrumentAll({ ...module }).query());`;
  expect((await run(dir, body)).stderr).toMatch(
    /^instrumentAll\(\) cannot .*instrumentAll\(\{ \.\.\.module \}\)\n1\n$/,
  );
});
