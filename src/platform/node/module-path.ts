import { basename, dirname, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { ModulePath } from "../index.js";
import { entryPath } from "./entry.js";
import { findPackage } from "./package.js";

/** The nearest package.json says which package holds the module. */
export function modulePath(url: string | undefined): ModulePath {
  if (!url) return { packageName: applicationName(), segments: [] };
  if (!url.startsWith("file:")) return { packageName: url, segments: [] };
  const path = fileURLToPath(url);
  const found = findPackage(dirname(path));
  return { packageName: found?.name, segments: (found ? relative(found.directory, path) : basename(path)).split(sep) };
}

function applicationName(): string | undefined {
  const entry = entryPath();
  const isOwn = entry !== undefined && !entry.includes("node_modules");
  return (isOwn ? findPackage(entry)?.name : undefined) ?? findPackage(process.cwd())?.name;
}
