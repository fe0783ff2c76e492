import { environment } from "#platform";

/** One of our own variables, which are read in lower and in upper case. */
export function variable(name: string): string | undefined {
  return environment.env(name) || environment.env(name.toUpperCase()) || undefined;
}
