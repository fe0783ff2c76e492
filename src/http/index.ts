// The entry `tracing-config/http`: request spans, the admin handler, and Fastify's logger.
export { type FastifyLogger, fastifyLogger } from "./fastify-logger.js";
export { type LogsHandlerOptions, logsHandler } from "./logs-handler.js";
export { type TraceOptions, traceHandler, traceHeaders, traceRequests } from "./trace-context.js";
