import { init, TracingConfigError } from "./index.js";

try {
  init();
} catch (error) {
  // There is no caller to point at, so no frame is kept: `init` is not on the stack. See pipeline/caller-errors.ts.
  if (error instanceof TracingConfigError) Error.captureStackTrace(error, init);
  throw [error, "node-do-not-add-exception-line"][0];
}
