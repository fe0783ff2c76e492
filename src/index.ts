// The main entry, `tracing-config`, on Node. docs/architecture.md has a map of src/.

import { root } from "./core/root.js";
import { watchForMissingInit } from "./pipeline/node/missing-init.js";
import { originalPosition } from "./platform/node/source-maps.js";

root.originalPosition ??= originalPosition;
watchForMissingInit();

export { type ConfigIssue, TracingConfigError } from "./core/error.js";
export { currentSpan, logger } from "./core/index.js";
export { findConfigPath, init, initTest, initTest as init_test, readConfig } from "./pipeline/node/index.js";
export type { TypedLogger } from "./typed-logger.js";
export type {
  Config,
  EventView,
  Fields,
  FlushOptions,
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
  TestSpan,
  Writer,
  WriterStats,
} from "./types.js";
