// The keys by which a table names other people's code, and what that code is given.

import * as z from "zod/mini";
import { reason } from "../util/index.js";
import type { App } from "./app.js";
import { show, type Table } from "./document.js";
import { optional } from "./schema/table.js";
import { text } from "./schema/values.js";
import { withoutValues } from "./secrets.js";
import { KeyError, type Scope } from "./table-type.js";

/** The keys whose value is a package's name or a path. */
export const CODE_KEYS = ["module", "transport"];

export interface ModuleKeys {
  module?: string | undefined;
  options?: Table | undefined;
}

/** Options may hold secrets, so no message shows them. */
export const optionsKey = (description: string) =>
  optional(z.record(z.string(), z.unknown(), { error: "expected a table." }), `${description} Default: none.`);

/** `gives` says what the module's default export returns. */
export const moduleKeys = (gives: string) => ({
  module: optional(
    text(),
    `A path or a package, whose default export takes options and gives ${gives}. Default: none.`,
  ),
  options: optionsKey("What that function is given."),
});

/** Complains unless the code can be found. It runs none. */
export function checkCode(
  specifier: unknown,
  path: (string | number)[],
  { app, complain }: Pick<Scope, "app" | "complain">,
): void {
  try {
    if (typeof specifier === "string" && !app.outputsUnused) app.code?.find(specifier);
  } catch (error) {
    complain(path, reason(error));
  }
}

export function warnOfIdleOptions({ module, options }: ModuleKeys, { complain }: Scope): void {
  if (options && module === undefined) complain(["options"], "has no effect without module.");
}

/** What the module makes of its options. It throws a KeyError, also unless that passes the test of being `what`. */
export function fromModule<T>(
  { module = "", options = {} }: ModuleKeys,
  app: App,
  what: string,
  test: (made: T) => boolean,
): T {
  const fail = (problem: string): never => {
    throw new KeyError("module", `${show(module)} ${withoutValues(problem, options)}`);
  };
  let exported: unknown;
  let made: unknown;
  try {
    exported = defaultExport(app.code?.load(module));
    if (typeof exported === "function") made = exported(options);
  } catch (error) {
    fail(`has failed: ${reason(error).split("\n")[0]}`);
  }
  if (typeof exported !== "function") fail(`must export, as its default, a function that gives ${what}.`);
  if (made instanceof Promise) {
    made.catch(() => {});
    fail(`gives a promise, which init() cannot wait for. It must give ${what} at once.`);
  }
  return made && test(made as T) ? (made as T) : fail(`must give ${what}.`);
}

/** Compiled CommonJS may have it two deep. */
function defaultExport(exports: unknown): unknown {
  const inner = (it: unknown): unknown => (typeof it === "function" ? it : (it as Table | undefined)?.default);
  return inner(inner(exports));
}
