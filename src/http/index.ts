// The entry `tracing-config/http`: request spans, the admin handler, and Fastify's logger.
export { pinoLogger as fastifyLogger } from "../adapters/pino-logger.js";
export type { FastifyLogger } from "../adapters/types.js";
export { type LogsHandlerOptions, logsHandler } from "./logs-handler.js";
export { type TraceOptions, traceHandler, traceHeaders, traceRequests } from "./middleware.js";
