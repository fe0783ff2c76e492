// The entry `tracing-config/adapters`: our pipeline, behind the interfaces that other software expects. None of it
// imports that software, and types.ts describes just enough of it.

import { watchForMissingInit } from "../pipeline/node/missing-init.js";

watchForMissingInit();

export { logStream } from "./log-stream.js";
export { nestLogger } from "./nest-logger.js";
export { pinoLogger, pinoLogger as fastifyLogger } from "./pino-logger.js";
export { traceLambda } from "./trace-lambda.js";
export type { NestLogger, PinoLogger, PinoOptions } from "./types.js";
export { winstonLogger } from "./winston-logger.js";
export type { WinstonLogger, WinstonOptions } from "./winston-types.js";
