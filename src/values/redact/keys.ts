// Which keys are secret. They are compared without case, `-` and `_`.

import type { SecretKeys, Trail } from "../../interop.js";
import { fitsWildcard } from "../../util/wildcard.js";
import { normalized } from "../key-kinds.js";

/** One of `[redact]`'s keys: its dotted parts, each split at its `*`s. */
type Rule = string[][];

export class KeyMatcher implements SecretKeys {
  readonly hasPaths: boolean;
  private readonly exact: Rule[];
  private readonly wildcards: Rule[];

  constructor(keys: readonly string[]) {
    const rules = keys.map(parseRule);
    const hasWildcard = (rule: Rule): boolean => rule.some((part) => part.length > 1);
    this.exact = rules.filter((it) => !hasWildcard(it));
    this.wildcards = rules.filter(hasWildcard);
    this.hasPaths = rules.some((it) => it.length > 1);
  }

  /** A key with dots counts as the path that it spells. */
  match(trail: Trail): "wildcard" | "exact" | undefined {
    const steps = trail.flatMap((it): Trail => (it === null ? [it] : normalized(it).split(".")));
    const ends = (rule: Rule): boolean => endsWith(steps, rule);
    return this.exact.some(ends) ? "exact" : this.wildcards.some(ends) ? "wildcard" : undefined;
  }

  mayMatch(key: string): boolean {
    const last = normalized(key).split(".").at(-1) as string;
    return [...this.exact, ...this.wildcards].some((rule) => fitsWildcard(last, rule[rule.length - 1]));
  }
}

/** It takes pino's brackets too: `items[*].card` and `headers["x-key"]`. */
function parseRule(key: string): Rule {
  const dotted = key.replace(
    /(^|.)\[(?:\*|["']([^\]]*)["'])\]/g,
    (_, before: string, name = "*") => `${before}${before && "."}${name}`,
  );
  return normalized(dotted)
    .split(".")
    .map((part) => part.split("*"));
}

/** Lists on the way are passed over, unless the rule has a lone `*` there. */
function endsWith(steps: Trail, rule: Rule): boolean {
  let at = steps.length - 1;
  for (let i = rule.length - 1; i >= 0; i--, at--) {
    if (steps[at] === null && rule[i].length === 2 && rule[i].join("") === "") continue;
    while (steps[at] === null) at--;
    if (at < 0 || !fitsWildcard(steps[at] as string, rule[i])) return false;
  }
  return true;
}
