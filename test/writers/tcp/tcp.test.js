import { execFileSync } from "node:child_process";
import fs from "node:fs";
import net from "node:net";
import tls from "node:tls";
import { expect, test } from "vitest";
import {
  deadPort,
  listen,
  messagesIn,
  numbersIn,
  ONE_FILE,
  parseLines,
  program,
  range,
  readLogs,
  run,
  sandbox,
  toml,
  until,
} from "../../helpers.js";

const ALSO_A_FILE = `[layer.disk]\ntype = "fmt"\nformatter = "json"\nwriter = "disk"\n[writer.disk]\n${ONE_FILE}\n`;
const setUp = (port, keys = "", rest = "") =>
  sandbox({ "tracing.toml": toml(`type = "tcp"\nhost = "127.0.0.1"\nport = ${port}\n${keys}`, rest) });

/** A server that keeps the text of each connection. */
async function peer(create = net.createServer, port = 0) {
  const connections = [];
  const server = create((socket) => {
    const connection = { socket, text: "" };
    connections.push(connection);
    socket.setEncoding("utf8").on("data", (text) => (connection.text += text));
  });
  const text = () => connections.map((it) => it.text).join("");
  return {
    port: await listen(server, port),
    connections,
    text,
    has: (n) => until(() => text().includes(`"n":${n}}`) && text().endsWith("\n")),
  };
}

test.each(['lossy = false\nbuffer_size = "8KB"', "", "non_blocking = false"])(
  "every line arrives in order, through process.exit() and an exit listener (%j)",
  async (keys) => {
    const { port, text, has } = await peer();
    const body =
      'init(); process.on("exit", () => burst(1, 2000)); log.info("世".repeat(9000)); burst(2000); process.exit();';
    expect((await run(setUp(port, keys), body)).stderr).toBe("");
    await has(2000);
    expect([parseLines(text())[0].fields.message, numbersIn(text())]).toEqual(["世".repeat(9000), range(2001)]);
  },
);

test("it connects again after the peer has gone away", async () => {
  const { port, connections, has } = await peer();
  const { child } = program(setUp(port), 'init(); let n = 0; process.stdin.on("data", () => burst(1, n++));');
  child.stdin.write("go");
  await has(0);
  await new Promise((resolve) => connections[0].socket.end().on("close", resolve));
  child.stdin.write("go");
  await has(1);
  expect(connections.map(({ text }) => numbersIn(text))).toEqual([[0], [1]]);
});

test("while nobody listens it keeps what fits, and the peer later gets that and the count of the rest", async () => {
  const port = await deadPort();
  const { said, output } = program(setUp(port, "buffered_lines_limit = 100"), "init(); burst(1000); stayAlive();");
  await said("ECONNREFUSED");
  const { text } = await peer(undefined, port);
  await until(() => text().includes("dropped") && text().endsWith("\n"));
  expect([numbersIn(text()), parseLines(text()).at(-1).fields.dropped, messagesIn(output.stderr).length]).toEqual([
    range(100),
    900,
    1,
  ]);
});

test("a peer that never reads holds up neither the program, the file nor the exit", async () => {
  const port = await listen(net.createServer({ pauseOnConnect: true }));
  const dir = setUp(port, "", `${ALSO_A_FILE}[shutdown]\ntimeout = "300ms"`);
  const body =
    'const guard = init(); const text = "x".repeat(2000); for (let n = 0; n < 20_000; n++) log.info(text, { n }); say([guard.flush(), guard.stats().out.dropped > 0]);';
  expect(await run(dir, body)).toMatchObject({ status: 0, stderr: expect.stringContaining("[false,true]") });
  expect(numbersIn(readLogs(`${dir}/logs`))).toEqual(range(20_000));
});

test("with tls, lines go only to a peer whose certificate is trusted", async () => {
  const dir = sandbox();
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", request.split(" "), { cwd: dir, stdio: "ignore" });
  const { port, text, has } = await peer((listener) =>
    tls.createServer({ key: fs.readFileSync(`${dir}/key`), cert: fs.readFileSync(`${dir}/cert`) }, listener),
  );
  const project = setUp(port, "tls = true");
  expect(messagesIn((await run(project, "init(); burst(1, 9);")).stderr)).toEqual([
    expect.stringContaining("self-signed"),
  ]);
  expect((await run(project, "init(); burst(3);", { env: { NODE_EXTRA_CA_CERTS: `${dir}/cert` } })).stderr).toBe("");
  await has(2);
  expect(numbersIn(text())).toEqual([0, 1, 2]);
});

test("it is muted in a test that reads a production file", async () => {
  const { port, connections } = await peer();
  expect([(await run(setUp(port), "initTest(); burst(1);")).stderr, connections]).toEqual(["", []]);
});
