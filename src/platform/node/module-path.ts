import { basename, dirname, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { ModulePath } from "../index.js";
import { findPackage } from "./package.js";

/** By the nearest package.json. */
export function modulePath(url: string | undefined): ModulePath {
  if (url === undefined) return { packageName: findPackage(process.cwd())?.name, segments: [] };
  if (!url.startsWith("file:")) return { packageName: url, segments: [] };
  const path = fileURLToPath(url);
  const found = findPackage(dirname(path));
  return { packageName: found?.name, segments: (found ? relative(found.directory, path) : basename(path)).split(sep) };
}
