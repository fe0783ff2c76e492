import { logger } from "../core/index.js";
import type { Level, Logger } from "../types.js";
import type { NestLogger } from "./types.js";

/** The cache of loggers has a limit, because a program may make up contexts as it goes. */
const MAX_LOGGERS = 1000;

/** A `LoggerService` for NestJS's `logger` option. A call's context, such as `OrdersService`, is its target. */
export function nestLogger(): NestLogger {
  const loggers = new Map<string, Logger>();

  function loggerFor(context: string): Logger {
    if (loggers.size >= MAX_LOGGERS) loggers.clear();
    const log = loggers.get(context) ?? logger(context.replace(/\s+/g, "_"));
    loggers.set(context, log);
    return log;
  }

  // Nest's calls are `(message, ...values, stack?, context?)`.
  const method =
    (level: Level | "fatal"): NestLogger["log"] =>
    (message, ...rest) => {
      const last = rest.at(-1);
      const context = typeof last === "string" && !isStack(last) ? (rest.pop() as string) : "";
      const values = rest.filter((it) => it !== undefined).map((it) => (isStack(it) ? errorFromStack(it) : it));
      loggerFor(context || "app")[level](message, ...values);
    };

  return {
    log: method("info"),
    error: method("error"),
    warn: method("warn"),
    debug: method("debug"),
    verbose: method("trace"),
    fatal: method("fatal"),
  };
}

function isStack(value: unknown): value is string {
  return typeof value === "string" && value.includes("\n    at ");
}

/** Nest's users pass `error.stack` in place of the error. */
function errorFromStack(stack: string): Error {
  const [, name = "Error", message] =
    /^(?:([\w$]+)(?:: |$))?(.*)/s.exec(stack.slice(0, stack.indexOf("\n    at "))) ?? [];
  return Object.setPrototypeOf({ name, message, stack }, Error.prototype);
}
