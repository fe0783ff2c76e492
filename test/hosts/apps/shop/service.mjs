// Two services in one file. For each order, the shop asks the stock service.
import { createServer } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import express from "express";
import { logger } from "tracing-config";

const { PORT, STOCK_URL } = process.env;
const [log, db] = [logger(STOCK_URL ? "shop" : "stock"), logger("db")];
const query = (table, ms) => db.span("query", { table }, () => delay(ms));
const app = express().set("env", "test");

app.get("/stock/:id", async ({ params: { id } }, res) => {
  await query("stock", id === "117" ? 900 : (id * 7) % 23);
  log.info("counted", { left: id % 9 });
  res.json(id % 9);
});
app.get("/orders/:id", async ({ params: { id } }, res) => {
  log.info("order received", { order: id });
  await log.span("checkout", { order: id }, async () => {
    await Promise.all([3, 9, 5].map((ms) => query("prices", ms)));
    await (await fetch(`${STOCK_URL}/stock/${id}`)).text();
  });
  if (id % 50 === 7) await log.span("mail", () => Promise.reject(new Error("no mailbox"))).catch(() => {});
  if (id % 60 === 30) throw new TypeError(`order ${id} has no card`);
  res.end();
  setTimeout(() => log.info("receipt sent"), 2);
});
createServer(app).listen(PORT, "127.0.0.1");
