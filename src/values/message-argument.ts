import { platform } from "#platform";
import type { Value, ValueRules } from "../interop.js";
import { isEntries, toPlain } from "./index.js";
import { Snapshot } from "./snapshot.js";

const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const toText = Object.prototype.toString;

/**
 * A value that is about to be formatted into a message, where redaction by key would no longer find anything.
 * An object gives way to its redacted copy, unless it has its own way of showing itself and holds no secret.
 */
export function messageArgument(value: unknown, rules: ValueRules): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (platform.types.isNativeError(value)) return rules.censorEmbedded(`${value.name}: ${value.message}`);
  const copy = new Snapshot(rules).fields({ value });
  const hasSecret = (it: Value): boolean =>
    typeof it === "string"
      ? it.includes(rules.redaction.censor)
      : (Array.isArray(it) ? it : isEntries(it) ? it.values : []).some(hasSecret);
  const showsItself = INSPECT in value || (!Array.isArray(value) && (value.toString ?? toText) !== toText);
  return showsItself && !hasSecret(copy) ? value : toPlain(copy).value;
}
