// Instances that say for themselves how they are shown, often to hide what they hold.

import * as platform from "#platform";
import type { ValuePolicy } from "../interop.js";

export const INSPECT = Symbol.for("nodejs.util.inspect.custom");

type Inspect = (value: unknown, options?: object) => string;
type SelfDescribing = { [INSPECT](depth: number, options: object, inspect: Inspect): unknown };

export function describesItself(object: object): object is SelfDescribing {
  const { [INSPECT]: custom, toJSON } = object as { [INSPECT]?: unknown; toJSON?: unknown };
  return typeof custom === "function" && typeof toJSON !== "function";
}

/** Text, or a value to log in its place, or the object itself. `redact` copies what it asks us to turn into text. */
export function descriptionOf(
  object: SelfDescribing,
  policy: ValuePolicy,
  redact: (value: unknown) => unknown,
): unknown {
  const options = { ...ONE_LINE, depth: policy.limits.depth, stylize: (text: string): string => text };
  const inspect: Inspect = (value, given) => platform.inspect(redact(value), { ...given, ...ONE_LINE });
  const description = object[INSPECT](options.depth, options, inspect);
  return typeof description === "string" ? policy.censorEmbedded(description, object) : description;
}

const ONE_LINE = { breakLength: Number.POSITIVE_INFINITY, compact: true, colors: false };
