import type { Logger, LoggerOptions } from "pino";
import { pinoHttp } from "pino-http";
import { logger } from "tracing-config";
import { pinoLogger, winstonLogger } from "tracing-config/adapters";
import winston from "winston";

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

export const asWinston: winston.Logger = winstonLogger(logger("shop"));
export const withWinstonsOptions = (options: winston.LoggerOptions): winston.Logger =>
  winstonLogger(logger("shop"), options);
winstonLogger(logger("shop"), { levels: winston.config.syslog.levels }).crit("down").notice("up");
winstonLogger(logger("shop"), { levels: { error: 0, audit: 1 } })
  .child({})
  .audit("paid")
  .audit("again")
  .isAuditEnabled();
// @ts-expect-error
winstonLogger(logger("shop")).audit("paid");
