import type { Logger, LoggerOptions } from "pino";
import { pinoHttp } from "pino-http";
import { logger } from "tracing-config";
import { pinoLogger } from "tracing-config/adapters";

export const log: Logger = pinoLogger(logger("shop"));
pinoLogger(logger("shop"), { customLevels: { audit: 35 } }).audit("paid");
pinoLogger(logger("shop"), { customLevels: { audit: 35 } })
  .child({})
  .audit("paid");
pinoHttp({
  logger: pinoLogger(logger("http")),
  customLogLevel: (_req, res, error) => (error || res.statusCode >= 500 ? "error" : "info"),
});
pinoHttp({ logger: pinoLogger(logger("http"), { level: "info" }), useLevel: "debug" });
pinoHttp({
  logger: pinoLogger(logger("http"), { customLevels: { audit: 35 } }),
  customLogLevel: () => "audit" as const,
});
export const withPinosOptions = (options: LoggerOptions): Logger => pinoLogger(logger("shop"), options);
