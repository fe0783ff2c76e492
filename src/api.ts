// The entry `tracing-config/api`, for libraries. It runs anywhere, and joins the program's pipeline if there is one.

export { currentSpan, logger } from "./core/index.js";
export type { TypedLogger } from "./typed-logger.js";
export type { Fields, InstrumentOptions, Level, Logger, Span, SpanOptions } from "./types.js";
