import { formatWithOptions, type InspectOptions, inspect, types } from "node:util";
import { DEBUG, ERROR, INFO, TRACE, WARN } from "../../core/levels.js";
import { root } from "../../core/root.js";
import { TargetLogger } from "../../core/target-logger.js";
import { inUserCode } from "../../core/user-code.js";
import type { AnyFunction } from "../../types.js";
import { wrapMethod } from "../../util/wrap-method.js";
import { messageArgument } from "../../values/message-argument.js";

/** The other methods, such as `count` and `assert`, print through these. So does `table`, once it is redacted. */
const LEVELS = {
  error: ERROR,
  warn: WARN,
  info: INFO,
  log: INFO,
  dir: INFO,
  dirxml: INFO,
  table: INFO,
  debug: DEBUG,
  trace: TRACE,
};
const ONE_LINE: InspectOptions = { breakLength: Number.POSITIVE_INFINITY, compact: true, colors: false };

type Method = keyof typeof LEVELS;

const redacted = (value: unknown): unknown => messageArgument(value, root.dispatcher.policy);

/** Turns console calls into events. The result undoes it. */
export function captureConsole(): () => void {
  const logger = new TargetLogger("console");
  let active = true;
  let formatting = false;

  function record(method: Method, args: unknown[], caller: AnyFunction): void {
    let message = "[unprintable]";
    formatting = true;
    try {
      const options = { ...(args[1] as InspectOptions), ...ONE_LINE };
      message =
        method === "dir" ? inspect(redacted(args[0]), options) : formatWithOptions(ONE_LINE, ...args.map(redacted));
    } catch {
      // An object's own way of showing itself has failed.
    }
    formatting = false;
    let error = args.find(types.isNativeError);
    if (method === "trace" && !error) {
      error = Object.assign(new Error(), { name: "Trace" });
      Error.captureStackTrace(error, caller);
    }
    logger.log(LEVELS[method], message, error, caller);
  }

  const undo = (Object.keys(LEVELS) as Method[]).map((method) => {
    const original = console[method] as (...args: unknown[]) => void;
    const captured = (...args: unknown[]): void => {
      // A custom writer that prints means the real console. So does Node, when it prints a process warning.
      if (!active || formatting || inUserCode() || isNodeWarning(args[0])) original.apply(console, args);
      else if (method === "table") original.apply(console, args.map(redacted));
      else if (logger.wants(LEVELS[method])) record(method, args, captured);
    };
    return wrapMethod(console, method, () => captured);
  });
  return () => {
    active = false;
    for (const restore of undo) restore();
  };
}

function isNodeWarning(first: unknown): boolean {
  return typeof first === "string" && first.startsWith(`(${process.release.name}:${process.pid}) `);
}
