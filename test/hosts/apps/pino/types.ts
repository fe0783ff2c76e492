import type { Logger } from "pino";
import { logger } from "tracing-config";
import { pinoLogger } from "tracing-config/adapters";

export const log: Logger = pinoLogger(logger("shop"));
pinoLogger(logger("shop"), { customLevels: { audit: 35 } }).audit("paid");
pinoLogger(logger("shop"), { customLevels: { audit: 35 } })
  .child({})
  .audit("paid");
