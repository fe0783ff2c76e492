// Processes that end with a full queue or a full heap.
import { describe, expect, test } from "vitest";
import { FILE, numbersIn, program, ROTATING, range, readLogs, run, sandbox, toml } from "../helpers.js";

const setUp = (writer = FILE, rest = "") => sandbox({ "tracing.toml": toml(writer, rest) });
const onDisk = (dir) => numbersIn(readLogs(`${dir}/logs`));

describe.each([
  ["file", FILE],
  ["blocking file", `${FILE}\nnon_blocking = false`],
  ["rotating_file", `${ROTATING}\nmax_size = "1MB"\ncompress = true`],
])("%s", (_, writer) => {
  test("process.exit with the thread running and the queue full keeps every line", async () => {
    const dir = setUp(`${writer}\nbuffer_size = "64KB"`);
    await run(dir, "init(); burst(100_000); process.exit();");
    expect(onDisk(dir)).toEqual(range(100_000));
  });
});

describe.each([
  ["before the thread starts", ""],
  ["with the thread running", "await threadReady();"],
])("with no chance to flush, %s", (_, wait) => {
  test("a heap overflow", async () => {
    const dir = setUp();
    const body = `init(); ${wait} burst(1000); for (const all = []; ; ) all.push({ n: all.length });`;
    expect((await run(dir, body, { flags: ["--max-old-space-size=64"] })).stderr).toContain("heap out of memory");
    expect(onDisk(dir)).toEqual(range(1000));
  });
});

describe.each([true, false])(
  "with signals = true and a stdout that nobody reads (non_blocking = %s)",
  (nonBlocking) => {
    const config = [
      `type = "standard_output"\nnon_blocking = ${nonBlocking}\nbuffer_size = "16KB"`,
      '[shutdown]\nsignals = true\ntimeout = "200ms"',
    ];

    test.each([
      ["a burst", "stayAlive(); burst(20_000);"],
      ["a timer", "setInterval(() => burst(2000), 1);"],
    ])("SIGTERM ends a process whose queue %s has filled", async (_, body) => {
      const { child, exited, said } = program(setUp(...config), `init(); ${body}`, { readStdout: false });
      await said("taking no lines");
      child.kill("SIGTERM");
      expect(await exited).toEqual([null, "SIGTERM"]);
    });

    test("with no signal, every line arrives once it is read", async () => {
      const body = 'init(); burst(20_000); say("returned"); setTimeout(() => burst(100, 20_000), 10);';
      const { done, said, readStdout } = program(setUp(...config), body, { readStdout: false });
      await said("returned");
      readStdout();
      expect(numbersIn((await done).stdout)).toEqual(range(20_100));
    });
  },
);
