// The main entry in browsers and edge runtimes. It has the names of index.ts, whose types serve for both.

export { currentSpan, logger } from "./api.js";
export {
  findConfigPath,
  init,
  initTest,
  initTest as init_test,
  readConfig,
  TracingConfigError,
} from "./pipeline/web/index.js";
