import type { Limits, ValuePolicy } from "../interop.js";

const DEFAULT_LIMITS: Limits = { depth: 10, items: 1000, string: 256 * 1024, event: 1024 * 1024 };

const unchanged = (text: string): string => text;

/** Nothing is redacted until the configuration says what is secret: before `init()`, and in a guest. */
export const UNCONFIGURED: ValuePolicy = {
  limits: DEFAULT_LIMITS,
  redaction: { keys: [], patterns: [], censor: "" },
  isSecret: () => false,
  censorPatterns: unchanged,
  censorEmbedded: unchanged,
  censorHeaders: unchanged,
};

/** Whether values that are copied under this policy may have to be redacted later. */
export function isUnconfigured({ redaction }: ValuePolicy): boolean {
  return redaction.keys.length === 0 && redaction.censor === "";
}

/** The same redaction, whichever copy of the package compiled it. */
export function withLimits(policy: ValuePolicy, limits: Limits): ValuePolicy {
  return Object.create(policy, { limits: { value: limits } });
}

/** A URL without its password and the values of its secret parameters. */
export function redactedUrl(url: string, policy: ValuePolicy): string {
  return policy.censorUrl ? policy.censorUrl(url) : policy.censorEmbedded(url);
}
