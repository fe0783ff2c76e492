import * as platform from "#platform";
import type { Value, ValueRules } from "../interop.js";
import { nameOf } from "./errors.js";
import { isEntries, toPlain } from "./index.js";
import { INSPECT } from "./self-describing.js";
import { Snapshot } from "./snapshot.js";

const toText = Object.prototype.toString;

/**
 * A value that `util.format` is about to put into a message, where redaction by key would no longer find anything.
 * An object gives way to its redacted copy, unless it has its own way of showing itself and holds no secret.
 */
export function messageArgument(value: unknown, rules: ValueRules): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (platform.types.isNativeError(value)) return rules.censorEmbedded(`${nameOf(value)}: ${value.message}`);
  const copy = new Snapshot(rules).fields({ value });
  return (INSPECT in value || hasOwnText(value)) && !hasSecret(copy, rules) ? value : toPlain(copy).value;
}

/** Whether it has a `toString` that says something. */
function hasOwnText(object: object): boolean {
  return !Array.isArray(object) && (object.toString ?? toText) !== toText;
}

/** Whether anything in this copy was censored. */
export function hasSecret(copy: Value, rules: ValueRules): boolean {
  if (typeof copy === "string") return copy.includes(rules.redaction.censor);
  return (Array.isArray(copy) ? copy : isEntries(copy) ? copy.values : []).some((it) => hasSecret(it, rules));
}
