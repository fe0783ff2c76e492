export { type LogsHandlerOptions, logsHandler } from "./logs-handler.js";
