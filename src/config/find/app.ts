import { realpathSync, statSync } from "node:fs";
import { constants, homedir } from "node:os";
import { basename, dirname, extname, isAbsolute, join, sep } from "node:path";
import { entryPath } from "../../platform/node/entry.js";
import { findPackage } from "../../platform/node/package.js";
import type { SearchOptions } from "../../types.js";
import { quietly } from "../../util/index.js";
import type { App } from "../app.js";

/** The program that is being configured, and where it is on disk. */
export interface InstalledApp extends App {
  cwd: string;
  /**
   * The entry script's directory and its package's. A script inside node_modules, such as a test runner, has neither.
   */
  entryDirectory: string | undefined;
  packageRoot: string | undefined;
}

export function describeApp(
  { name, organization, qualifier }: SearchOptions,
  script: string | undefined = entryPath(),
): InstalledApp {
  const cwd = process.cwd();
  const entry = entryScript(script);
  const own = entry === undefined ? undefined : findPackage(dirname(entry));
  const working = own?.name ? undefined : findPackage(cwd);
  const naming = working?.name ? working : (own ?? working);
  const found = name || naming?.name || (entry && basename(entry, extname(entry))) || "app";
  const safeName = found.replace(/^@[^/]*\//, "").replace(/[/\\\0]|^\.+$/g, "-");
  return {
    name: safeName,
    version: typeof naming?.version === "string" ? naming.version : undefined,
    organization,
    qualifier,
    cwd,
    entryDirectory: entry && dirname(entry),
    packageRoot: own?.directory,
    signals: process.platform === "win32" ? ["SIGBREAK"] : Object.keys(constants.signals),
  };
}

function entryScript(script: string | undefined): string | undefined {
  // After `node -e`, this is the first argument and not a script.
  if (!script || !isAbsolute(script)) return undefined;
  try {
    // `node .` and `node app` leave the rest of the path to module resolution.
    const path = statSync(script, { throwIfNoEntry: false })?.isFile()
      ? realpathSync(script)
      : process.getBuiltinModule("node:module").createRequire(script).resolve(script);
    return path.split(sep).includes("node_modules") ? undefined : path;
  } catch {
    return undefined;
  }
}

interface PlatformDirectories {
  config: string;
  log: string;
  /** The user's configuration directory, which all applications share. */
  userConfig: string;
}

/** `undefined` for a user without a home directory, as in some containers. */
export function platformDirectories({ name, organization = "", qualifier = "" }: App): PlatformDirectories | undefined {
  try {
    // Not imported at the top, since that throws for such a user.
    const envPaths = (require("env-paths") as typeof import("env-paths")).default;
    const bundleId = [qualifier, organization, name]
      .filter((part) => part !== "")
      .join(".")
      .replaceAll(" ", "-");
    const { config, log } = envPaths(process.platform === "darwin" ? bundleId : name, { suffix: "" });
    if (process.platform !== "win32") return { config, log, userConfig: dirname(config) };
    const refine = (path: string): string => join(dirname(dirname(path)), organization, name, basename(path));
    return { config: refine(config), log: refine(log), userConfig: dirname(dirname(config)) };
  } catch {
    return undefined;
  }
}

export function homeDirectory(): string | undefined {
  return quietly(homedir) || undefined;
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homeDirectory() ?? "~");
}
