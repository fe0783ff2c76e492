import { targetOfModule } from "../platform/node/module-path.js";
import type { Logger, Span } from "../types.js";
import { enclosingSpan, NO_SPAN } from "./span/context.js";
import { TargetLogger } from "./target-logger.js";

/** A logger for a target such as `"shop::orders"`, or for `import.meta`. It may be made before `init()`. */
export function logger(target: string | ImportMeta | { url: string }): Logger {
  if (typeof target === "string") return new TargetLogger(target);
  const url = (target as { url?: unknown } | undefined)?.url;
  if (typeof url === "string") return new TargetLogger(targetOfModule(url));
  throw new TypeError('logger() takes a target such as "shop::orders", or import.meta');
}

/** The innermost span, following `await`, timers and callbacks; an inert one outside any. */
export function currentSpan(): Span {
  return enclosingSpan() ?? NO_SPAN;
}
