// init() finds the tracing.toml beside this script.
import { setTimeout as delay } from "node:timers/promises";
import { init, logger } from "tracing-config";

const guard = init();
const log = logger("shop::orders");
const db = logger("shop::db");

async function checkout(order, cents) {
  await log.span("checkout", { order }, async (span) => {
    db.debug("query", { table: "orders" });
    await delay(5);
    if (cents > 5000) log.warn("card declined", { cents });
    else log.info("charged", { cents });
    span.record({ paid: cents <= 5000 });
  });
}

log.info("open for business");
await Promise.all([checkout(17, 1250), checkout(18, 9900)]);

console.log(`\nThe ring buffer's last lines:\n${guard.ring("recent").tail(3).join("\n")}`);
console.log(`\nThe JSON lines are in ${guard.files[0]}`);
