// pino's transports, by name, against mocks of their servers on loopback.
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { launch, listen, messagesIn, range, readLogs } from "../helpers.js";
import { project, QUIET, TOOLS } from "./app.js";

const COUNT = 40;

async function httpMock() {
  let text = "";
  const server = http.createServer(async (req, res) => {
    const body = Buffer.concat(await req.toArray());
    text += req.headers["content-encoding"] === "gzip" ? gunzipSync(body) : body;
    res.end("{}");
  });
  return { address: `127.0.0.1:${await listen(server)}`, text: () => text };
}

/** Each gives its options, and a function for what has arrived. */
const TRANSPORTS = {
  async "pino-loki"() {
    const { address, text } = await httpMock();
    return [{ host: `http://${address}` }, text];
  },
  async "pino-socket"() {
    let chunks;
    const port = await listen(net.createServer((socket) => (chunks = socket.toArray())));
    return [{ address: "127.0.0.1", port, mode: "tcp" }, async () => String(Buffer.concat(await chunks))];
  },
  "pino-pretty": () => [{ colorize: false }, (_, stdout) => stdout],
  "pino-roll": () => [{ file: "logs/app", size: "1m", mkdir: true }, (dir) => readLogs(`${dir}/logs`)],
  async "pino-sentry-transport"() {
    const { address, text } = await httpMock();
    const sentry = {
      dsn: `http://key@${address}/1`,
      defaultIntegrations: false,
      skipOpenTelemetrySetup: true,
      attachStacktrace: false,
    };
    return [{ sentry, expectPinoConfig: true }, text];
  },
};

describe.each(Object.keys(TRANSPORTS))("%s", (transport) => {
  test.each(["", "process.exit();", "null.x;"])("gets every line before: %s", async (ending) => {
    const [options, arrived] = await TRANSPORTS[transport]();
    const config = { level: "info", layer: { out: { writer: { transport, options } } } };
    const dir = project({
      "main.mjs": `import { init, logger } from "tracing-config"; init({ config: ${JSON.stringify(config)} });
        for (let n = 0; n < ${COUNT}; n++) logger("shop").warn("line " + n + "."); ${ending}`,
    });
    fs.mkdirSync(`${dir}/node_modules`);
    fs.symlinkSync(`${TOOLS}/${transport}`, `${dir}/node_modules/${transport}`);
    const { stdout, stderr } = await launch(dir, ["main.mjs"], { env: QUIET }).done;
    expect(messagesIn(stderr)).toEqual([]);
    const numbers = [...(await arrived(dir, stdout)).matchAll(/line (\d+)\./g)].map((it) => Number(it[1]));
    expect([...new Set(numbers)].sort((a, b) => a - b)).toEqual(range(COUNT));
  });
});
