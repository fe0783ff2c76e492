import { init, logger } from "tracing-config";

init();
const log = logger("shop");
log.info("started", { pid: process.pid });
process.on("SIGUSR2", () => {
  for (let n = 0; n < 200; n++) log.info("last", { n, pid: process.pid });
  throw new Error("boom");
});
setInterval(() => {}, 1000);
