export type {
  Config,
  EventView,
  Fields,
  Guard,
  InitOptions,
  InstrumentOptions,
  Layer,
  Level,
  Logger,
  Ring,
  SearchOptions,
  Span,
  SpanOptions,
  SpanView,
  TestEvent,
  TestGuard,
  Writer,
  WriterStats,
} from "./core/api.js";
export { type ConfigIssue, TracingConfigError } from "./core/error.js";
export { currentSpan, logger } from "./core/logger.js";
export { findConfigPath, init, initTest, initTest as init_test, readConfig } from "./init.js";
