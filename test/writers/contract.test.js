// What every writer owes, whatever its destination.
import fs from "node:fs";
import net from "node:net";
import { describe, expect, test } from "vitest";
import { FILE, listen, numbersIn, parseLines, ROTATING, range, readLogs, run, sandbox, toml } from "../helpers.js";

const QUEUE = '\nnon_blocking = true\nbuffer_size = "4KB"';
const NUMBERED = `${ROTATING}\nmax_size = "100KB"\nnaming = "numbered"\nmax_log_files = 50`;
const SIFTED = toml(
  `${FILE.replace('"app"', '"${sl:user}"')}${QUEUE}`,
  '[layer.sift]\ntype = "sifting"\nlayer = "main"\nsift_on = ["user"]\nwriter = \'out\'',
).replace('writer = "out"', () => 'writer = "${sl:sifted}"');

// Each has a file, and where its lines are found: a stream, the files, or an expression in the program.
const FILES = "the files in logs";
const PEER = "the test's server";
const WRITERS = [
  ["standard_output", toml('type = "standard_output"'), "stdout"],
  ["non-blocking standard_output", toml(`type = "standard_output"${QUEUE}`), "stdout"],
  ["standard_error", toml('type = "standard_error"'), "stderr"],
  ["non-blocking standard_error", toml(`type = "standard_error"${QUEUE}`), "stderr"],
  ["blocking file", toml(`${FILE}\nnon_blocking = false`), FILES],
  ["file", toml(FILE + QUEUE), FILES],
  ["sifted file", SIFTED, FILES],
  ["rotating_file", toml(`${ROTATING}\nmax_size = "100KB"${QUEUE}`), FILES],
  ["blocking rotating_file", toml(`${ROTATING}\nmax_size = "100KB"\nnon_blocking = false`), FILES],
  ["numbered rotating_file", toml(`${NUMBERED}${QUEUE}`), FILES],
  ["blocking numbered rotating_file", toml(`${NUMBERED}\nnon_blocking = false`), FILES],
  ["tcp", toml(`type = "tcp"\nhost = "127.0.0.1"\nport = "\${env:PORT}"\nlossy = false${QUEUE}`), PEER],
  [
    "ring_buffer",
    toml('type = "ring_buffer"\ncapacity = 10000'),
    'guard.ring("out").tail().map((it) => it + "\\n").join("")',
  ],
  ["custom", toml('type = "custom"'), 'received.join("")'],
];

describe.each(WRITERS)("%s", (name, config, source) => {
  /** Runs `body` in a program that is then killed, so that only its own flush or close can have saved a line. */
  async function written(body) {
    const dir = sandbox({ "tracing.toml": config });
    let received;
    const port = await listen(
      net.createServer((socket) => {
        received = socket.toArray();
      }),
    );
    const threaded = config.includes(QUEUE);
    const result = await run(
      dir,
      `const received = [];
      const guard = init({ verbosity: "error", writers: { out: { write: (line) => received.push(line) } } });
      const warmUp = ${threaded ? "threadReady" : "async () => {}"};
      const note = (value) => fs.writeFileSync("note.json", JSON.stringify(value));
      note(null);
      ${body}
      ${["ring_buffer", "custom"].includes(name) ? `fs.writeFileSync("memory", ${source});` : ""}
      process.kill(process.pid, "SIGKILL");`,
      { env: { PORT: port } },
    );
    if (source === PEER) result[PEER] = Buffer.concat(await received).toString();
    expect(result.signal, result.stderr.slice(-500)).toBe("SIGKILL");
    const text =
      result[source] ?? (source === FILES ? readLogs(`${dir}/logs`) : fs.readFileSync(`${dir}/memory`, "utf8"));
    return { text, note: JSON.parse(fs.readFileSync(`${dir}/note.json`, "utf8")) };
  }

  test("after flush(), every line is there once, whole and in order, and is counted", async () => {
    const { text, note } = await written(
      "burst(500); await warmUp(); burst(2500, 500); note([guard.flush(), guard.stats().out]);",
    );
    expect(numbersIn(text)).toEqual(range(3000));
    expect(note).toEqual([true, { written: 3000, dropped: 0, errors: 0, queuedBytes: 0 }]);
  });

  test("close() flushes, can be repeated, and lets nothing more in", async () => {
    const { text, note } = await written(
      "await warmUp(); burst(300); guard.close(); guard.close(); burst(1, 300); note(guard.flush());",
    );
    expect([numbersIn(text), note]).toEqual([range(300), true]);
  });

  test("multi-byte text, and lines larger than the queue, keep their bytes and their order", async () => {
    const sizes = [1, 3000, 2, 20_000, 20_001, 0, ...range(300, 5)];
    const logAll = `for (const size of ${JSON.stringify(sizes)}) log.info("世🚀é".repeat(size));`;
    const { text } = await written(`${logAll} await warmUp(); ${logAll} guard.flush();`);
    expect(parseLines(text).map(({ fields }) => fields.message)).toEqual(
      [...sizes, ...sizes].map((size) => "世🚀é".repeat(size)),
    );
  });

  test("a reload neither loses nor repeats a line", async () => {
    const { text } = await written(
      "await warmUp(); for (let i = 0; i < 10; i++) { burst(100, i * 100); guard.reload(); } guard.flush();",
    );
    expect(numbersIn(text)).toEqual(range(1000));
  });
});
