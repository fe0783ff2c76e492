import { reason } from "../util/index.js";
import { TracingConfigError } from "./error.js";

/**
 * Runs a `require` of our own code, which the build has put in a file of its own. A running program may have lost the
 * way to that file. So call this only from `init()` or a reload, before anything has changed.
 */
export function onDemand<T>(load: () => T): T {
  try {
    return load();
  } catch (error) {
    const fix = "If the package was replaced, or the program may no longer read it, restart the program.";
    throw new TracingConfigError(
      "UNREADABLE",
      `a part of tracing-config cannot be loaded: ${reason(error).split("\n")[0]}. ${fix}`,
    );
  }
}
