import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

interface Package {
  directory: string;
  /** The name without its scope. */
  name?: string;
  version: unknown;
}

/** The nearest package.json with a name, at or above `start`; else the nearest of any kind. */
export function findPackage(start: string): Package | undefined {
  let nameless: Package | undefined;
  for (let directory = start; ; directory = dirname(directory)) {
    try {
      const text = readFileSync(join(directory, "package.json"), "utf8");
      const { name, version } = JSON.parse(text.replace(/^\ufeff/, "")) as Record<string, unknown>;
      if (typeof name === "string" && name) return { directory, name: name.replace(/^@[^/]*\//, ""), version };
      nameless ??= { directory, version };
    } catch {
      // This directory has no package.json that we can read.
    }
    if (dirname(directory) === directory) return nameless;
  }
}
