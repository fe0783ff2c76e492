import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";

interface Package {
  directory: string;
  /** Without its scope. */
  name: string | undefined;
  version: string | undefined;
}

/** The nearest package.json with a name, at or above `start`; else the nearest of any kind. */
export function findPackage(start: string): Package | undefined {
  let nameless: Package | undefined;
  for (let directory = start; ; directory = dirname(directory)) {
    try {
      const text = readFileSync(join(directory, "package.json"), "utf8");
      const fields = JSON.parse(text.replace(/^\ufeff/, "")) as Record<string, unknown>;
      const [name, version] = [fields.name, fields.version].map((it) => (typeof it === "string" && it) || undefined);
      if (name) return { directory, name: name.replace(/^@[^/]*\//, ""), version };
      nameless ??= { directory, name, version };
    } catch {
      // None here, or none that we can read.
    }
    if (dirname(directory) === directory) return nameless;
  }
}
