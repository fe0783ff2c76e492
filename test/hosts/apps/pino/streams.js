import bunyan from "bunyan";
import pino from "pino";
import { init, logger } from "tracing-config";
import { logStream } from "tracing-config/adapters";
import winston from "winston";

init();
const fromPino = pino(logStream("legacy"));
const fromBunyan = bunyan.createLogger({ name: "billing", stream: logStream("legacy") });
const fromWinston = winston.createLogger({
  transports: new winston.transports.Stream({ stream: logStream("legacy") }),
});

logger("shop").span("checkout", { order: 17 }, () => {
  fromPino.error({ err: new RangeError("boom"), password: "hunter2" }, "from pino");
  fromBunyan.warn({ n: 1 }, "from bunyan");
  fromWinston.info("from winston", { n: 2 });
});
