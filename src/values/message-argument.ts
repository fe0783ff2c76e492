import * as platform from "#platform";
import type { Value, ValuePolicy } from "../interop.js";
import { nameOf } from "./errors.js";
import { isEntries, toPlain } from "./index.js";
import { INSPECT } from "./self-describing.js";
import { Snapshot } from "./snapshot.js";

const toText = Object.prototype.toString;

/**
 * A value that `util.format` is about to put into a message, where redaction by key would no longer find anything.
 * An object gives way to its redacted copy, unless it has its own way of showing itself and holds no secret.
 */
export function messageArgument(value: unknown, policy: ValuePolicy): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (platform.types.isNativeError(value)) return policy.censorEmbedded(`${nameOf(value)}: ${value.message}`);
  const copy = new Snapshot(policy).fields({ value });
  return (INSPECT in value || hasOwnText(value)) && !hasSecret(copy, policy) ? value : toPlain(copy).value;
}

/** Whether it has a `toString` that says something. */
function hasOwnText(object: object): boolean {
  return !Array.isArray(object) && (object.toString ?? toText) !== toText;
}

/** Whether anything in this copy was censored. */
export function hasSecret(copy: Value, policy: ValuePolicy): boolean {
  if (typeof copy === "string") return copy.includes(policy.redaction.censor);
  return (Array.isArray(copy) ? copy : isEntries(copy) ? copy.values : []).some((it) => hasSecret(it, policy));
}
