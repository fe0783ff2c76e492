// The entry `tracing-config/http`: request spans, the logs handler, and Fastify's logger. The folder also holds the
// table `[http]`, which starts in instrument.ts. Both trace requests with exchange.ts and follow.ts.
export { pinoLogger as fastifyLogger } from "../adapters/pino-logger.js";
export type { FastifyLogger } from "../adapters/types.js";
export { type LogsHandlerOptions, logsHandler } from "./logs-handler.js";
export { type TraceOptions, traceHandler, traceHeaders, traceRequests } from "./middleware.js";
