// Finds the modules that a configuration names, and decides whether it may name any.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { errorCode, quietly } from "../../util/index.js";
import type { CodeFinder } from "../app.js";
import { isTable, show } from "../document.js";
import { expandHome, type InstalledApp, liesInside } from "./app.js";

/** `file` is absent for a configuration that was given as an object. One that `isForeign` may be any project's. */
export function codeFinder(app: InstalledApp, file?: string, isForeign = false): CodeFinder {
  const { script, cwd } = app;
  const files = file === undefined ? [] : [file, quietly(() => realpathSync(file)) ?? file];
  const here = join(cwd, "index.js");
  // The working directory's packages are not those of a program that only visits it.
  const starts = [script ?? here, ...files, ...(script && liesInside(script, cwd) ? [here] : [])];
  function find(specifier: string): string {
    if (isForeign) {
      const why = "this file was found through the working directory, which the program does not lie inside";
      throw new Error(`${why}, so it may not name code. If you trust it, name it in the variable TRACING_CONFIG.`);
    }
    const path = specifier.startsWith("file:") ? fileURLToPath(specifier) : expandHome(specifier);
    const isPath = isAbsolute(path) || /^\.\.?[/\\]/.test(path);
    const beside = (files.length > 0 ? files : [here]).map((it) => resolve(dirname(it), path));
    const tries = [
      ...(isPath ? [] : starts.map((start) => () => packageEntry(path, start))),
      ...(isPath || /\.[cm]?[jt]s$/.test(path) ? beside.map((it) => () => requireFrom(it).resolve(it)) : []),
    ];
    for (const attempt of tries) {
      const found = quietly(attempt);
      if (found !== undefined && isAbsolute(found)) return found;
    }
    if (isPath || /^(?!@).*\.[cm]?[jt]s$/.test(path)) throw new Error(`there is no file ${beside[0]}.`);
    throw new Error(`the package ${show(path)} is not installed. Run: npm install ${packageNameOf(path)}`);
  }
  return {
    own: file === undefined || !isForeign ? undefined : codeFinder(app),
    find,
    load: (specifier, path = find(specifier)) => requireFrom(path)(path),
  };
}

/** Bundlers leave this form alone. */
function requireFrom(file: string): NodeJS.Require {
  return process.getBuiltinModule("node:module").createRequire(file);
}

function packageNameOf(specifier: string): string {
  return /^(?:@[^/]*\/)?[^/]*/.exec(specifier)?.[0] ?? specifier;
}

function packageEntry(specifier: string, start: string): string | undefined {
  const { resolve: find } = requireFrom(start);
  try {
    return find(specifier);
  } catch (error) {
    if (errorCode(error) !== "ERR_PACKAGE_PATH_NOT_EXPORTED") throw error;
  }
  // The package exports it for `import` alone, and Node resolves that only from the importing module.
  const name = packageNameOf(specifier);
  const home = (find.paths(name) ?? []).map((it) => join(it, name)).find((it) => existsSync(it)) as string;
  const { exports } = JSON.parse(readFileSync(join(home, "package.json"), "utf8"));
  let target: unknown = exports[`.${specifier.slice(name.length)}`] ?? (specifier === name ? exports : undefined);
  while (isTable(target)) target = target.node ?? target.import ?? target.default;
  return typeof target === "string" ? realpathSync(join(home, target)) : undefined;
}
