import * as platform from "#platform";

/** One of our own variables, which are read in lower and in upper case. */
export function variable(name: string): string | undefined {
  return platform.env(name) || platform.env(name.toUpperCase()) || undefined;
}
