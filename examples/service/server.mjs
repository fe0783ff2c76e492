// Two services with no tracing code: this one, and stock.mjs, which it starts and calls. `[http]` in the tracing.toml
// beside them gives each request its span, its id and its access line, and carries the trace from one to the other.
import { fork } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { init, logger } from "tracing-config";
import { logsHandler } from "tracing-config/http";

const guard = init();
const log = logger("shop::orders");
const db = logger("shop::db");

const token = process.env.LOGS_TOKEN ?? randomBytes(12).toString("hex");
const logs = logsHandler(guard, { ring: "recent", token });

const stock = fork(new URL("stock.mjs", import.meta.url), {
  execArgv: ["--import", import.meta.resolve("tracing-config/register")],
  env: { ...process.env, SERVICE: "stock" },
});
const [stockPort] = await once(stock, "message");

async function serve(req, res) {
  const user = new URL(req.url, "http://localhost").searchParams.get("user") ?? "guest";
  db.debug("query", { table: "orders", user });
  const left = await (await fetch(`http://127.0.0.1:${stockPort}/stock/tea`)).json();
  log.info("served", { user, left });
  res.setHeader("content-type", "application/json");
  res.end(`${JSON.stringify([{ id: 17, user, left }])}\n`);
}

const server = createServer((req, res) => logs(req, res, () => serve(req, res)));

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  console.log("listening on", url);
  // Straight to stdout: the token does not belong in the log.
  process.stdout.write(`
Edit ${guard.configPath}, and try:
  curl '${url}/orders?user=ada'
  npx tracing-config view logs
  curl -H 'Authorization: Bearer ${token}' '${url}/logs/tail?n=5'
  curl -H 'Authorization: Bearer ${token}' -X PUT -d 'info,shop::db=debug' ${url}/logs/filter
  curl -H 'Authorization: Bearer ${token}' -X DELETE ${url}/logs/filter

`);
});
