// A service whose logging can be changed while it runs: edit the tracing.toml beside this file, or use /logs/filter.
import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { init, logger } from "tracing-config";
import { logsHandler } from "tracing-config/http";

const guard = init();
const log = logger("shop::http");
const db = logger("shop::db");

const token = process.env.LOGS_TOKEN ?? randomBytes(12).toString("hex");
const logs = logsHandler(guard, { ring: "recent", token });

async function findOrders(user) {
  db.trace("connection taken from the pool");
  await delay(2);
  db.debug("query", { table: "orders", user });
  return [{ id: 17, user }];
}

async function serve(req, res) {
  const [path, query] = req.url.split("?");
  const user = new URLSearchParams(query).get("user") ?? "guest";
  await log.span("request", { path, user }, async () => {
    const orders = await findOrders(user);
    res.setHeader("content-type", "application/json");
    res.end(`${JSON.stringify(orders)}\n`);
    log.info("served", { orders: orders.length });
  });
}

const server = createServer((req, res) => logs(req, res, () => serve(req, res)));

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  const url = `http://127.0.0.1:${server.address().port}`;
  console.log("listening on", url);
  // Straight to stdout: the token does not belong in the log.
  process.stdout.write(`
Edit ${guard.configPath}, and try:
  curl '${url}/orders?user=ada'
  curl -H 'Authorization: Bearer ${token}' '${url}/logs/tail?n=5'
  curl -H 'Authorization: Bearer ${token}' -X PUT -d 'info,shop::db=debug' ${url}/logs/filter
  curl -H 'Authorization: Bearer ${token}' -X DELETE ${url}/logs/filter

`);
});
