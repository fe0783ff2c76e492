// The main entry in browsers and edge runtimes. It has the names of index.ts, whose types serve for both.
export { TracingConfigError } from "./core/error.js";
export { currentSpan, logger } from "./core/index.js";
export { findConfigPath, init, initTest, initTest as init_test, readConfig } from "./pipeline/web/index.js";
