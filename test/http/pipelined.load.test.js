import { once } from "node:events";
import net from "node:net";
import { expect, test } from "vitest";
import { parseLines, program, range, readLogs, sandbox, until } from "../helpers.js";

const [CONNECTIONS, EACH] = [2000, 100];

test("200,000 pipelined requests, with resets and reloads, give as many access lines, each in its own context", {
  timeout: 300_000,
}, async () => {
  const toml =
    'level = "info"\n[http]\n[layer.main]\nformatter = "flat"\nwriter = { path = "logs/app.log", non_blocking = false }';
  const dir = sandbox({ "tracing.toml": toml });
  const body = `import http from "node:http";
    const guard = init();
    let count = 0;
    const server = http.createServer(async (req, res) => {
      if (++count % 10_000 === 0) guard.reload();
      if (count % 50_000 === 0) { gc(); say("heap " + process.memoryUsage().heapUsed); }
      await null;
      currentSpan().record({ url: req.url });
      if (!req.url.endsWith("/stall")) res.end();
    }).listen(0, "127.0.0.1", () => say(server.address().port));
    process.stdin.resume().on("end", () => server.close());`;
  const { child, output, done } = program(dir, body, { flags: ["--expose-gc"] });
  await until(() => output.stderr.endsWith("\n"));
  const port = Number(output.stderr);

  /** Every fifth connection is reset while half of its responses wait behind one that never comes. */
  async function connection(n) {
    const answered = n % 5 === 0 ? EACH / 2 : EACH;
    const socket = net.connect(port, "127.0.0.1").setEncoding("latin1");
    socket.write(
      range(EACH)
        .map((i) => `GET /${n}/${i === answered ? "stall" : i} HTTP/1.1\r\nhost: x\r\n\r\n`)
        .join(""),
    );
    for (let text = ""; text.split("\r\n\r\n").length <= answered; ) text += (await once(socket, "data"))[0];
    await once(answered < EACH ? socket.resetAndDestroy() : socket.end(), "close");
  }
  for (let n = 0; n < CONNECTIONS; n += 10) await Promise.all(range(10, n).map(connection));
  child.stdin.end();
  const heaps = [...(await done).stderr.matchAll(/heap (\d+)/g)].map((it) => Number(it[1]));

  const lines = parseLines(readLogs(`${dir}/logs`)).filter((it) => it.target === "http");
  expect([lines.length, new Set(lines.map((it) => it.path)).size]).toEqual([CONNECTIONS * EACH, CONNECTIONS * EACH]);
  expect(lines.filter((it) => it.url !== it.path || it.level !== "INFO").slice(0, 3)).toEqual([]);
  expect(heaps.at(-1) - heaps[0]).toBeLessThan(10e6);
});
