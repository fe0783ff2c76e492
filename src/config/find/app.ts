import { existsSync, realpathSync, statSync } from "node:fs";
import { constants, homedir } from "node:os";
import { basename, dirname, extname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { entryPath } from "../../platform/node/entry.js";
import { findPackage } from "../../platform/node/package.js";
import type { SearchOptions } from "../../types.js";
import { quietly } from "../../util/index.js";
import type { App } from "../app.js";

/** The program that is being configured, and where it is on disk. */
export interface InstalledApp extends App {
  cwd: string;
  /** The entry script, after links. */
  script: string | undefined;
  /**
   * Its directory and its package's. A script that only runs other people's code, as a test runner does, has neither.
   */
  entryDirectory: string | undefined;
  packageRoot: string | undefined;
}

export function describeApp(
  { name, organization, qualifier, defaults }: SearchOptions,
  given: string | undefined = entryPath(),
): InstalledApp {
  const cwd = process.cwd();
  const script = entryScript(given);
  const isTool = script !== undefined && defaults !== undefined && !liesInside(script, cwd);
  const entry =
    script && (isTool || !script.split(sep).includes("node_modules") || shipsFile(script)) ? script : undefined;
  const own = entry === undefined ? undefined : findPackage(dirname(entry));
  const working = own?.name ? undefined : findPackage(cwd);
  const naming = working?.name ? working : (own ?? working);
  const found = name || naming?.name || (entry && basename(entry, extname(entry))) || "app";
  const safeName = found.replace(/^@[^/]*\//, "").replace(/[/\\\0]|^\.+$/g, "-");
  const app: InstalledApp = {
    name: safeName,
    script,
    logDirectory: () => resolve(cwd, platformDirectories(app)?.log ?? "logs"),
    version: typeof naming?.version === "string" ? naming.version : undefined,
    organization,
    qualifier,
    cwd,
    entryDirectory: entry && dirname(entry),
    packageRoot: own?.directory,
    signals: process.platform === "win32" ? ["SIGBREAK"] : Object.keys(constants.signals),
  };
  return app;
}

/** Whether a file, whose path has no links, is in or below a directory. */
export function liesInside(file: string, directory: string): boolean {
  const way = relative(quietly(() => realpathSync(directory)) ?? directory, file);
  return !isAbsolute(way) && way.split(sep)[0] !== "..";
}

/** Whether an installed script comes with a configuration, in its own package. */
function shipsFile(script: string): boolean {
  const { directory = "", name } = findPackage(dirname(script)) ?? {};
  const names = ["tracing.toml", `tracing-${name}.toml`];
  const isInstalled = directory.split(sep).includes("node_modules");
  return isInstalled && [directory, dirname(script)].some((it) => names.some((file) => existsSync(join(it, file))));
}

function entryScript(script: string | undefined): string | undefined {
  // After `node -e`, this is the first argument and not a script.
  if (!script || !isAbsolute(script)) return undefined;
  try {
    // `node .` and `node app` leave the rest of the path to module resolution.
    return statSync(script, { throwIfNoEntry: false })?.isFile()
      ? realpathSync(script)
      : process.getBuiltinModule("node:module").createRequire(script).resolve(script);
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
