import { logger } from "tracing-config";
import { afterEach, expect, test, vi } from "vitest";
import { collect, messagesIn, parseLines, range, run, sandbox, thrownBy, toml, until } from "../helpers.js";

const log = logger("app");
const withRoot = (root, layer) => collect({ level: false, target: false, ...layer }, { filter: { root } });

afterEach(() => vi.useRealTimers());

/** Whether a debug event passes inside a span with this value. */
function matches(directive, value) {
  const { guard } = withRoot({ level: "info", directives: [directive] });
  const passes = log.span("job", { v: value }, () => log.enabled("debug"));
  guard.close();
  return passes;
}

test.each([
  ['"a, b}"', "a, b}", "a"],
  ['"a.c"', "a.c", "abc"],
  ['"7"', "7", 7],
  ['"say \\"hi\\""', 'say "hi"', "say"],
  ["7", 7n, "7"],
  ["9007199254740993", 9007199254740993n, 9007199254740992n],
  ["true", true, "true"],
  ["\\d{2,3}", "123", "1234"],
  ["(a|b,c)", "b,c", "b"],
  ["[,}]+", ",}", "a"],
  ["(?i)ada", "ADA", "adam"],
  ["(?P<x>\\w+) [[:alpha:]]+", "zoë smith", "zoë 1"],
  ["\\p{Greek}+", "αβ", "ab"],
  [".", "🚀", "ab"],
])("the value %s matches %o and not %o", (value, yes, no) => {
  expect([matches(`[job{v=${value}}]=debug`, yes), matches(`[job{v=${value}}]=debug`, no)]).toEqual([true, false]);
});

test("a pattern that would backtrack for years does not stall", () => {
  expect(matches("[{v=(a+)+b}]=debug", "a".repeat(5000))).toBe(false);
  expect(matches("[{v=(a|a?){90}.*}]=debug", "a".repeat(100))).toBe(true);
  expect(thrownBy(() => matches("[{v=((a{999}){999}){999}}]=debug", "")).message).toContain("repeats too much");
  expect(thrownBy(() => matches("[{v=a+}],".repeat(50), "")).message).toContain("too many");
});

test("spaces and commas between and around directives are fine", () => {
  const lines = withRoot({ level: "OFF", directives: ["  a = debug , b=WARN c[ job { id = 1 } ]=trace,,", ""] });
  for (const target of ["a", "b", "d"]) logger(target).info(target);
  logger("c").span("job", { id: 1 }, () => log.trace("c"));
  expect(lines).toEqual(["a\n", "job{id=1}: c\n"]);
});

test("a target may be in any script, beside ASCII ones", () => {
  const lines = withRoot({ level: "off", directives: ["@app/db_2.x-y=info", "магазин::é=info,web=info"] });
  for (const target of ["@app/db_2.x-y", "магазин::é", "магазин", "web"]) logger(target).info(target);
  expect(lines).toEqual(["@app/db_2.x-y\n", "магазин::é\n", "web\n"]);
});

test("a value recorded later counts from then on, and recording again replaces it", () => {
  const lines = withRoot({ level: "warn", directives: ["[job{state=stuck}]=debug"] });
  log.span("job", { state: null }, (span) => {
    log.debug("before");
    span.record({ state: "stuck" });
    log.span("inner", () => log.debug("during"));
    span.record({ state: "done" });
    log.debug("after");
  });
  expect(lines).toEqual(['job{state="stuck"}:inner: during\n']);
});

test("TRACING_LOG applies after root's directives, and env names another variable", () => {
  vi.stubEnv("TRACING_LOG", "app=debug");
  vi.stubEnv("RUST_LOG", "app=trace");
  const levels = (root) => {
    const { guard } = withRoot({ level: "info", directives: ["app=error", "other=trace"], ...root });
    const result = [log.enabled("debug"), log.enabled("trace"), logger("other").enabled("trace")];
    guard.close();
    return result;
  };
  expect([levels({}), levels({ env: "RUST_LOG" })]).toEqual([
    [true, false, true],
    [true, true, true],
  ]);
});

test("a bad variable is reported by name, and the file's filter holds", async () => {
  const dir = sandbox({ "tracing.toml": toml('type = "standard_output"') });
  const { stdout, stderr } = await run(dir, 'init(); log.debug("no"); log.info("yes");', {
    env: { TRACING_LOG: "debug,a=loud" },
  });
  expect(messagesIn(stderr)).toEqual([expect.stringMatching(/TRACING_LOG.*loud/)]);
  expect(parseLines(stdout)).toHaveLength(1);
});

test("setFilter replaces level and directives until it is given null, and a bad one changes nothing", () => {
  const { guard } = withRoot({ level: "off", directives: ["other=info"] });
  const state = () => [log.enabled("warn"), logger("app::db").enabled("trace"), logger("other").enabled("info")];
  guard.setFilter("root", "warn,app::db=trace");
  expect(() => guard.setFilter("root", "app=loud")).toThrow("app=loud");
  expect(() => guard.setFilter("root", "warning")).toThrow('Did you mean "warn"?');
  expect(() => guard.setFilter("root", " ")).toThrow("no directives");
  expect(() => guard.setFilter("rot", "info")).toThrow('Did you mean "root"?');
  guard.reload();
  expect(state()).toEqual([true, true, false]);
  guard.setFilter("root", null);
  expect(state()).toEqual([false, false, true]);
});

test("lines let single call sites through, and only loggers that could match capture a stack", async () => {
  const module = `import { logger } from "tracing-config";
    const db = logger("app::db");
    db.trace("three");
    db.trace("four");
    db.trace("five");`;
  const config = (lines) =>
    toml('type = "standard_output"').replace('level = "info"', `level = "info"\nlines = ${lines}`);
  const body = `init();
    await import("./src/db.mjs");
    let captures = 0;
    Error.captureStackTrace = () => captures++;
    log.trace("no"); log.info("plain");
    say(captures);`;
  const byTarget = await run(sandbox({ "src/db.mjs": module, "tracing.toml": config('["app::db:4"]') }), body);
  const byFile = await run(
    sandbox({ "src/db.mjs": module, "tracing.toml": config('["src/db.mjs:5", "b.mjs:3"]') }),
    body,
  );
  const messages = ({ stdout }) => parseLines(stdout).map(({ fields }) => fields.message);
  expect([messages(byTarget), byTarget.stderr, messages(byFile)]).toEqual([
    ["four", "plain"],
    "0\n",
    ["five", "plain"],
  ]);
});

test("rate_limit counts each level apart, and reports what it held back", () => {
  vi.useFakeTimers({ toFake: ["Date"] });
  const lines = withRoot({ level: "info", rate_limit: 2 });
  for (const n of range(10)) log.info(`i${n}`);
  log.error("e");
  vi.setSystemTime(Date.now() + 1000);
  for (const n of range(3)) log.info(`j${n}`);
  lines.guard.flush();
  const held = (count) => `rate limit held back ${count} events filter="root" held_level="info" held=${count}`;
  expect(lines.map((line) => line.trim())).toEqual(["i0", "i1", "e", held(8), "j0", "j1", held(1)]);
});

test("the count comes even if nothing more is logged", async () => {
  const lines = withRoot({ rate_limit: 1 });
  for (const _ of range(500)) log.info("x");
  await until(() => lines.at(-1).includes("held back"));
  const total = lines.reduce((sum, line) => sum + Number(/held=(\d+)/.exec(line)?.[1] ?? 1), 0);
  expect(total).toBe(500);
});

test("a directive that only names a field also lets through what is inside a span that has it", () => {
  const lines = collect({}, { filter: { root: { level: "warn", directives: ["[{user}]=debug"] } } });
  log.span("job", { user: "ada" }, () => log.debug("inside"));
  log.span("job", () => log.debug("filtered"));
  log.debug("own", { user: "bob" });
  expect(lines).toEqual(['DEBUG job{user="ada"}: app: inside\n', 'DEBUG app: own user="bob"\n']);
});

test("lines may name the line of a span", async () => {
  const dir = sandbox({
    "job.mjs":
      'export default (log) => {\nlog.span("on", () => log.warn("a"));\nlog.span("off", () => log.warn("b")); };',
    "tracing.toml": `[filter.root]\nlevel = "warn"\nlines = ["job.mjs:2"]\n[layer.a]\ntype = "fmt"\ntime = false\nwriter = "a"\n[writer.a]\ntype = "standard_output"`,
  });
  const { stdout } = await run(dir, 'init(); (await import("./job.mjs")).default(log);');
  expect(stdout).toBe(" WARN on: app: a\n WARN app: b\n");
});

test("an exclusion as the debug package writes it gets a warning, in the file, the variable and setFilter", async () => {
  const dir = sandbox({ "tracing.toml": '[filter.root]\ndirectives = ["-shop::db"]' });
  const body = 'init({ layers: { none: { onEvent() {} } } }).setFilter("root", "info,-shop::cart");';
  const { stderr } = await run(dir, body, { env: { TRACING_LOG: "-shop::mail" } });
  expect(stderr.match(/write \S+=off/g).sort()).toEqual(["cart", "db", "mail"].map((it) => `write shop::${it}=off`));
});

test("all the regex directives of a filter share one budget for a span", () => {
  const directives = [...Array.from({ length: 1000 }, (_, n) => `[job{text=.*x${n}}]=debug`), "[job{id=a.*}]=debug"];
  const lines = collect({}, { filter: { root: { level: "info", directives } } });
  log.span("job", { id: "a", text: "short" }, () => log.debug("within the budget"));
  log.span("job", { id: "a", text: "a".repeat(250_000) }, () => log.debug("past it"));
  expect(lines.map((it) => it.split("app: ")[1])).toEqual(["within the budget\n"]);
});
