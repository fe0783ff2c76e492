// Which keys are secret. They are compared without case, `-` and `_`.

import type { Redaction, SecretKeys, Trail } from "../../interop.js";
import { fitsWildcard } from "../../util/wildcard.js";
import { normalized } from "../key-kinds.js";

/** One of `[redact]`'s keys. */
interface Rule {
  /** Its dotted parts, each split at its `*`s. */
  readonly parts: string[][];
  /** The N of `{N,}`, or 0. */
  readonly minLength: number;
}

/** A key as it is written, without the `{N,}` at its end, and that N. */
export function splitMinLength(key: string): [name: string, minLength: number] {
  const [, name = key, digits = 0] = /^(.+)\{(\d{1,4}),\}$/.exec(key) ?? [];
  return [name, Number(digits)];
}

export class KeyMatcher implements SecretKeys {
  readonly hasPaths: boolean;
  /** The shortest `minLength` comes first. */
  readonly #rules: Rule[];
  readonly #exceptions: Rule[];

  constructor({ keys, exceptKeys = [] }: Pick<Redaction, "keys" | "exceptKeys">) {
    this.#rules = keys.map(parseRule).sort((a, b) => a.minLength - b.minLength);
    this.#exceptions = exceptKeys.map(parseRule);
    this.hasPaths = [...this.#rules, ...this.#exceptions].some((it) => it.parts.length > 1);
  }

  match(trail: Trail): "wildcard" | "exact" | undefined {
    const rules = this.rulesFor(trail);
    if (rules.length === 0) return undefined;
    return rules.some((it) => it.minLength === 0 && it.parts.every((part) => part.length === 1)) ? "exact" : "wildcard";
  }

  minLength(trail: Trail): number {
    return this.rulesFor(trail)[0]?.minLength ?? Number.POSITIVE_INFINITY;
  }

  mayMatch(key: string): boolean {
    const last = normalized(key).split(".").at(-1) as string;
    return this.#rules.some(({ parts }) => fitsWildcard(last, parts[parts.length - 1]));
  }

  /** A key with dots counts as the path that it spells. */
  private rulesFor(trail: Trail): Rule[] {
    const steps = trail.flatMap((it): Trail => (it === null ? [it] : normalized(it).split(".")));
    const ends = ({ parts }: Rule): boolean => endsWith(steps, parts);
    return this.#exceptions.some(ends) ? [] : this.#rules.filter(ends);
  }
}

/** It takes pino's brackets too: `items[*].card` and `headers["x-key"]`. */
function parseRule(key: string): Rule {
  const [path, minLength] = splitMinLength(key);
  const dotted = path.replace(
    /(^|.)\[(?:\*|["']([^\]]*)["'])\]/g,
    (_, before: string, name = "*") => `${before}${before && "."}${name}`,
  );
  const parts = normalized(dotted).split(".");
  return { parts: parts.map((part) => part.split("*")), minLength };
}

/** Lists on the way are passed over, unless the rule has a lone `*` there. */
function endsWith(steps: Trail, parts: Rule["parts"]): boolean {
  let at = steps.length - 1;
  for (let i = parts.length - 1; i >= 0; i--, at--) {
    if (steps[at] === null && parts[i].length === 2 && parts[i].join("") === "") continue;
    while (steps[at] === null) at--;
    if (at < 0 || !fitsWildcard(steps[at] as string, parts[i])) return false;
  }
  return true;
}
