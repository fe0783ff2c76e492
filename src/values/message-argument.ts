import { inspect, types } from "node:util";
import { root } from "../core/root.js";
import { isEntries, toPlain, type Value } from "./index.js";
import { Reader } from "./snapshot.js";

const toText = Object.prototype.toString;

/**
 * A value that is about to be formatted into a message, where redaction by key would no longer find anything.
 * An object gives way to its redacted copy, unless it has its own way of showing itself and holds no secret.
 */
export function printable(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  const { policy } = root.dispatcher;
  if (types.isNativeError(value)) return policy.censorEmbedded(`${value.name}: ${value.message}`);
  const copy = new Reader(policy).fields({ value });
  const hasSecret = (it: Value): boolean =>
    typeof it === "string"
      ? it.includes(policy.redaction.censor)
      : (Array.isArray(it) ? it : isEntries(it) ? it.values : []).some(hasSecret);
  const showsItself = inspect.custom in value || (!Array.isArray(value) && (value.toString ?? toText) !== toText);
  return showsItself && !hasSecret(copy) ? value : toPlain(copy).value;
}
