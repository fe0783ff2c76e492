import { basename, dirname, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { findPackage } from "./package.js";

/** `package::dir::file` for a module's URL, without a leading `src` or `dist`. */
export function targetOfModule(url: string): string {
  if (!url.startsWith("file:")) return url;
  const path = fileURLToPath(url);
  const found = findPackage(dirname(path));
  const inPackage = found ? relative(found.directory, path) : basename(path);
  const parts = inPackage.replace(/\.[cm]?[jt]sx?$/, "").split(sep);
  if (parts.length > 1 && (parts[0] === "src" || parts[0] === "dist")) parts.shift();
  return (found?.name ? [found.name, ...parts] : parts).join("::");
}
