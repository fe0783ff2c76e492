// What a key says of its value, as a set of bits. It is worked out once for each shape.

import * as platform from "#platform";
import type { SecretKeys, Trail, ValuePolicy } from "../interop.js";

export const PLAIN = 0;
/** These three say what a string under the key, or in a list under it, is searched as. */
export const HEADERS = 1;
export const URLS = 2;
export const BODY = 4;
/** What lies under the key is searched as an Error is, at any depth. */
export const ERROR_LIKE = 8;
/** Some secret keys are paths, so the snapshot must note this one, and whether it is the end of one of those. */
export const IN_PATH = 16;
export const MAY_END_PATH = 32;
const SECRET = 64;
/** It matched a name with `*`. */
const SECRET_UNLESS_BOOLEAN = 128;
/** The bits above the others hold a length, if only strings of at least that length are secret. */
const LENGTH_SHIFT = 8;

const URL_KEY =
  /(?:url|uri|href|path|dsn|referr?er|connectionstring|endpoint|webhook|link)s?$|^(?:location|url\.full|url\.query|http\.target)$/;
/** Where programs put an error that is no longer an Error. */
const ERROR_KEY = /^(?:err(?:or)?(?:s|message|msg|stack)?|exception|cause|reason|stack(?:trace)?)$/;
/** Where HTTP clients keep what they have sent and received. */
const BODY_KEY = /^(?:data|payload|(?:request|response|raw)?body)$/;

export function normalized(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, "");
}

export function kindOf(key: string, policy: ValuePolicy): number {
  const keys = policy.secretKeys;
  const name = normalized(key);
  return (
    (keys ? secrecyOf(keys, [key]) : policy.isSecret(key) ? SECRET : PLAIN) |
    (/headers?$/.test(name) ? HEADERS | URLS : 0) |
    (URL_KEY.test(name) ? URLS : 0) |
    (BODY_KEY.test(name) ? BODY : 0) |
    (ERROR_KEY.test(name) ? ERROR_LIKE : 0) |
    (keys?.hasPaths ? IN_PATH | (keys.mayMatch(key) ? MAY_END_PATH : 0) : 0)
  );
}

/** The kind of a key, now that the keys which lead to it are known. */
export function kindAt(kind: number, keys: SecretKeys, trail: Trail): number {
  return (kind & (SECRET - 1)) | secrecyOf(keys, trail);
}

function secrecyOf(keys: SecretKeys, trail: Trail): number {
  const match = keys.match(trail);
  if (match !== "wildcard") return match === "exact" ? SECRET : PLAIN;
  return (keys.minLength?.(trail) ?? 0) << LENGTH_SHIFT || SECRET_UNLESS_BOOLEAN;
}

/** Whether a key of this kind makes this value a secret. */
export function hides(kind: number, value: unknown): boolean {
  if (kind < SECRET) return false;
  const minLength = kind >> LENGTH_SHIFT;
  if (minLength === 0) return (kind & SECRET) !== 0 || typeof value !== "boolean";
  const isLong = (it: unknown): boolean =>
    (typeof it === "string" || platform.types.isTypedArray(it)) && it.length >= minLength;
  return Array.isArray(value) ? value.some(isLong) : isLong(value);
}
