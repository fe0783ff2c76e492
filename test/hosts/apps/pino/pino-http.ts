import { createServer } from "node:http";
import { pinoHttp } from "pino-http";
import { init, logger } from "tracing-config";
import { pinoLogger } from "tracing-config/adapters";

init();
const logRequests = pinoHttp({
  logger: pinoLogger(logger("http")),
  redact: ["req.headers.x-pin"],
  serializers: { err: ({ type, message }) => ({ type, message }) },
  customProps: (req) => ({ tenant: req.headers["x-tenant"] }),
});

createServer((req, res) => {
  logRequests(req, res);
  req.log.info("hello %s", "there");
  if (req.url === "/broken") res.err = Object.assign(new Error("boom"), { card: "4242" });
  res.end();
}).listen(Number(process.env.PORT), "127.0.0.1");
