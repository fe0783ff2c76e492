// Transports of our own making, most of them bad. test/hosts/transports.test.js has the real ones.
import { expect, test } from "vitest";
import { messagesIn, parseLines, range, readText, run, sandbox } from "../helpers.js";

async function through(onLine, body, { keys = "", timeout = "5s", start = "" } = {}) {
  const dir = sandbox({
    "tracing.toml": `level = "info"\nshutdown.timeout = "${timeout}"\nlayer.file.writer = { path = "file.log" }
      layer.out.writer = { transport = "./transport.mjs", options = { to = "got", key = "hunter2" }${keys} }`,
    got: "",
    "transport.mjs": `import fs from "node:fs"; import { Writable } from "node:stream";
      export default async ({ to, key }) => { ${start}; const held = []; return new Writable({
        async write(line, _, done) { const { n } = JSON.parse(line); const send = () => fs.appendFileSync(to, line); ${onLine}; done(); },
        final(done) { setTimeout(() => done(fs.appendFileSync(to, held.join(""))), 20); },
      }); };`,
  });
  const result = await run(dir, `const guard = init(); process.on("exit", () => say(guard.stats().out)); ${body}`);
  const numbers = parseLines(readText(`${dir}/got`)).flatMap((it) => it.n ?? []);
  const stats = JSON.parse(/^\{"written.*/m.exec(result.stderr)[0]);
  return { ...result, numbers, stats, messages: messagesIn(result.stderr), file: () => readText(`${dir}/file.log`) };
}

test.each([
  ["", 0, 500],
  ["process.exit(3);", 3, 500],
  ["null.x;", 1, 500],
  ['process.on("exit", () => burst(2, 500));', 0, 502],
  ["guard.close();", 0, 500],
  [
    'fs.writeFileSync("tracing.toml", fs.readFileSync("tracing.toml", "utf8") + "\\n"); guard.reload(); burst(5, 500);',
    0,
    505,
  ],
])("one that holds its lines until it ends gets them all: %s", async (ending, status, count) => {
  expect(await through("held.push(line)", `burst(500); ${ending}`)).toMatchObject({
    status,
    numbers: range(count),
    messages: [],
  });
});

test("a reload that changes its options ends it, and starts another", async () => {
  const edit = 'fs.writeFileSync("tracing.toml", fs.readFileSync("tracing.toml", "utf8").replace("hunter2", "other"));';
  const body = `burst(50); guard.flush(); ${edit} guard.reload(); await until(() => fs.statSync("got").size > 0); burst(50, 50);`;
  expect(await through("held.push(line)", body)).toMatchObject({ numbers: range(100), messages: [] });
});

test("what it prints is there at exit", async () => {
  expect((await through("console.log(n)", "burst(3); process.exit();")).stdout).toBe("0\n1\n2\n");
});

test.each(['throw new Error("no " + key)', "process.exit(1)", 'return done(new Error("no"))'])(
  "one that does `%s` is reported once, is started again, and has its losses counted",
  async (fault) => {
    const { numbers, stats, messages, status } = await through(`if (n % 100 === 50) ${fault}; send()`, "burst(300);");
    expect([status, numbers]).toEqual([0, range(300).filter((n) => n % 100 !== 50)]);
    expect(stats).toMatchObject({ written: 297, dropped: 3 });
    expect(messages).toEqual([expect.stringMatching(/^(?!.*hunter2).*transport.mjs has failed/)]);
  },
);

test.each([
  ["cannot start", "", 'throw new Error("no")'],
  ["fails on every line", 'throw new Error("no")', ""],
])("one that %s does not hold up the exit", async (_, onLine, start) => {
  const { status, messages, numbers } = await through(onLine, "burst(2000);", { start, timeout: "1h" });
  expect([status, numbers, messages]).toEqual([0, [], [expect.stringContaining("has failed: no")]]);
});

test("one that spins costs its queue, and the file has every line", async () => {
  const { stats, file, messages } = await through("for (;;);", "burst(5000);", {
    keys: ', buffer_size = "16KB"',
    timeout: "300ms",
  });
  expect([stats.written, stats.dropped > 4000, stats.queuedBytes <= 16_384]).toEqual([0, true, true]);
  expect([file().match(/\n/g).length, messages]).toEqual([5000, [expect.stringContaining("gave up on 5000 lines")]]);
});

test("exit waits for a slow one for as long as it takes lines", async () => {
  const slow = "await new Promise((resolve) => setTimeout(resolve, 100)); send()";
  const { numbers } = await through(slow, 'burst(1); await until(() => fs.statSync("got").size > 0); burst(25, 1);', {
    timeout: "2s",
  });
  expect(numbers).toEqual(range(26));
});
