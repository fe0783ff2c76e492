// What a key says of its value. It is worked out once for each shape.

import type { SecretKeys, ValuePolicy } from "../interop.js";

export const PLAIN = 0;
export const SECRET = 1;
/** It matched a name with `*`. */
export const SECRET_UNLESS_BOOLEAN = 2;
export const HEADERS = 4;
export const URL_LIKE = 8;
/** Some secret keys are paths, so the snapshot must note this one, and whether it is the end of one of those. */
export const IN_PATH = 16;
export const MAY_END_PATH = 32;

export function normalized(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, "");
}

export function kindOf(key: string, policy: ValuePolicy): number {
  const keys = policy.secretKeys;
  const name = normalized(key);
  return (
    (keys ? secrecyOf(keys.match([key])) : policy.isSecret(key) ? SECRET : PLAIN) |
    (isHeaderKey(key) ? HEADERS : 0) |
    (/(?:url|uri|href|path|dsn|referr?er|connectionstring)$/.test(name) ? URL_LIKE : 0) |
    (keys?.hasPaths ? IN_PATH | (keys.mayMatch(key) ? MAY_END_PATH : 0) : 0)
  );
}

export function secrecyOf(match: ReturnType<SecretKeys["match"]>): number {
  return match === "exact" ? SECRET : match === "wildcard" ? SECRET_UNLESS_BOOLEAN : PLAIN;
}

/** Whether the key ends in "header" or "headers", as `_header` and `rawHeaders` do. */
export function isHeaderKey(key: string): boolean {
  return key.length >= 6 && /headers?$/i.test(key);
}
