// `udp`, the formatter `syslog`, and the journal's priorities.
import dgram from "node:dgram";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { listen, program, range, run, sandbox, until } from "../helpers.js";

const config = (main) => `init({ name: "shop", config: ${JSON.stringify({ level: "info", layer: { main } })} });`;

async function datagramsOf(layer, keys, body, count) {
  const received = [];
  const socket = dgram.createSocket("udp4", (it) => received.push(it.toString()));
  await once(socket.bind(0, "127.0.0.1"), "listening");
  onTestFinished(() => void socket.close());
  const writer = { type: "udp", host: "127.0.0.1", port: socket.address().port, ...keys };
  await run(sandbox(), `${config({ ...layer, writer })} ${body}`);
  await until(() => received.length >= count);
  return received;
}

test.each(["", "process.exit();", "null.x;"])("udp sends a datagram for each line, before: %s", async (ending) => {
  const received = await datagramsOf({ pattern: "{field.n}" }, {}, `burst(50); ${ending}`, 50);
  expect(received.slice(0, 50)).toEqual(range(50).map((n) => `${n}\n`));
});

test("a port where nothing listens is reported, and lines go on once something does", async () => {
  const received = [];
  const bound = async (port) => {
    const socket = dgram.createSocket("udp4", (it) => received.push(it.toString()));
    return (await once(socket.bind(port, "127.0.0.1"), "listening")) && socket;
  };
  const probe = await bound(0);
  const { port } = probe.address();
  await once(probe.close(), "close");
  const writer = { type: "udp", host: "127.0.0.1", port };
  const { said } = program(sandbox(), `${config({ pattern: "{message}", writer })} setInterval(burst, 5, 1);`);
  await said("ECONNREFUSED");
  const socket = await bound(port);
  onTestFinished(() => void socket.close());
  await until(() => received.length > 10);
  expect(new Set(received)).toEqual(new Set(["line\n"]));
});

test("a line past max_size is cut between characters, and marked", async () => {
  const [line] = await datagramsOf({ pattern: "{message}" }, { max_size: 100 }, 'log.info("世".repeat(100));', 1);
  expect(line).toBe(`${"世".repeat(25)}…[225 more bytes cut]\n`);
});

const RECORD = /^<11>1 \d{4}-\S+Z \S+ shop \d+ - - \{"timestamp":.*"message":"é\\n<0>".*\}$/;

test("syslog has no newline in a datagram, and a count of its bytes over tcp", async () => {
  const body = 'log.error("é\\n<0>");';
  expect(await datagramsOf({ formatter: "syslog" }, {}, body, 1)).toEqual([expect.stringMatching(RECORD)]);
  let received;
  const port = await listen(net.createServer((socket) => (received = socket.toArray())));
  await run(sandbox(), config({ formatter: "syslog", writer: { type: "tcp", host: "127.0.0.1", port } }) + body + body);
  const bytes = Buffer.concat(await received);
  const [, count, record] = /^(\d+) (.*)/.exec(bytes.subarray(0, bytes.length / 2).toString());
  expect([Number(count), record]).toEqual([Buffer.byteLength(record), expect.stringMatching(RECORD)]);
});

test.each([
  ["out", {}, "<6>a\n<3>b\n<3>    Error: c\n"],
  ["out", { non_blocking: true }, "<6>a\n<3>b\n<3>    Error: c\n"],
  ["out", { journal: false }, "a\nb\n    Error: c\n"],
  ["other", {}, "a\nb\n    Error: c\n"],
])("where JOURNAL_STREAM names the file %s, stdout with %o", async (named, keys, expected) => {
  const dir = sandbox({ out: "", other: "" });
  const { dev, ino } = fs.statSync(`${dir}/${named}`, { bigint: true });
  const body = `${config({ pattern: "{message}", writer: { type: "standard_output", ...keys } })}
    log.info("a"); log.error("b", Object.assign(new Error("c"), { stack: "" }));`;
  const flags = ["-c", 'exec "$@" >> out', "-", process.execPath];
  await run(dir, body, { command: "bash", flags, env: { JOURNAL_STREAM: `${dev}:${ino}` } });
  expect(fs.readFileSync(`${dir}/out`, "utf8")).toBe(expected);
});
