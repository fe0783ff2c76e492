// Many reloads of a program that goes on logging.
import { expect, test } from "vitest";
import { numbersIn, ONE_FILE, ROTATING, range, readLogs, run, sandbox, toml } from "../helpers.js";

test.runIf(process.platform === "linux").each([
  ["file", ONE_FILE],
  ["rotating_file", `${ROTATING}\nmax_size = "100KB"`],
])("%s: 100 reloads, some bad, leave no gap and no repeat, and leak nothing", async (_, writer) => {
  const everything = '[shutdown]\nsignals = true\n[reload]\nsignal = "SIGHUP"\n[capture]\nconsole = true';
  const versions = [
    toml(writer),
    toml(`${writer}\nbuffer_size = "8KB"`, everything),
    "",
    toml(`${writer}\nnon_blocking = false`),
    toml(writer.replace('"logs"', '"tracing.toml"')),
    "[filter.root\n",
    toml(ONE_FILE, everything),
  ];
  const dir = sandbox({ "tracing.toml": versions[0] });
  const { stderr } = await run(
    dir,
    `const versions = ${JSON.stringify(versions)};
    const guard = init();
    await threadReady();
    const counts = () => [
      fs.readdirSync("/proc/self/fd").length, fs.readdirSync("/proc/self/task").length,
      process.eventNames().reduce((sum, name) => sum + process.listenerCount(name), 0),
    ].join();
    const samples = new Set();
    let refused = 0;
    for (let i = 0; i < 105; i++) {
      fs.writeFileSync("tracing.toml", versions[i % versions.length]);
      try { guard.reload() } catch { refused++ }
      burst(200, i * 200);
      if (i > versions.length && i % versions.length === 3) { guard.flush(); samples.add(counts()); }
    }
    say([refused, samples.size]);`,
  );
  expect(stderr).toBe("[45,1]\n");
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(21_000));
});

test("reloads while a busy pool holds up compression lose no part", async () => {
  const dir = sandbox({
    "tracing.toml": toml(
      `${ROTATING}\nmax_size = "4KB"\ncompress = true\nmax_log_files = 1000`,
      '[reload]\nwatch = false\n[shutdown]\ntimeout = "20ms"',
    ),
  });
  const body = `import { pbkdf2 } from "node:crypto"; const guard = init();
    for (let round = 0; round < 12; round++) {
      fs.writeFileSync("tracing.toml", fs.readFileSync("tracing.toml", "utf8").replace(/1\\d{3}/, 1001 + round));
      burst(80, round * 80);
      while (!guard.flush());
      const busy = new Promise((resolve) => pbkdf2("a", "b", 2e5, 64, "sha512", resolve));
      guard.reload();
      await busy;
    }
    await until(() => fs.readdirSync("logs").every((name) => !/\\d\\.log$/.test(name)));`;
  await run(dir, body, { env: { UV_THREADPOOL_SIZE: "1" } });
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(960));
});
