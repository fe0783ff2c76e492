import { WARN } from "../../core/levels.js";
import { report } from "../../core/report.js";
import { root } from "../../core/root.js";
import { onErrorLogged } from "../../core/target-logger.js";

/** Warns at exit if errors were logged and `init()` never ran. It starts nothing until there is such an error. */
export function watchForMissingInit(): void {
  onErrorLogged(() => {
    if (hasStarted() || root.warnsAtExit) return;
    root.warnsAtExit = true;
    process.once("exit", () => {
      if (!hasStarted())
        report(WARN, "errors were logged, but not written: init() was never called. Call it first in main.");
    });
  });
}

/** A closed pipeline has no guard, but has a summary. */
function hasStarted(): boolean {
  return root.guard !== undefined || root.dispatcher.summary !== undefined;
}
